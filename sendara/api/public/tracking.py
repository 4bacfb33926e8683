"""What a mail fetches from us: its pixel, its links and its web version."""

from collections.abc import Awaitable

from starlette.responses import HTMLResponse, RedirectResponse, Response

from sendara.api.public import pages
from sendara.content.links import PATHS
from sendara.content.store import short_links
from sendara.core.errors import Code, SendaraError
from sendara.core.tokens import Purpose
from sendara.feedback.engagement import tracking, web_version
from sendara.feedback.engagement.bot_detection import Fetch
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_CLEAR_PIXEL = bytes.fromhex(
    "474946383961 0100 0100 800000 000000ffffff 21f9040100000000 2c00000000010001000002024401 003b"
)
# The page is a user's own HTML on our origin: it gets an origin of its own, and runs no script.
_SANDBOX = {"content-security-policy": "sandbox allow-popups allow-popups-to-escape-sandbox"}


@routes.get(PATHS[Purpose.OPEN] + "{token}", PUBLIC)
async def get_open_pixel(request: ApiRequest) -> Response:
    await _if_storable(request.db.write(tracking.note_open, request.path("token"), _fetch(request)))
    return Response(_CLEAR_PIXEL, headers=pages.PRIVATE, media_type="image/gif")


@routes.get(PATHS[Purpose.CLICK] + "{token}", PUBLIC, status=302)
async def follow_link(request: ApiRequest) -> Response:
    return await _follow(request, request.path("token"))


@routes.get(short_links.PATH + "{code}", PUBLIC, status=302)
async def follow_short_link(request: ApiRequest) -> Response:
    path = await request.db.read_promptly(short_links.resolve, request.path("code"))
    if path.startswith(PATHS[Purpose.CLICK]):
        return await _follow(request, path.removeprefix(PATHS[Purpose.CLICK]))
    return RedirectResponse(request.public_url(path), 302, pages.PRIVATE)


@routes.get(PATHS[Purpose.WEB_VERSION] + "{token}", PUBLIC)
async def show_web_version(request: ApiRequest) -> HTMLResponse:
    page = await request.db.read(web_version.page, request.path("token"), request.services.links)
    if page.html is None:
        return pages.render("text_mail.html", page=page)
    return HTMLResponse(page.html, headers=pages.PRIVATE | _SANDBOX)


async def _follow(request: ApiRequest, token: str) -> Response:
    click = await request.db.read_promptly(tracking.resolve_click, token)
    await _if_storable(request.db.write(tracking.note_click, click, _fetch(request)))
    return RedirectResponse(click.url, 302, pages.PRIVATE)


async def _if_storable(recording: Awaitable[None]) -> None:
    """A reader gets the link even while the disk is full."""
    try:
        await recording
    except SendaraError as error:
        if error.code is not Code.STORAGE_UNAVAILABLE:
            raise


def _fetch(request: ApiRequest) -> Fetch:
    return Fetch(request.http.method, request.http.headers.get("user-agent", "")[:500])
