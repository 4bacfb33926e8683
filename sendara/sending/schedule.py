"""Scheduled sends: they wait outside the queue, can be cancelled, and are checked when due."""

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.clock import Instant
from sendara.content import contents
from sendara.db import Row, Tx
from sendara.errors import Code, SendaraError
from sendara.sending import events, messages, outbox, pipeline
from sendara.sending.events import Event
from sendara.sending.pipeline import Mailing
from sendara.sending.status import EventType, Status
from sendara.sending.streams import Stream

_CHUNK = 100


def cancel(tx: Tx, caller: Caller, message_id: int) -> None:
    message = messages.get(tx, caller.account_id, message_id)
    caller.guard_live("cancel a live message", test_mode=message.test_mode)
    if message.status is not Status.SCHEDULED:
        raise SendaraError(
            Code.NOT_FOUND, f"No such scheduled message: this one is {message.status}."
        )
    events.record(tx, [Event(message_id, EventType.CANCELED)])


def dispatch_due(tx: Tx) -> Instant | None:
    rows = tx.all(
        """SELECT m.id, m.account_id, m.stream_id, m.content_id, m.address_hash, s.test_mode
           FROM outbox o JOIN messages m ON m.id = o.message_id JOIN streams s ON s.id = m.stream_id
           WHERE o.state = 'scheduled' AND o.due_at <= :now ORDER BY o.due_at LIMIT :limit""",
        now=tx.now,
        limit=_CHUNK,
    )
    for row in rows:
        _dispatch(tx, row)
    due: Instant | None = tx.value("SELECT min(due_at) FROM outbox WHERE state = 'scheduled'")
    return due


def _dispatch(tx: Tx, row: Row) -> None:
    stream = Stream(row["stream_id"], row["account_id"], bool(row["test_mode"]))
    mailing = Mailing(stream, contents.load(tx, row["content_id"]))
    account = accounts.get(tx, stream.account_id)
    [refusal] = pipeline.screen(tx, account, mailing, [row["address_hash"]])
    if refusal:
        events.record(tx, [Event(row["id"], EventType.FAILED, refusal)])
        return
    tx.update("messages", row["id"], status=Status.QUEUED)
    tx.run("UPDATE outbox SET state = 'waiting' WHERE message_id = :id", id=row["id"])
    tx.wake(outbox.topic(test_mode=stream.test_mode))
