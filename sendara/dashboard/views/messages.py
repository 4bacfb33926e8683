"""Lists the sent messages and the built-in inbox, and shows a message with its timeline."""

from contextlib import suppress
from datetime import date, timedelta, tzinfo
from typing import Annotated

from pydantic import Field
from starlette.responses import Response

from sendara.accounts import sandbox
from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.contacts import contacts
from sendara.content.authoring.templates import Rendered
from sendara.content.store import contents, files
from sendara.core.clock import Instant, start_of
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import mail_frame, paging
from sendara.dashboard.inputs import Input
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.delivery.diagnostics import queue_reasons
from sendara.delivery.transports import inbox
from sendara.feedback.inbound import inbound_parser
from sendara.formats.addresses import Channel
from sendara.sending import as_sent, messages, schedule
from sendara.sending.messages import Message, Search
from sendara.sending.status import Status
from sendara.web import replies
from sendara.web.fields import Text

views = Views()

_PATH = "/messages/{message}"


class Filters(Input):
    q: Text = ""
    status: Status | None = None
    channel: Channel | None = None
    until: Annotated[date, Field(gt=date(1970, 1, 1), lt=date(9999, 1, 1))] | None = None
    before: Text = ""  # the last message of the page before


@views.get("/messages", Role.VIEWER)
async def list_messages(request: DashboardRequest, query: Filters) -> Response:
    return await _list(request, query, request.account_id, "/messages")


@views.get("/test-messages", Role.VIEWER)
async def list_test_messages(request: DashboardRequest, query: Filters) -> Response:
    return await _list(request, query, sandbox.sandbox_id(request.account_id), "/test-messages")


@views.get("/inbox", Role.VIEWER)
async def list_inbox(request: DashboardRequest, query: Paged) -> Response:
    found = await request.db.read(inbox.newest, request.account_id, query.limit, query.offset)
    return request.page("messages/inbox.html", page=query.of(found))


@views.get(_PATH, Role.VIEWER)
async def show_message(request: DashboardRequest) -> Response:
    account_id, message_id = request.account_id, request.id(Kind.MESSAGE)

    def read(tx: Tx) -> dict[str, object]:
        message, timeline = messages.with_timeline(tx, account_id, message_id)
        content = rendered = None
        is_readable = request.can_read(marketing=message.marketing)
        if is_readable:
            with suppress(SendaraError):  # the content was not kept, or cannot be rendered
                content, rendered = (
                    contents.load(tx, message.content_id),
                    _render(tx, request, message),
                )
        return {
            "message": message,
            "timeline": timeline,
            "is_timeline_pruned": messages.is_pruned(timeline),
            "is_body_pruned": messages.is_body_pruned(tx, message_id),
            "is_readable": is_readable,
            "content": content,
            "has_remote_images": mail_frame.has_remote_images(
                request, rendered.html if rendered else None
            ),
            "has_contact": bool(contacts.by_ids(tx, account_id, [message.contact_id or 0])),
            "wait": queue_reasons.of_messages(tx, [message_id]).get(message_id),
            "is_in_inbox": inbox.has(tx, message_id),
        }

    return request.page("messages/message.html", **await request.db.read(read))


@views.get(_PATH + "/mail", Role.VIEWER)
async def show_mail(request: DashboardRequest) -> Response:
    """Returns a sent message's content for its iframe.

    Tracking and unsubscribe links are disabled, except when an editor or admin views mail in the
    built-in inbox. There the links work, so that they can be tested.
    """
    message = await _readable(request)
    is_live = request.can(Role.EDITOR) and await request.db.read(inbox.has, message.id)
    rendered = await request.db.read(_render, request, message, tracked=is_live)
    return mail_frame.respond(
        request, mail_frame.document(request, rendered.html, rendered.text, live_links=is_live)
    )


@views.get(_PATH + "/source", Role.ADMIN)
async def download_source(request: DashboardRequest) -> Response:
    raw = await request.db.read(inbox.raw, request.account_id, request.id(Kind.MESSAGE))
    return replies.download("mail.eml", [raw])


@views.post(_PATH + "/cancel", Role.EDITOR, on_error=show_message)
async def cancel_message(request: DashboardRequest) -> Response:
    message_id = request.id(Kind.MESSAGE)
    path = request.path_to(Kind.MESSAGE, message_id)
    await request.change(
        AuditEntry("Cancelled a message", path), schedule.cancel, request.caller, message_id
    )
    return request.redirect(path, "The message is cancelled, and will not be sent.")


async def _list(request: DashboardRequest, query: Filters, account_id: int, path: str) -> Response:
    def read(tx: Tx) -> list[Message]:
        last = None
        if query.before:
            last = messages.get(tx, account_id, request.find_id(Kind.MESSAGE, query.before) or 0)
        wanted = Search(
            channel=query.channel,
            status=query.status,
            until=_end_of(query.until, request.zone) if query.until else None,
            text=query.q or None,
            before=(last.created_at, last.id) if last else None,
        )
        return messages.search(tx, account_id, wanted, paging.SIZE + 1)

    found = await request.db.read(read)
    return request.page(
        "messages/list.html",
        messages=found[: paging.SIZE],
        has_more=len(found) > paging.SIZE,
        list_path=path,
        query=query,
        is_filtered=query != Filters(),
        statuses=list(Status),
    )


def _end_of(day: date, zone: tzinfo) -> Instant:
    """Returns the last instant of a day in a time zone, also on days when the clocks change."""
    return start_of(day + timedelta(days=1), zone) - 1


async def _readable(request: DashboardRequest) -> Message:
    message = await request.db.read(messages.get, request.account_id, request.id(Kind.MESSAGE))
    request.check_readable(marketing=message.marketing)
    return message


def _render(
    tx: Tx, request: DashboardRequest, message: Message, *, tracked: bool = False
) -> Rendered:
    if messages.is_body_pruned(tx, message.id):
        raise SendaraError(
            Code.NOT_FOUND, "The content of this message has been deleted, because of its age."
        )
    if file_id := contents.load(tx, message.content_id).raw_file_id:
        parsed = inbound_parser.read(files.load(tx, file_id))
        return Rendered(parsed.subject, parsed.html, parsed.text)
    return as_sent.render(tx, message.id, request.services.links, tracked=tracked)
