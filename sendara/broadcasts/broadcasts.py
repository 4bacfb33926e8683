"""Creates, starts and reads broadcasts.

A broadcast's status goes from draft to scheduled to sending, and ends as sent, failed or cancelled.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts import sandbox
from sendara.accounts.caller import Caller
from sendara.audience.contacts import contacts
from sendara.audience.lists import inherited_opt_outs, lists
from sendara.audience.lists.inherited_opt_outs import Audience
from sendara.content.authoring import templates
from sendara.content.store import contents
from sendara.content.store.contents import Body, Content, Headers, Tracking
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, not_found
from sendara.db import Row, Tx, restores, to_json
from sendara.sending import streams
from sendara.sending.queue import list_opt_out_check
from sendara.sending.single import idempotency
from sendara.sending.streams import Counters, Lane, Source, StreamName

DUE = "broadcasts"

_SELECT = """
    SELECT b.*, c.sender, c.subject FROM broadcasts b JOIN contents c ON c.id = b.content_id"""


class BroadcastStatus(StrEnum):
    DRAFT = "draft"
    SCHEDULED = "scheduled"
    SENDING = "sending"
    SENT = "sent"
    CANCELLED = "cancelled"
    FAILED = "failed"


@dataclass(frozen=True, slots=True)
class Plan:
    name: str
    sender: str
    body: Body | int  # or the id of a stored template
    marketing: bool
    tracking: Tracking
    audience: Audience
    recipient_pages: Sequence[str] = ()  # from `recipients.paginate`
    scheduled_at: Instant | None = None
    send_now: bool = False
    reply_to: tuple[str, ...] = ()
    idempotency_key: str | None = None
    fingerprint: bytes | None = None  # of the request, to tell a retry from another use of its key


@dataclass(frozen=True, slots=True)
class Broadcast:
    id: int
    account_id: int
    name: str
    status: BroadcastStatus
    failure: str | None
    hold_reason: str | None  # of a hold on this broadcast alone
    is_held_by_restore: bool
    aborted: bool
    test_mode: bool
    marketing: bool
    sender: str
    reply_to: list[str]
    subject: str
    content_id: int
    template_id: int | None
    key_id: int | None
    audience: Audience
    stream_id: int | None
    counters: Counters
    scheduled_at: Instant | None
    started_at: Instant | None
    completed_at: Instant | None
    created_at: Instant
    updated_at: Instant

    @property
    def why_held(self) -> str | None:
        return self.hold_reason or (restores.HOLD_REASON if self.is_held_by_restore else None)

    @property
    def sent_count(self) -> int:
        """Returns how many messages were handed to a relay, including the unconfirmed ones."""
        return self.counters.sent + self.counters.unconfirmed

    @property
    def failed_count(self) -> int:
        """Returns how many messages failed or were cancelled."""
        return self.counters.failed + self.counters.canceled


def create(tx: Tx, caller: Caller, plan: Plan) -> Broadcast:
    """Creates a broadcast, or returns the existing one if its idempotency key was used before."""
    if first := tx.one(
        """SELECT id, fingerprint FROM broadcasts
           WHERE idempotency_key = :key AND account_id = :account""",
        key=plan.idempotency_key,
        account=caller.account_id,
    ):
        idempotency.check_same_request(first["fingerprint"], plan.fingerprint or b"")
        return get(tx, caller.account_id, first["id"])
    _check_lists(tx, caller.account_id, plan.audience)
    scheduled = plan.scheduled_at is not None and plan.scheduled_at > tx.now
    broadcast_id = tx.insert(
        "broadcasts",
        account_id=caller.account_id,
        name=plan.name,
        status=BroadcastStatus.SCHEDULED if scheduled else BroadcastStatus.DRAFT,
        test_mode=caller.test_mode,
        marketing=plan.marketing,
        key_id=caller.key_id,
        template_id=plan.body if isinstance(plan.body, int) else None,
        audience=plan.audience.model_dump_json(),
        reply_to=to_json(plan.reply_to),
        idempotency_key=plan.idempotency_key,
        fingerprint=plan.fingerprint,
        content_id=contents.save(tx, caller.account_id, _content(tx, caller, plan)),
        scheduled_at=plan.scheduled_at if scheduled else None,
        created_at=tx.now,
        updated_at=tx.now,
    )
    tx.insert_many(
        "broadcast_recipients",
        ("broadcast_id", "position", "page"),
        [(broadcast_id, position, page) for position, page in enumerate(plan.recipient_pages)],
    )
    tx.wake(DUE)
    if plan.send_now and not scheduled:
        return send(tx, caller, broadcast_id)
    return get(tx, caller.account_id, broadcast_id)


def send(tx: Tx, caller: Caller, broadcast_id: int) -> Broadcast:
    broadcast = _unstarted(tx, caller, broadcast_id, "send")
    tx.update("broadcasts", broadcast_id, scheduled_at=None, key_id=caller.key_id)
    start(tx, broadcast)
    return get(tx, caller.account_id, broadcast_id)


def start(tx: Tx, broadcast: Broadcast) -> None:
    """Starts a broadcast, or fails it with nothing sent if its template or a list is gone."""
    content = contents.load(tx, broadcast.content_id)
    owner = Caller(broadcast.account_id)
    name = StreamName(Source.BROADCAST, str(broadcast.id))
    stream = streams.open_stream(tx, owner, name, Lane.BULK, content)
    try:
        # Going on without an excluded list would mail the very people that it protects.
        _check_lists(tx, owner.account_id, broadcast.audience)
        if broadcast.template_id is not None:
            body = templates.body_to_send(tx, owner.account_id, broadcast.template_id)
            content = content.model_copy(update={"body": body})
        lists.pin(tx, broadcast.audience.every_list_id, 1)
        if broadcast.marketing:
            list_opt_out_check.remember(
                tx, stream.id, inherited_opt_outs.of(tx, broadcast.audience)
            )
        failure = None
    except SendaraError as error:
        failure = f"It could not start. {error.message}"
    tx.update(
        "broadcasts",
        broadcast.id,
        status=BroadcastStatus.SENDING,
        stream_id=stream.id,
        content_id=contents.save(tx, owner.account_id, content),
        failure=failure,
        fan_out_after=None if failure else 0,
        fan_out_until=contacts.newest_id(tx),
        started_at=tx.now,
        updated_at=tx.now,
    )
    tx.wake(DUE)


def cancel(tx: Tx, caller: Caller, broadcast_id: int) -> Broadcast:
    _unstarted(tx, caller, broadcast_id, "cancel")
    tx.update("broadcasts", broadcast_id, status=BroadcastStatus.CANCELLED, updated_at=tx.now)
    tx.run("DELETE FROM broadcast_recipients WHERE broadcast_id = :id", id=broadcast_id)
    return get(tx, caller.account_id, broadcast_id)


def delete(tx: Tx, caller: Caller, broadcast_id: int) -> None:
    """Deletes a broadcast, unless it is scheduled or sending. Its messages and events are kept."""
    broadcast = get(tx, caller.account_id, broadcast_id)
    if broadcast.status in (BroadcastStatus.SCHEDULED, BroadcastStatus.SENDING):
        raise wrong_state(broadcast, "delete")
    tx.run("DELETE FROM broadcasts WHERE id = :id", id=broadcast_id)


def get(tx: Tx, account_id: int, broadcast_id: int) -> Broadcast:
    """Returns a broadcast that belongs to the account or to the account's sandbox."""
    row = tx.one(
        f"{_SELECT} WHERE b.id = :id AND +b.account_id IN :accounts",
        id=broadcast_id,
        accounts=sandbox.with_sandbox(account_id),
    )
    if row is None:
        raise not_found("broadcast")
    return _broadcast(tx, row)


def wrong_state(broadcast: Broadcast, verb: str) -> SendaraError:
    return SendaraError(
        Code.INVALID_STATE, f"Cannot {verb} a broadcast whose status is {broadcast.status}."
    )


def has_its_lists(tx: Tx, broadcast: Broadcast) -> bool:
    """Returns whether all of a broadcast's lists still exist.

    Without them, its recipients cannot be checked again, as they must be for a resend.
    """
    return all(
        _has_list(tx, broadcast.account_id, list_id) for list_id in broadcast.audience.every_list_id
    )


def account_of(tx: Tx, broadcast_id: int | None) -> int:
    account_id: int | None = tx.value(
        "SELECT account_id FROM broadcasts WHERE id = :id", id=broadcast_id
    )
    if account_id is None:
        raise not_found("broadcast")
    return account_id


def page(tx: Tx, account_id: int, limit: int, offset: int) -> list[Broadcast]:
    rows = tx.all(
        f"{_SELECT} WHERE b.account_id = :account ORDER BY b.id DESC LIMIT :limit OFFSET :offset",
        account=account_id,
        limit=limit,
        offset=offset,
    )
    return [_broadcast(tx, row) for row in rows]


def _content(tx: Tx, caller: Caller, plan: Plan) -> Content:
    body = plan.body
    included = plan.audience.included_list_ids
    is_to_one_list = plan.marketing and len(included) == 1 and not plan.recipient_pages
    return Content(
        sender=plan.sender,
        body=templates.body_to_send(tx, caller.account_id, body) if isinstance(body, int) else body,
        marketing=plan.marketing,
        tracking=plan.tracking,
        headers=Headers(reply_to=plan.reply_to),
        list_id=included[0] if is_to_one_list else None,
    )


def _check_lists(tx: Tx, account_id: int, audience: Audience) -> None:
    fields: dict[str, Sequence[int]] = {
        "audience_list_id": [audience.list_id] if audience.list_id else [],
        "list_ids": audience.more_list_ids,
        "exclude_list_ids": audience.excluded_list_ids,
    }
    for field, list_ids in fields.items():
        if not all(_has_list(tx, account_id, list_id) for list_id in list_ids):
            raise SendaraError(Code.NOT_FOUND, f"{field}: names no list")


def _has_list(tx: Tx, account_id: int, list_id: int) -> bool:
    """Returns whether the account has the list. A sandbox may also use its account's lists."""
    return any(lists.find(tx, owner, list_id) for owner in sandbox.with_live(account_id))


def _unstarted(tx: Tx, caller: Caller, broadcast_id: int, verb: str) -> Broadcast:
    broadcast = get(tx, caller.account_id, broadcast_id)
    if broadcast.status not in (BroadcastStatus.DRAFT, BroadcastStatus.SCHEDULED):
        raise wrong_state(broadcast, verb)
    return broadcast


def _is_held_by_restore(tx: Tx, row: Row) -> bool:
    if row["status"] == BroadcastStatus.SCHEDULED:
        return bool(row["id"] < restores.held_below(tx))
    is_fanning_out = row["fan_out_after"] is not None and not row["aborted"]
    return is_fanning_out and row["stream_id"] < restores.held_below(tx)


def _broadcast(tx: Tx, row: Row) -> Broadcast:
    return Broadcast(
        id=row["id"],
        account_id=row["account_id"],
        name=row["name"],
        status=BroadcastStatus(row["status"]),
        failure=row["failure"],
        hold_reason=row["hold_reason"],
        is_held_by_restore=_is_held_by_restore(tx, row),
        aborted=bool(row["aborted"]),
        test_mode=bool(row["test_mode"]),
        marketing=bool(row["marketing"]),
        sender=row["sender"],
        reply_to=json.loads(row["reply_to"]),
        subject=row["subject"],
        content_id=row["content_id"],
        template_id=row["template_id"],
        key_id=row["key_id"],
        audience=Audience.model_validate_json(row["audience"]),
        stream_id=row["stream_id"],
        counters=streams.counters(tx, row["stream_id"]) if row["stream_id"] else Counters(),
        scheduled_at=row["scheduled_at"],
        started_at=row["started_at"],
        completed_at=row["completed_at"],
        created_at=row["created_at"],
        updated_at=row["updated_at"],
    )
