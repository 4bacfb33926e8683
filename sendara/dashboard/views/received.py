"""Inbound mail. A reply may quote a reset link, so only admins read more than its heading."""

import asyncio
from urllib.parse import quote

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.dashboard import mail_frame
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.feedback.inbound import inbound_parser, received_mail
from sendara.feedback.inbound.received_mail import InboundMail
from sendara.web import replies

views = Views()

_PATH = "/received/{inbound_mail}"


@views.get("/received", Role.VIEWER)
async def list_received(visit: Visit, query: Paged) -> Response:
    found = await visit.db.read(received_mail.page, visit.account_id, query.limit, query.offset)
    return visit.page("messages/received_list.html", page=query.of(found))


@views.get(_PATH, Role.VIEWER)
async def show_received(visit: Visit) -> Response:
    mail = await _find(visit)
    has_remote_images = mail_frame.has_remote_images(visit, mail.letter.html)
    return visit.page("messages/received.html", mail=mail, has_remote_images=has_remote_images)


@views.get(_PATH + "/mail", Role.ADMIN)
async def show_mail(visit: Visit) -> Response:
    letter = (await _find(visit)).letter
    return mail_frame.respond(visit, mail_frame.document(visit, letter.html, letter.text))


@views.get(_PATH + "/source", Role.ADMIN)
async def download_source(visit: Visit) -> Response:
    return replies.download("mail.eml", [await _raw(visit)])


@views.get(_PATH + "/attachments/{position}", Role.ADMIN)
async def download_attachment(visit: Visit) -> Response:
    """Whatever type its sender claims, it is only ever saved."""
    raw, position = await _raw(visit), visit.path("position")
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


@views.post(_PATH + "/delete", Role.ADMIN, on_fault=show_received)
async def delete_received(visit: Visit) -> Response:
    mail_id = visit.id(Kind.INBOUND_MAIL)
    await visit.change("Deleted a received mail", received_mail.delete, visit.caller, mail_id)
    return visit.redirect("/received", "The mail is deleted.")


async def _find(visit: Visit) -> InboundMail:
    return await visit.db.read(received_mail.get, visit.account_id, visit.id(Kind.INBOUND_MAIL))


async def _raw(visit: Visit) -> bytes:
    return await visit.db.read(received_mail.raw, visit.account_id, visit.id(Kind.INBOUND_MAIL))
