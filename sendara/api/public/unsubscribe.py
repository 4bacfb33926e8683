"""The unsubscribe link. Scanners follow links, so a GET only shows a button."""

from starlette.responses import HTMLResponse

from sendara.api.public import pages
from sendara.content.links import UNSUBSCRIBE_PATH
from sendara.feedback import unsubscribes
from sendara.web.call import Call
from sendara.web.routes import PUBLIC, Routes

routes = Routes()


@routes.get(UNSUBSCRIBE_PATH + "/{token}", PUBLIC)
async def show_unsubscribe_page(call: Call) -> HTMLResponse:
    subscription = await call.db.read(unsubscribes.look_up, call.path("token"))
    return pages.render("unsubscribe.html", subscription=subscription)


@routes.post(UNSUBSCRIBE_PATH + "/{token}", PUBLIC)
async def unsubscribe(call: Call) -> HTMLResponse:
    """Serves both the button and a mail program's one-click request (RFC 8058)."""
    subscription = await call.db.write(unsubscribes.unsubscribe, call.path("token"))
    return pages.render("unsubscribe.html", subscription=subscription)
