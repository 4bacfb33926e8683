"""Renders the public pages. They run no script and load nothing."""

from functools import cache
from typing import TYPE_CHECKING

from starlette.responses import HTMLResponse

from sendara.errors import SendaraError
from sendara.web.replies import STATUS

if TYPE_CHECKING:
    from jinja2 import Environment

_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'"
    ),
    # Their addresses hold tokens.
    "referrer-policy": "no-referrer",
    "cache-control": "no-store",
    "x-robots-tag": "noindex",
    "x-content-type-options": "nosniff",
}


def render(template: str, status: int = 200, **values: object) -> HTMLResponse:
    return HTMLResponse(_environment().get_template(template).render(values), status, _HEADERS)


def render_error(error: SendaraError) -> HTMLResponse:
    return render("error.html", STATUS[error.code], error=error)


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
