"""Serves the routes that switch on inbound mail for a domain, and read the received mail."""

import asyncio
from typing import Literal
from urllib.parse import quote

from pydantic import Field
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Flag, Model, Paging, Request, Time
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.domains import domains
from sendara.feedback.inbound import inbound_parser, received_mail
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

Verdict = Literal["UNCHECKED"]


class InboundRequest(Request):
    enabled: Flag


class MxRecord(Model):
    type: Literal["MX"] = "MX"
    name: str
    priority: str = "10"
    value: str


class InboundSetting(Model):
    enabled: bool
    mx_record: MxRecord
    warning: str | None = Field(
        description="A warning to read before you publish the MX record, if there is one."
    )


class InboundAttachment(Model):
    filename: str
    content_type: str
    content_id: str | None
    size_bytes: int
    s3_key: str = Field(description="The path under /v1/ from which to download the attachment.")


class InboundMail(Model):
    id: str
    domain: str
    recipient: str
    author: str = Field(alias="from")
    from_name: str
    to: list[str]
    cc: list[str]
    subject: str
    text: str
    html: str
    headers: dict[str, str]
    attachments: list[InboundAttachment]
    size_bytes: int
    readable: bool = Field(
        description="False if the mail could not be parsed. Its raw form is still available."
    )
    thread_id: str
    rfc_message_id: str
    in_reply_to: str
    references_ids: list[str]
    normalized_subject: str
    spf_verdict: Verdict
    dkim_verdict: Verdict
    dmarc_verdict: Verdict
    spam_verdict: Verdict
    virus_verdict: Verdict
    received_at: Time


class InboundPage(Model):
    inbound: list[InboundMail]


@routes.post("/v1/domains/{domain}/inbound", Scope.ADMIN)
async def set_inbound(request: ApiRequest, body: InboundRequest) -> InboundSetting:
    name, enabled = request.path("domain"), body.enabled
    domain = await request.db.write(domains.set_inbound, request.caller, name, enabled)
    return InboundSetting(
        enabled=enabled,
        mx_record=MxRecord(name=domain.name, value=request.services.settings.mail_host),
        warning=await request.services.verifier.inbound_warning(domain) if enabled else None,
    )


@routes.get("/v1/inbound", Scope.READ)
async def list_inbound_mail(request: ApiRequest, query: Paging) -> InboundPage:
    found = await request.db.read(
        received_mail.page, request.account_id, query.size(20, 100), query.start
    )
    return InboundPage(inbound=[_present(request, mail) for mail in found])


@routes.get("/v1/inbound/{id}", Scope.READ)
async def get_inbound_mail(request: ApiRequest) -> InboundMail:
    mail_id = request.path_id(Kind.INBOUND_MAIL)
    return _present(request, await request.db.read(received_mail.get, request.account_id, mail_id))


@routes.get("/v1/inbound/{id}/raw", Scope.READ)
async def get_raw_inbound_mail(request: ApiRequest) -> Response:
    return _download(await _raw(request), "mail.eml", "message/rfc822")


@routes.get("/v1/inbound/{id}/attachments/{position}", Scope.READ)
async def get_inbound_attachment(request: ApiRequest) -> Response:
    raw, position = await _raw(request), request.path("position")
    is_number = position.isascii() and position.isdigit() and len(position) < 5
    found = (
        await asyncio.to_thread(inbound_parser.attachment, raw, int(position))
        if is_number
        else None
    )
    if found is None:
        raise not_found("attachment")
    # The mail's sender chose the content type, so it is not passed on for a browser to act on.
    return _download(found[1], found[0].filename or "attachment", "application/octet-stream")


@routes.delete("/v1/inbound/{id}", Scope.ADMIN)
async def delete_inbound_mail(request: ApiRequest) -> None:
    await request.db.write(received_mail.delete, request.caller, request.path_id(Kind.INBOUND_MAIL))


async def _raw(request: ApiRequest) -> bytes:
    return await request.db.read(
        received_mail.raw, request.account_id, request.path_id(Kind.INBOUND_MAIL)
    )


def _download(data: bytes, filename: str, media_type: str) -> Response:
    headers = {
        "content-disposition": f"attachment; filename*=UTF-8''{quote(filename[:200], safe='')}",
        "x-content-type-options": "nosniff",
    }
    return Response(data, headers=headers, media_type=media_type)


def _present(request: ApiRequest, mail: received_mail.InboundMail) -> InboundMail:
    shown = received_mail.payload(mail, request.db.keyring.ids)
    return InboundMail.model_validate(shown | {"received_at": mail.received_at})
