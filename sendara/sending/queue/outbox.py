"""The queue of messages that have no outcome yet: putting them in, holding and withdrawing them.

A sender takes them out through `claiming`, and `handover` carries a claim to its outcome.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sendara.core.clock import Instant
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.sending import events
from sendara.sending.status import EventType, Reason
from sendara.sending.streams import Stream
from sendara.sending.timeline import Event

SCHEDULED = "scheduled sends"


def topic(*, test_mode: bool, channel: Channel | None = Channel.EMAIL) -> str:
    return "sandbox outbox" if test_mode else f"{channel} outbox"


class QueueOptions(NamedTuple):
    scheduled_at: Instant | None
    expires_at: Instant | None
    private_contents: Mapping[int, int]  # by message: content to blank once it has its outcome


def enqueue(tx: Tx, stream: Stream, ids: Sequence[int], terms: QueueOptions) -> None:
    state = "scheduled" if terms.scheduled_at else "waiting"
    shared = (stream.id, state, terms.scheduled_at or tx.now, terms.expires_at)
    columns = ("message_id", "private_content_id", "stream_id", "state", "due_at", "expires_at")
    tx.insert_many("outbox", columns, [(n, terms.private_contents.get(n), *shared) for n in ids])
    if terms.scheduled_at or terms.expires_at:
        tx.wake(SCHEDULED)
    if not terms.scheduled_at:
        tx.wake(topic(test_mode=stream.test_mode, channel=stream.channel))


def hold(tx: Tx, stream_ids: Collection[int], *, held: bool) -> None:
    tx.run("UPDATE streams SET held = :held WHERE id IN :ids", held=held, ids=stream_ids)
    wake_senders(tx)


def held_among(tx: Tx, stream_ids: Collection[int]) -> set[int]:
    return set(tx.column("SELECT id FROM streams WHERE id IN :ids AND held = 1", ids=stream_ids))


def wake_senders(tx: Tx) -> None:
    tx.wake(topic(test_mode=True))
    for channel in Channel:
        tx.wake(topic(test_mode=False, channel=channel))


def cancel_some(tx: Tx, stream_ids: Collection[int], limit: int) -> int:
    """Cancels a deleted automation's mail that has not reached a relay. Returns how much."""
    ids = tx.column(
        """SELECT message_id FROM outbox WHERE state = 'claimed' AND +stream_id IN :ids
           UNION ALL SELECT message_id FROM outbox WHERE state = 'waiting' AND stream_id IN :ids
           LIMIT :limit""",
        ids=stream_ids,
        limit=limit,
    )
    events.record(
        tx, [Event(message_id, EventType.CANCELED, Reason.RUN_ENDED) for message_id in ids]
    )
    return len(ids)


def fail_some(tx: Tx, stream_id: int, reason: Reason, limit: int) -> int:
    """Leaves claimed mail to come back first: a voided claim could be taken for a later one."""
    ids = tx.column(
        "SELECT message_id FROM outbox WHERE stream_id = :id AND state = 'waiting' LIMIT :limit",
        id=stream_id,
        limit=limit,
    )
    events.record(tx, [Event(message_id, EventType.FAILED, reason) for message_id in ids])
    return len(ids)


def queued_since(tx: Tx, message_ids: Collection[int]) -> dict[int, Instant]:
    """For those of the messages that have no outcome yet."""
    rows = tx.all(
        """SELECT m.id, m.created_at FROM outbox o JOIN messages m ON m.id = o.message_id
           WHERE o.message_id IN :ids""",
        ids=message_ids,
    )
    return {row[0]: row[1] for row in rows}
