"""Serves the unsubscribe link.

Mail scanners follow links, so a GET only shows the buttons, and it takes a POST to unsubscribe.
"""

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


class UnsubscribeForm(FormModel):
    choice: Choice = Choice.EVERYTHING


@routes.get(_PATH, PUBLIC)
async def show_unsubscribe_page(request: ApiRequest) -> HTMLResponse:
    subscription = await request.db.read(unsubscribes.look_up, request.path("token"))
    return pages.render("unsubscribe.html", subscription=subscription, resubscribed=False)


@routes.post(_PATH, PUBLIC)
async def unsubscribe(request: ApiRequest) -> HTMLResponse:
    """Applies the choice made on the unsubscribe page, or a one-click unsubscribe (RFC 8058)."""
    try:
        choice = (await bodies.parse(UnsubscribeForm, request.http, limit=4096)).choice
    except SendaraError:  # A malformed request must still unsubscribe the person.
        choice = Choice.EVERYTHING
    token, visitor = request.path("token"), pages.visitor(request)
    subscription = await request.db.write(unsubscribes.choose, token, choice, visitor)
    return pages.render(
        "unsubscribe.html", subscription=subscription, resubscribed=choice is Choice.UNDO
    )
