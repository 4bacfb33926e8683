"""Serves the link with which the owner of an address agrees to receive test mail."""

from starlette.responses import HTMLResponse

from sendara.api.public import pages
from sendara.content.links import PATHS
from sendara.core.tokens import Purpose
from sendara.sending.single import test_recipients
from sendara.web.request import ApiRequest
from sendara.web.routes import PUBLIC, Routes

routes = Routes()

_PATH = PATHS[Purpose.VERIFY_RECIPIENT] + "{token}"


@routes.get(_PATH, PUBLIC)
async def show_verification_page(request: ApiRequest) -> HTMLResponse:
    recipient = await request.db.read(test_recipients.look_up, request.path("token"))
    return pages.render("verify.html", recipient=recipient)


@routes.post(_PATH, PUBLIC)
async def verify_test_recipient(request: ApiRequest) -> HTMLResponse:
    recipient = await request.db.write(test_recipients.verify, request.path("token"))
    return pages.render("verify.html", recipient=recipient)
