"""Serves the routes that list messages, show a message's events and cancel a message."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import CursorPaging, MessageType, Model, Time, TimeInput, message_type
from sendara.api.v1.mail.waiting import Waiting
from sendara.core.clock import Instant
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.delivery.diagnostics import queue_reasons
from sendara.delivery.diagnostics.queue_reasons import Wait
from sendara.formats.addresses import Channel
from sendara.sending import messages, schedule
from sendara.sending.messages import Search, TimelineEntry
from sendara.sending.status import EventType, Status
from sendara.sending.streams import Source
from sendara.web.fields import Text
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_OTHER_SPELLINGS = {"cancelled": "canceled", "accepted": "queued"}


class MessageQuery(CursorPaging):
    channel: Channel | None = None
    status: Annotated[Status | None, BeforeValidator(lambda s: _OTHER_SPELLINGS.get(s, s))] = None
    since: TimeInput | None = Field(None, alias="from")
    until: TimeInput | None = Field(None, alias="to")
    search: Text | None = None
    broadcast_id: str | None = None
    idempotency_key: str | None = None


class Event(Model):
    id: str
    type: EventType
    occurred_at: Time
    reason: str | None
    detail: str | None


class Message(Model):
    id: str
    channel: Channel
    status: Status
    reason: str | None
    waiting: Waiting | None
    message_type: MessageType
    test_mode: bool
    idempotency_key: str
    from_email: str
    to: str
    subject: str
    source: Source
    broadcast_id: str | None
    copy_of: str | None = Field(
        description="For a cc or bcc copy, the id of the message to the main recipient."
    )
    metadata: dict[str, Any]
    scheduled_at: Time | None
    created_at: Time


class MessageWithEvents(Message):
    events: list[Event]
    events_pruned: bool = Field(description="Whether the message's older events have been deleted.")


class MessagePage(Model):
    messages: list[Message]
    next_cursor: str | None


class Canceled(Model):
    id: str
    status: Literal["canceled"] = "canceled"


@routes.get("/v1/messages", Scope.READ)
async def list_messages(
    request: ApiRequest, query: MessageQuery
) -> MessagePage | MessageWithEvents:
    """Returns a page of the messages that match the filters.

    With `idempotency_key`, the reply is the one message that has that key, and not a page.
    """
    if query.idempotency_key:
        timeline = await request.db.read(messages.by_key, request.caller, query.idempotency_key)
        return await _with_events(request, *timeline)
    size = query.size(maximum=100)
    found = await request.db.read(
        messages.search, request.account_id, _search(request, query), size + 1
    )
    waits = await _waits(request, found)
    return MessagePage(
        messages=[_present(request, message, waits.get(message.id)) for message in found[:size]],
        next_cursor=_cursor(request, found[size - 1]) if len(found) > size else None,
    )


@routes.get("/v1/messages/{id}", Scope.READ)
async def get_message(request: ApiRequest) -> MessageWithEvents:
    message_id = request.path_id(Kind.MESSAGE)
    timeline = await request.db.read(messages.with_timeline, request.account_id, message_id)
    return await _with_events(request, *timeline)


@routes.post("/v1/messages/{id}/cancel", Scope.SEND)
async def cancel_message(request: ApiRequest) -> Canceled:
    await request.db.write(schedule.cancel, request.caller, request.path_id(Kind.MESSAGE))
    return Canceled(id=request.path("id"))


def _search(request: ApiRequest, query: MessageQuery) -> Search:
    broadcast = query.broadcast_id
    return Search(
        channel=query.channel,
        status=query.status,
        since=query.since,
        until=query.until,
        broadcast_id=request.field_id(Kind.BROADCAST, broadcast, "broadcast_id")
        if broadcast
        else None,
        text=query.search,
        before=_parse_cursor(request, query.cursor) if query.cursor else None,
    )


def _cursor(request: ApiRequest, last: messages.Message) -> str:
    position = f"{last.created_at} {request.public_id(Kind.MESSAGE, last.id)}"
    return urlsafe_b64encode(position.encode()).rstrip(b"=").decode()


def _parse_cursor(request: ApiRequest, cursor: str) -> tuple[Instant, int]:
    try:
        created_at, public_id = urlsafe_b64decode(cursor + "==").decode().split(" ")
        message_id = request.find_id(Kind.MESSAGE, public_id)
        if message_id is not None and len(created_at) < 16:
            return int(created_at), message_id
    except ValueError:
        pass
    raise invalid("cursor", "is not a next_cursor from this route")


async def _waits(request: ApiRequest, found: list[messages.Message]) -> dict[int, Wait]:
    queued = [
        message.id for message in found if message.status in (Status.QUEUED, Status.SCHEDULED)
    ]
    return await request.db.read(queue_reasons.of_messages, queued) if queued else {}


def _present(request: ApiRequest, message: messages.Message, wait: Wait | None) -> Message:
    public_id = request.public_id(Kind.MESSAGE, message.id)
    return Message(
        id=public_id,
        channel=message.channel,
        status=message.status,
        reason=wait.cause if wait else message.reason,
        waiting=Waiting.of(wait),
        message_type=message_type(message.marketing),
        test_mode=message.test_mode,
        idempotency_key=message.idempotency_key or public_id,
        from_email=message.sender,
        to=message.recipient,
        subject=message.subject,
        source=message.source,
        broadcast_id=request.optional_id(Kind.BROADCAST, message.broadcast_id),
        copy_of=request.optional_id(Kind.MESSAGE, message.copy_of),
        metadata=message.metadata,
        scheduled_at=message.scheduled_at,
        created_at=message.created_at,
    )


async def _with_events(
    request: ApiRequest, message: messages.Message, timeline: list[TimelineEntry]
) -> MessageWithEvents:
    events = [
        Event(
            id=request.public_id(Kind.EVENT, entry.id),
            type=entry.type,
            occurred_at=entry.occurred_at,
            reason=entry.reason,
            detail=entry.detail,
        )
        for entry in timeline
    ]
    wait = (await _waits(request, [message])).get(message.id)
    shown = dict(_present(request, message, wait))
    return MessageWithEvents(events=events, events_pruned=messages.is_pruned(timeline), **shown)
