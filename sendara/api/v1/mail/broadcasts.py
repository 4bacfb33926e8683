"""Serves the routes that create, send, list, cancel and delete broadcasts."""

import asyncio
from dataclasses import asdict
from typing import Annotated, ClassVar

from pydantic import AliasChoices, Field

from sendara.accounts.keys import Scope
from sendara.api.v1.content import InlineContent, Mailboxes, TrackingOptions
from sendara.api.v1.fields import (
    MAX_ROWS,
    Flag,
    JsonObject,
    MessageType,
    Model,
    Paging,
    Request,
    Time,
    TimeInput,
    fingerprint,
    message_type,
)
from sendara.api.v1.mail.waiting import Waiting
from sendara.audience.lists.inherited_opt_outs import Audience
from sendara.broadcasts import broadcasts, recipients
from sendara.broadcasts.broadcasts import BroadcastStatus, Plan
from sendara.content.languages.languages import Language
from sendara.content.store.contents import Body
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.delivery.diagnostics import queue_reasons
from sendara.delivery.diagnostics.queue_reasons import Cause, Wait
from sendara.web.fields import Email, Sender, Text
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

_MAX_BODY = 32 * MEGABYTE

ListIds = Annotated[list[str], Field(max_length=50)]


class InlineRecipient(Request):
    email: Email
    data: JsonObject | None = None


class BroadcastRequest(InlineContent, TrackingOptions):
    has_rows: ClassVar[bool] = True

    from_email: Sender
    name: Text = ""
    template_id: str | None = None
    audience_list_id: str | None = None
    list_ids: ListIds = Field([], validation_alias=AliasChoices("list_ids", "include_list_ids"))
    exclude_list_ids: ListIds = []
    recipients: Annotated[list[InlineRecipient], Field(max_length=MAX_ROWS)] = []
    message_type: MessageType = "marketing"
    scheduled_at: TimeInput | None = None
    send_now: Flag = False
    reply_to: Mailboxes = []
    idempotency_key: Text | None = None


class Broadcast(Model):
    id: str
    account_id: str
    name: str
    status: BroadcastStatus
    failure: str | None
    held: bool
    hold_reason: str | None
    aborted: bool
    from_email: str
    reply_to: str | list[str] | None = Field(
        description="One address as a string, or several as an array."
    )
    subject: str
    message_type: MessageType
    template_id: str | None
    audience_list_id: str | None
    include_list_ids: list[str]
    exclude_list_ids: list[str]
    total_recipients: int
    sent_count: int
    failed_count: int
    test_mode: bool
    scheduled_at: Time | None
    started_at: Time | None = Field(exclude_if=lambda time: time is None)
    completed_at: Time | None = Field(exclude_if=lambda time: time is None)
    created_at: Time
    updated_at: Time


class Stats(Model):
    total: int
    queued: int
    sent: int
    delivered: int
    opened: int
    clicked: int
    bounced: int
    hard_bounced: int
    complained: int
    unsubscribed: int
    failed: int
    canceled: int
    unconfirmed: int
    proxy_opened: int
    machine_opened: int
    machine_clicked: int


class BroadcastWithStats(Model):
    broadcast: Broadcast
    stats: Stats
    waiting: Waiting | None


class Broadcasts(Model):
    broadcasts: list[Broadcast]


@routes.post("/v1/broadcasts", Scope.SEND, status=201, max_body=_MAX_BODY)
async def create_broadcast(request: ApiRequest, body: BroadcastRequest) -> Broadcast:
    plan = await _plan(request, body, default_name="Untitled broadcast")
    return present(request, await request.db.write(broadcasts.create, request.caller, plan))


@routes.post("/v1/send/bulk", Scope.SEND, status=202, max_body=_MAX_BODY)
async def send_bulk(request: ApiRequest, body: BroadcastRequest) -> Broadcast:
    """Creates a broadcast and starts sending it at once, even if `send_now` is false."""
    if body.scheduled_at and body.scheduled_at > request.services.clock.now():
        problem = "is in the future, but this route sends at once; use POST /v1/broadcasts"
        raise invalid("scheduled_at", problem)
    immediate = body.model_copy(update={"send_now": True, "scheduled_at": None})
    plan = await _plan(request, immediate, default_name="Bulk send")
    return present(request, await request.db.write(broadcasts.create, request.caller, plan))


@routes.get("/v1/broadcasts", Scope.READ)
async def list_broadcasts(request: ApiRequest, query: Paging) -> Broadcasts:
    found = await request.db.read(broadcasts.page, request.account_id, query.size(), query.start)
    return Broadcasts(broadcasts=[present(request, broadcast) for broadcast in found])


@routes.get("/v1/broadcasts/{id}", Scope.READ)
async def get_broadcast(request: ApiRequest) -> BroadcastWithStats:
    found = await request.db.read(
        broadcasts.get, request.account_id, request.path_id(Kind.BROADCAST)
    )
    waits = await request.db.read(queue_reasons.of_streams, [found.stream_id or 0])
    wait = Wait(Cause.RESTORED) if found.is_held_by_restore else waits.get(found.stream_id or 0)
    return BroadcastWithStats(
        broadcast=present(request, found),
        stats=Stats(**asdict(found.counters)),
        waiting=Waiting.of(wait),
    )


@routes.post("/v1/broadcasts/{id}/send", Scope.SEND, status=202)
async def send_broadcast(request: ApiRequest) -> Broadcast:
    broadcast_id = request.path_id(Kind.BROADCAST)
    return present(request, await request.db.write(broadcasts.send, request.caller, broadcast_id))


@routes.post("/v1/broadcasts/{id}/cancel", Scope.SEND)
async def cancel_broadcast(request: ApiRequest) -> Broadcast:
    broadcast_id = request.path_id(Kind.BROADCAST)
    return present(request, await request.db.write(broadcasts.cancel, request.caller, broadcast_id))


@routes.delete("/v1/broadcasts/{id}", Scope.SEND)
async def delete_broadcast(request: ApiRequest) -> None:
    await request.db.write(broadcasts.delete, request.caller, request.path_id(Kind.BROADCAST))


async def _plan(request: ApiRequest, body: BroadcastRequest, default_name: str) -> Plan:
    content, marketing = await _body(request, body), body.message_type == "marketing"
    if not (body.audience_list_id or body.list_ids or body.recipients):
        raise invalid("audience_list_id", "is required, unless there are list_ids or recipients")
    inline = ((recipient.email, recipient.data or {}) for recipient in body.recipients)
    key = body.idempotency_key or request.idempotency_key
    return Plan(
        name=body.name.strip() or default_name,
        sender=body.from_email,
        body=content,
        marketing=marketing,
        tracking=body.to_tracking(marketing),
        audience=_audience(request, body),
        recipient_pages=await recipients.paginate(inline, request.db.keyring.hash_address),
        scheduled_at=body.scheduled_at,
        send_now=body.send_now,
        reply_to=tuple(body.reply_to),
        idempotency_key=key,
        fingerprint=await asyncio.to_thread(fingerprint, body) if key else None,
    )


async def _body(request: ApiRequest, body: BroadcastRequest) -> Body | int:
    if not body.template_id:
        return await body.to_body(Language.PLACEHOLDERS)
    if body.subject or body.body_html or body.markup_source():
        raise invalid("template_id", "cannot be combined with a subject or a body")
    return request.field_id(Kind.TEMPLATE, body.template_id, "template_id")


def _audience(request: ApiRequest, body: BroadcastRequest) -> Audience:
    main = body.audience_list_id
    return Audience(
        list_id=request.field_id(Kind.LIST, main, "audience_list_id") if main else None,
        more_list_ids=tuple(
            request.field_id(Kind.LIST, text, "list_ids") for text in body.list_ids
        ),
        excluded_list_ids=tuple(
            request.field_id(Kind.LIST, text, "exclude_list_ids") for text in body.exclude_list_ids
        ),
    )


def present(request: ApiRequest, broadcast: broadcasts.Broadcast) -> Broadcast:
    audience, counters, reply_to = broadcast.audience, broadcast.counters, broadcast.reply_to
    return Broadcast(
        id=request.public_id(Kind.BROADCAST, broadcast.id),
        account_id=request.public_id(Kind.ACCOUNT, broadcast.account_id),
        name=broadcast.name,
        status=broadcast.status,
        failure=broadcast.failure,
        held=broadcast.why_held is not None,
        hold_reason=broadcast.why_held,
        aborted=broadcast.aborted,
        from_email=broadcast.sender,
        reply_to=reply_to if reply_to[1:] else next(iter(reply_to), None),
        subject=broadcast.subject,
        message_type=message_type(broadcast.marketing),
        template_id=request.optional_id(Kind.TEMPLATE, broadcast.template_id),
        audience_list_id=request.optional_id(Kind.LIST, audience.list_id),
        include_list_ids=[
            request.public_id(Kind.LIST, list_id) for list_id in audience.more_list_ids
        ],
        exclude_list_ids=[
            request.public_id(Kind.LIST, list_id) for list_id in audience.excluded_list_ids
        ],
        total_recipients=counters.total,
        sent_count=broadcast.sent_count,
        failed_count=broadcast.failed_count,
        test_mode=broadcast.test_mode,
        scheduled_at=broadcast.scheduled_at,
        started_at=broadcast.started_at,
        completed_at=broadcast.completed_at,
        created_at=broadcast.created_at,
        updated_at=broadcast.updated_at,
    )
