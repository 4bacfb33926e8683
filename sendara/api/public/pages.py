"""Renders the public HTML pages, which run no script and load no other resource."""

from functools import cache
from typing import TYPE_CHECKING

from starlette.requests import Request
from starlette.responses import HTMLResponse, Response

from sendara.api.v1 import errors
from sendara.audience.contacts.consent_proofs import Visitor
from sendara.core.errors import SendaraError
from sendara.web.replies import STATUS, wants_a_page
from sendara.web.request import ApiRequest

if TYPE_CHECKING:
    from jinja2 import Environment

# The URLs of these pages contain tokens, so they must not be cached, indexed or sent as a referrer.
PRIVATE = {
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
    "x-robots-tag": "noindex",
    "x-content-type-options": "nosniff",
}
_CONTENT_SECURITY_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors "
)


def render(
    template: str, status: int = 200, *, embed: bool = False, **values: object
) -> HTMLResponse:
    """Renders a template as a public page. Other sites may frame it only if `embed` is true."""
    headers = PRIVATE | {
        "content-security-policy": _CONTENT_SECURITY_POLICY + ("*" if embed else "'none'")
    }
    page = _environment().get_template(template).render(values, embed=embed)
    return HTMLResponse(page, status, headers)


def render_error(error: SendaraError, request: Request) -> Response:
    """Renders an error as an HTML page for a browser, and as JSON for any other client."""
    if not wants_a_page(request):
        return errors.render(error, request)
    embed = request.query_params.get("embed") == "1"
    return render("error.html", STATUS[error.code], embed=embed, error=error)


def visitor(request: ApiRequest) -> Visitor:
    """Returns the request's IP address and user agent, to be stored as proof of consent."""
    return Visitor(request.client_address, request.user_agent)


@cache
def _environment() -> "Environment":
    from jinja2 import Environment, PackageLoader, StrictUndefined

    return Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
