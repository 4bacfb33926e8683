"""Adds messages to the outbox, and holds or withdraws them.

The outbox is the queue of messages that have no outcome yet. A sender takes them out through
`claiming`, and `delivery_state` carries a claimed message to its outcome.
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


def enqueue(tx: Tx, stream: Stream, ids: Sequence[int], options: QueueOptions) -> None:
    state = "scheduled" if options.scheduled_at else "waiting"
    shared = (stream.id, state, options.scheduled_at or tx.now, options.expires_at)
    columns = ("message_id", "private_content_id", "stream_id", "state", "due_at", "expires_at")
    tx.insert_many(
        "outbox",
        columns,
        [(message_id, options.private_contents.get(message_id), *shared) for message_id in ids],
    )
    if options.scheduled_at or options.expires_at:
        tx.wake(SCHEDULED)
    if not options.scheduled_at:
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
    """Cancels up to `limit` of a deleted automation's unsent messages, and returns how many."""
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
    """Fails up to `limit` of a stream's waiting messages, and returns how many.

    A claimed message is left until it returns to the queue. If it were failed now, and then resent
    and claimed again, the old claim could be mistaken for the new one.
    """
    ids = tx.column(
        "SELECT message_id FROM outbox WHERE stream_id = :id AND state = 'waiting' LIMIT :limit",
        id=stream_id,
        limit=limit,
    )
    events.record(tx, [Event(message_id, EventType.FAILED, reason) for message_id in ids])
    return len(ids)


def queued_since(tx: Tx, message_ids: Collection[int]) -> dict[int, Instant]:
    """Returns the creation time of each given message that is still in the outbox."""
    rows = tx.all(
        """SELECT m.id, m.created_at FROM outbox o JOIN messages m ON m.id = o.message_id
           WHERE o.message_id IN :ids""",
        ids=message_ids,
    )
    return {row[0]: row[1] for row in rows}
