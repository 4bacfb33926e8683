"""Releases scheduled sends when they fall due, checking them again, and fails expired mail."""

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.content.store import contents
from sendara.core.clock import Instant, earliest
from sendara.core.errors import Code, SendaraError
from sendara.db import Row, Tx, chunked_writes, restores
from sendara.sending import events, messages, pipeline
from sendara.sending.pipeline import SendBatch
from sendara.sending.queue import outbox
from sendara.sending.status import EventType, Reason, Status
from sendara.sending.streams import Stream
from sendara.sending.timeline import Event

_CHUNK = 100
# Mail that a sender has claimed is checked by that sender.
_EXPIRING = "FROM outbox WHERE expires_at IS NOT NULL AND state NOT IN ('claimed', 'in_flight')"


def cancel(tx: Tx, caller: Caller, message_id: int) -> None:
    """Cancels a scheduled message, together with its Cc and Bcc copies."""
    message = messages.get(tx, caller.account_id, message_id)
    if message.status is not Status.SCHEDULED:
        raise SendaraError(
            Code.NOT_FOUND, f"No such scheduled message: this one is {message.status}."
        )
    waiting = tx.column(
        "SELECT message_id FROM outbox WHERE message_id IN :ids AND state = 'scheduled'",
        ids=[message_id, *messages.copies_of(tx, message_id)],
    )
    events.record(tx, [Event(message_id, EventType.CANCELED) for message_id in waiting])


def advance(tx: Tx) -> Instant | None:
    """Fails expired mail and queues the scheduled sends that are due. Returns when to run again."""
    expired = tx.column(
        f"SELECT message_id {_EXPIRING} AND expires_at <= :now LIMIT :limit",
        now=tx.now,
        limit=_CHUNK,
    )
    events.record(
        tx, [Event(message_id, EventType.FAILED, Reason.EXPIRED) for message_id in expired]
    )
    floor = restores.held_below(tx)
    for row in tx.all(
        """SELECT m.id, m.account_id, m.stream_id, m.content_id, m.address_hash,
                  r.test_mode, r.key_id, r.free
           FROM outbox o JOIN messages m ON m.id = o.message_id
           JOIN send_requests r ON r.message_id = m.id
           WHERE o.state = 'scheduled' AND o.due_at <= :now AND +o.message_id >= :floor
           ORDER BY o.due_at LIMIT :limit""",
        floor=floor,
        now=tx.now,
        limit=_CHUNK,
    ):
        _dispatch(tx, row)
    return earliest(
        tx.value(
            "SELECT min(due_at) FROM outbox WHERE state = 'scheduled' AND +message_id >= :floor",
            floor=floor,
        ),
        tx.value(f"SELECT min(expires_at) {_EXPIRING}"),
    )


def make_due(tx: Tx, after: int) -> int | None:
    """Makes the next chunk of queued mail due now. Scheduled sends keep their time."""
    return chunked_writes.make_due(tx, "outbox", "message_id", "state != 'scheduled'", after)


def _dispatch(tx: Tx, row: Row) -> None:
    stream = Stream(row["stream_id"], row["account_id"], bool(row["test_mode"]))
    batch = SendBatch(stream, contents.load(tx, row["content_id"]), row["key_id"], row["free"])
    screened = pipeline.screen(
        tx, accounts.get(tx, stream.account_id), batch, [row["address_hash"]]
    )
    [refusal] = pipeline.charge(tx, batch, screened)
    if refusal:
        events.record(tx, [Event(row["id"], EventType.FAILED, refusal)])
        return
    tx.update("messages", row["id"], status=Status.QUEUED)
    tx.run("UPDATE outbox SET state = 'waiting' WHERE message_id = :id", id=row["id"])
    tx.wake(outbox.topic(test_mode=stream.test_mode))
