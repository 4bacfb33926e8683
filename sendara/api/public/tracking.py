"""Serves the URLs inside a sent mail: the open pixel, tracked links and the web version."""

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

_TRANSPARENT_GIF = bytes.fromhex(
    "474946383961 0100 0100 800000 000000ffffff 21f9040100000000 2c00000000010001000002024401 003b"
)
# The web version is HTML that a user wrote, served from our origin. This policy gives it a separate
# origin and stops its scripts.
_WEB_VERSION_HEADERS = {
    "content-security-policy": "sandbox allow-popups allow-popups-to-escape-sandbox"
}


@routes.get(PATHS[Purpose.OPEN] + "{token}", PUBLIC)
async def get_open_pixel(request: ApiRequest) -> Response:
    await _ignore_storage_error(
        request.db.write(tracking.note_open, request.path("token"), _fetch(request))
    )
    return Response(_TRANSPARENT_GIF, headers=pages.PRIVATE, media_type="image/gif")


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
    return HTMLResponse(page.html, headers=pages.PRIVATE | _WEB_VERSION_HEADERS)


async def _follow(request: ApiRequest, token: str) -> Response:
    click = await request.db.read_promptly(tracking.resolve_click, token)
    await _ignore_storage_error(request.db.write(tracking.note_click, click, _fetch(request)))
    return RedirectResponse(click.url, 302, pages.PRIVATE)


async def _ignore_storage_error(recording: Awaitable[None]) -> None:
    """Awaits the write of an open or click, and ignores a failure of the storage.

    The recipient must reach the link's target even while the disk is full.
    """
    try:
        await recording
    except SendaraError as error:
        if error.code is not Code.STORAGE_UNAVAILABLE:
            raise


def _fetch(request: ApiRequest) -> Fetch:
    return Fetch(request.http.method, request.http.headers.get("user-agent", "")[:500])
