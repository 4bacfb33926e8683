"""Records what happened to messages: status, timeline, counters and suppression, in one commit.

Reports may come late, twice or out of order. A status only moves forward, and a message enters
each of its stream's counters once.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sendara.addresses import Channel
from sendara.audience import blocks
from sendara.audience.blocks import Address, Block
from sendara.content import contents
from sendara.db import Tx
from sendara.sending import streams
from sendara.sending.status import EventType, Reason, Status


class Event(NamedTuple):
    message_id: int
    type: EventType
    reason: Reason | None = None
    detail: str | None = None


_RANK = {
    Status.SCHEDULED: 0,
    Status.QUEUED: 0,
    Status.UNCONFIRMED: 1,
    Status.SENT: 2,
    Status.DELIVERED: 3,
    Status.FAILED: 3,
    Status.CANCELED: 3,
    Status.BOUNCED: 4,
    Status.COMPLAINED: 5,
}
_STATUS_AFTER = {kind: Status(kind.value) for kind in EventType if kind.value in _RANK}

# Counters that a message is in while it has the status.
_WHILE = {
    Status.SCHEDULED: "queued",
    Status.QUEUED: "queued",
    Status.UNCONFIRMED: "unconfirmed",
    Status.FAILED: "failed",
}
# Counters that a message stays in, with their bits in `messages.counted`. These are stored.
_BITS = {"sent": 1, "delivered": 2, "bounced": 4, "complained": 8, "unsubscribed": 16}
_ENTERS = {
    EventType.SENT: ("sent",),
    EventType.DELIVERED: ("sent", "delivered"),
    EventType.BOUNCED: ("sent", "bounced"),
    EventType.COMPLAINED: ("sent", "complained"),
    EventType.UNSUBSCRIBED: ("unsubscribed",),
}
_SUPPRESSING = (Reason.HARD_BOUNCE, Reason.COMPLAINT)


@dataclass(slots=True)
class _State:
    stream_id: int
    status: Status
    reason: str | None
    counted: int


def record(tx: Tx, events: Sequence[Event]) -> None:
    if not events:
        return
    rows = tx.all(
        "SELECT id, stream_id, status, reason, counted FROM messages WHERE id IN :ids",
        ids={event.message_id for event in events},
    )
    states = {row[0]: _State(row[1], Status(row[2]), row[3], row[4]) for row in rows}
    changes: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for event in events:
        state = states[event.message_id]
        _advance(state, event, changes[state.stream_id])
        if event.reason in _SUPPRESSING:
            _suppress(tx, event.message_id, event.reason)

    append(tx, events)
    _store(tx, states)
    _leave_outbox(tx, [message_id for message_id, it in states.items() if _RANK[it.status]])
    for stream_id, change in changes.items():
        streams.add(tx, stream_id, change)


def append(tx: Tx, events: Sequence[Event]) -> None:
    """Only adds to the timelines, for messages whose status and counters are already right."""
    tx.insert_many(
        "events",
        ("message_id", "type", "reason", "detail", "occurred_at"),
        [(*event, tx.now) for event in events],
    )


def _advance(state: _State, event: Event, change: Counter[str]) -> None:
    for counter in _ENTERS.get(event.type, ()):
        if not state.counted & _BITS[counter]:
            state.counted |= _BITS[counter]
            change[counter] += 1
    status = _STATUS_AFTER.get(event.type)
    if status is None or _RANK[status] <= _RANK[state.status]:
        return
    if left := _WHILE.get(state.status):
        change[left] -= 1
    if entered := _WHILE.get(status):
        change[entered] += 1
    state.status, state.reason = status, event.reason


def _store(tx: Tx, states: dict[int, _State]) -> None:
    alike = defaultdict(list)
    for message_id, state in states.items():
        alike[state.status, state.reason, state.counted].append(message_id)
    for (status, reason, counted), ids in alike.items():
        tx.run(
            """UPDATE messages SET status = :status, reason = :reason, counted = :counted
               WHERE id IN :ids""",
            status=status,
            reason=reason,
            counted=counted,
            ids=ids,
        )


def _leave_outbox(tx: Tx, message_ids: list[int]) -> None:
    if not message_ids:
        return
    private = tx.column(
        "SELECT message_id FROM outbox WHERE message_id IN :ids AND private = 1", ids=message_ids
    )
    tx.run("DELETE FROM outbox WHERE message_id IN :ids", ids=message_ids)
    if private:
        content_ids = tx.column(
            """UPDATE messages SET variables = NULL, subject_lower = NULL
               WHERE id IN :ids RETURNING content_id""",
            ids=private,
        )
        contents.blank(tx, content_ids)


def _suppress(tx: Tx, message_id: int, reason: Reason) -> None:
    [(account_id, channel, address_hash, recipient)] = tx.all(
        "SELECT account_id, channel, address_hash, recipient FROM messages WHERE id = :id",
        id=message_id,
    )
    address = Address(account_id, Channel(channel), address_hash, recipient)
    blocks.add(tx, Block.SUPPRESSED, address, reason)
