"""The unsubscribe link. Scanners follow links, so a GET only shows buttons."""

from starlette.responses import HTMLResponse

from sendara.api.public import pages
from sendara.content.links import PATHS
from sendara.core.errors import SendaraError
from sendara.core.tokens import Purpose
from sendara.feedback.engagement import unsubscribes
from sendara.feedback.engagement.unsubscribes import Choice
from sendara.web import bodies
from sendara.web.bodies import FormModel
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_PATH = PATHS[Purpose.UNSUBSCRIBE] + "{token}"


class Button(FormModel):
    choice: Choice = Choice.EVERYTHING


@routes.get(_PATH, PUBLIC)
async def show_unsubscribe_page(request: ApiRequest) -> HTMLResponse:
    subscription = await request.db.read(unsubscribes.look_up, request.path("token"))
    return pages.render("unsubscribe.html", subscription=subscription, came_back=False)


@routes.post(_PATH, PUBLIC)
async def unsubscribe(request: ApiRequest) -> HTMLResponse:
    """Serves the page's buttons, and a mail program's one-click request (RFC 8058)."""
    try:
        choice = (await bodies.parse(Button, request.http, limit=4096)).choice
    except SendaraError:  # no flaw in the request may keep someone subscribed
        choice = Choice.EVERYTHING
    token, visitor = request.path("token"), pages.visitor(request)
    subscription = await request.db.write(unsubscribes.choose, token, choice, visitor)
    return pages.render(
        "unsubscribe.html", subscription=subscription, came_back=choice is Choice.UNDO
    )
