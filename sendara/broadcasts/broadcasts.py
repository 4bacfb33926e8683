"""Broadcasts and their life: draft, scheduled, sending, and then sent, failed or cancelled."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

from pydantic import BaseModel, ConfigDict

from sendara.accounts.caller import Caller
from sendara.audience import contacts, lists
from sendara.clock import Instant
from sendara.content import contents
from sendara.content.contents import Content
from sendara.db import Row, Tx
from sendara.errors import Code, SendaraError, not_found
from sendara.sending import streams
from sendara.sending.streams import Counters, Lane, Source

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


class Audience(BaseModel):
    """The members of the lists, less those of the excluded ones. Inline recipients are apart."""

    model_config = ConfigDict(frozen=True)

    list_id: int | None = None
    more_list_ids: tuple[int, ...] = ()
    excluded_list_ids: tuple[int, ...] = ()

    @property
    def included_list_ids(self) -> tuple[int, ...]:
        first = () if self.list_id is None else (self.list_id,)
        return tuple(dict.fromkeys(first + self.more_list_ids))


@dataclass(frozen=True, slots=True)
class Plan:
    name: str
    content: Content
    audience: Audience
    recipient_pages: Sequence[str] = ()  # from `recipients.paginate`
    scheduled_at: Instant | None = None
    send_now: bool = False


@dataclass(frozen=True, slots=True)
class Broadcast:
    id: int
    account_id: int
    name: str
    status: BroadcastStatus
    failure: str | None
    test_mode: bool
    marketing: bool
    sender: str
    subject: str
    content_id: int
    audience: Audience
    stream_id: int | None
    counters: Counters
    scheduled_at: Instant | None
    started_at: Instant | None
    completed_at: Instant | None
    created_at: Instant
    updated_at: Instant


def create(tx: Tx, caller: Caller, plan: Plan) -> Broadcast:
    for list_id in plan.audience.included_list_ids + plan.audience.excluded_list_ids:
        lists.get(tx, caller.account_id, list_id)
    scheduled = plan.scheduled_at is not None and plan.scheduled_at > tx.now
    broadcast_id = tx.insert(
        "broadcasts",
        account_id=caller.account_id,
        name=plan.name,
        status=BroadcastStatus.SCHEDULED if scheduled else BroadcastStatus.DRAFT,
        test_mode=caller.test_mode,
        marketing=plan.content.marketing,
        audience=plan.audience.model_dump_json(),
        content_id=contents.save(tx, caller.account_id, plan.content),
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
    start(tx, _unstarted(tx, caller, broadcast_id, "send"))
    tx.update("broadcasts", broadcast_id, scheduled_at=None)
    return get(tx, caller.account_id, broadcast_id)


def start(tx: Tx, broadcast: Broadcast) -> None:
    stream = streams.open_stream(
        tx,
        broadcast.account_id,
        Source.BROADCAST,
        str(broadcast.id),
        Lane.BULK,
        test_mode=broadcast.test_mode,
    )
    tx.update(
        "broadcasts",
        broadcast.id,
        status=BroadcastStatus.SENDING,
        stream_id=stream.id,
        fan_out_after=0,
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
    """Its messages and their events are kept."""
    broadcast = get(tx, caller.account_id, broadcast_id)
    caller.guard_live("delete a live broadcast", test_mode=broadcast.test_mode)
    if broadcast.status in (BroadcastStatus.SCHEDULED, BroadcastStatus.SENDING):
        raise _wrong_state(broadcast, "delete")
    tx.run("DELETE FROM broadcasts WHERE id = :id", id=broadcast_id)


def get(tx: Tx, account_id: int, broadcast_id: int) -> Broadcast:
    row = tx.one(
        f"{_SELECT} WHERE b.id = :id AND b.account_id = :account",
        id=broadcast_id,
        account=account_id,
    )
    if row is None:
        raise not_found("broadcast")
    return _broadcast(tx, row)


def page(tx: Tx, account_id: int, limit: int, offset: int) -> list[Broadcast]:
    rows = tx.all(
        f"{_SELECT} WHERE b.account_id = :account ORDER BY b.id DESC LIMIT :limit OFFSET :offset",
        account=account_id,
        limit=limit,
        offset=offset,
    )
    return [_broadcast(tx, row) for row in rows]


def _unstarted(tx: Tx, caller: Caller, broadcast_id: int, verb: str) -> Broadcast:
    broadcast = get(tx, caller.account_id, broadcast_id)
    caller.guard_live(f"{verb} a live broadcast", test_mode=broadcast.test_mode)
    if broadcast.status not in (BroadcastStatus.DRAFT, BroadcastStatus.SCHEDULED):
        raise _wrong_state(broadcast, verb)
    return broadcast


def _wrong_state(broadcast: Broadcast, verb: str) -> SendaraError:
    return SendaraError(
        Code.INVALID_STATE, f"Cannot {verb} a broadcast whose status is {broadcast.status}."
    )


def _broadcast(tx: Tx, row: Row) -> Broadcast:
    return Broadcast(
        id=row["id"],
        account_id=row["account_id"],
        name=row["name"],
        status=BroadcastStatus(row["status"]),
        failure=row["failure"],
        test_mode=bool(row["test_mode"]),
        marketing=bool(row["marketing"]),
        sender=row["sender"],
        subject=row["subject"],
        content_id=row["content_id"],
        audience=Audience.model_validate_json(row["audience"]),
        stream_id=row["stream_id"],
        counters=streams.counters(tx, row["stream_id"]) if row["stream_id"] else Counters(),
        scheduled_at=row["scheduled_at"],
        started_at=row["started_at"],
        completed_at=row["completed_at"],
        created_at=row["created_at"],
        updated_at=row["updated_at"],
    )
