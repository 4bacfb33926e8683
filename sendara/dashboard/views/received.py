"""Lists and shows inbound mail. Only admins see its content, which may quote a reset link."""

import asyncio
from urllib.parse import quote

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.dashboard import mail_frame
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.feedback.inbound import inbound_parser, received_mail
from sendara.feedback.inbound.received_mail import InboundMail
from sendara.web import replies

views = Views()

_PATH = "/received/{inbound_mail}"


@views.get("/received", Role.VIEWER)
async def list_received(request: DashboardRequest, query: Paged) -> Response:
    found = await request.db.read(received_mail.page, request.account_id, query.limit, query.offset)
    return request.page("messages/received_list.html", page=query.of(found))


@views.get(_PATH, Role.VIEWER)
async def show_received(request: DashboardRequest) -> Response:
    mail = await _find(request)
    has_remote_images = mail_frame.has_remote_images(request, mail.parsed.html)
    return request.page("messages/received.html", mail=mail, has_remote_images=has_remote_images)


@views.get(_PATH + "/mail", Role.ADMIN)
async def show_mail(request: DashboardRequest) -> Response:
    parsed = (await _find(request)).parsed
    return mail_frame.respond(request, mail_frame.document(request, parsed.html, parsed.text))


@views.get(_PATH + "/source", Role.ADMIN)
async def download_source(request: DashboardRequest) -> Response:
    return replies.download("mail.eml", [await _raw(request)])


@views.get(_PATH + "/attachments/{position}", Role.ADMIN)
async def download_attachment(request: DashboardRequest) -> Response:
    """Serves an inbound mail's attachment as a download, whatever type its sender claims for it."""
    raw, position = await _raw(request), request.path("position")
    is_number = position.isascii() and position.isdigit() and len(position) < 5
    found = (
        await asyncio.to_thread(inbound_parser.attachment, raw, int(position))
        if is_number
        else None
    )
    if found is None:
        raise not_found("attachment")
    name = quote(found[0].filename[:200] or "attachment", safe="", errors="replace")
    headers = {"content-disposition": f"attachment; filename*=UTF-8''{name}"}
    return Response(found[1], headers=headers, media_type="application/octet-stream")


@views.post(_PATH + "/delete", Role.ADMIN, on_error=show_received)
async def delete_received(request: DashboardRequest) -> Response:
    mail_id = request.id(Kind.INBOUND_MAIL)
    await request.change("Deleted a received mail", received_mail.delete, request.caller, mail_id)
    return request.redirect("/received", "The mail is deleted.")


async def _find(request: DashboardRequest) -> InboundMail:
    return await request.db.read(
        received_mail.get, request.account_id, request.id(Kind.INBOUND_MAIL)
    )


async def _raw(request: DashboardRequest) -> bytes:
    return await request.db.read(
        received_mail.raw, request.account_id, request.id(Kind.INBOUND_MAIL)
    )
