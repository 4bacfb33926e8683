"""Serves the routes for a domain's BIMI logo, which inboxes show beside its mail."""

from base64 import b64decode
from typing import Annotated, Self

from pydantic import ConfigDict, Field, StringConstraints, model_validator
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.account.domains import DnsRecord
from sendara.api.v1.fields import Model, Request
from sendara.domains import bimi
from sendara.web.bodies import FormModel
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_VMC_NOTE = (
    "Gmail and Apple Mail show a logo only with a paid mark certificate, such as a VMC, which "
    "rests on a registered trademark. Yahoo and Fastmail need none."
)
_LOGO_HEADERS = {
    "cache-control": "public, max-age=3600",
    "content-security-policy": "default-src 'none'; sandbox",
    "x-content-type-options": "nosniff",
}


class LogoLink(Request):
    logo_url: Annotated[str, StringConstraints(max_length=1000)]


class LogoUpload(FormModel):
    model_config = ConfigDict(strict=True)

    file: bytes | None = None
    data: str | None = Field(None, description="The file in base64, if the request is JSON.")

    @model_validator(mode="after")
    def _decode(self) -> Self:
        if self.file is None and self.data is None:
            raise ValueError("file: is required")
        if self.file is None:
            try:
                self.file = b64decode("".join((self.data or "").split()), validate=True)
            except ValueError:
                raise ValueError("data: is not base64") from None
        return self


class DmarcAdvice(Model):
    at_enforcement: bool
    recommended: str


class Bimi(Model):
    logo_url: str | None
    record: DnsRecord | None
    dmarc: DmarcAdvice
    bimi_published: bool
    vmc_note: str = _VMC_NOTE
    warnings: list[str]


@routes.get("/v1/domains/{domain}/bimi", Scope.READ)
async def get_bimi(request: ApiRequest) -> Bimi:
    return _present(
        await request.services.bimi.state(request.caller.live_account_id, request.path("domain"))
    )


@routes.put("/v1/domains/{domain}/bimi", Scope.ADMIN)
async def link_bimi_logo(request: ApiRequest, body: LogoLink) -> Bimi:
    """Sets the domain's logo to a URL, after fetching it to check that it is SVG Tiny PS."""
    domain = request.path("domain")
    return _present(await request.services.bimi.link_logo(request.caller, domain, body.logo_url))


@routes.post("/v1/domains/{domain}/bimi/logo", Scope.ADMIN, max_body=2 * bimi.MAX_BYTES)
async def upload_bimi_logo(request: ApiRequest, body: LogoUpload) -> Bimi:
    """Uploads the domain's logo, which Sendara then hosts.

    Send an SVG Tiny PS file of up to 1 MiB as the multipart part `file`.
    """
    domain = request.path("domain")
    return _present(await request.services.bimi.host_logo(request.caller, domain, body.file or b""))


@routes.get(bimi.LOGO_PATH, PUBLIC)
async def get_bimi_logo(request: ApiRequest) -> Response:
    logo = await request.db.read(bimi.hosted_logo, request.path("domain"))
    return Response(logo, headers=_LOGO_HEADERS, media_type="image/svg+xml")


def _present(state: bimi.State) -> Bimi:
    value = state.record_value
    return Bimi(
        logo_url=state.logo_url,
        record=DnsRecord(type="TXT", name=state.record_name, value=value) if value else None,
        dmarc=DmarcAdvice(at_enforcement=state.is_enforced, recommended=state.advised_dmarc),
        bimi_published=state.is_published,
        warnings=list(state.warnings),
    )
