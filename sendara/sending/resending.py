"""Puts a stream's failed or unconfirmed messages back into the queue, when an operator asks."""

from collections.abc import Callable, Sequence

from pydantic import BaseModel

from sendara.accounts import accounts
from sendara.core.clock import Instant
from sendara.db import Row, Tx
from sendara.sending import pipeline, streams, timeline
from sendara.sending.pipeline import SendBatch
from sendara.sending.queue import list_opt_out_check, outbox
from sendara.sending.queue.outbox import QueueOptions
from sendara.sending.status import EventType, Reason, Status
from sendara.sending.timeline import Event

_CHUNK = 1000
# Mail that failed for these reasons is never resent. The first two did not keep their variables.
_FINAL = (Reason.MISSING_VARIABLE, Reason.BAD_CONTENT, Reason.UNSUBSCRIBED)

# Given some contacts, returns those that are no part of the audience any more.
Leavers = Callable[[set[int]], set[int]]


class Resend(BaseModel, frozen=True):
    statuses: frozenset[Status]
    asked_at: Instant
    after: int = -(2**63)  # the last origin handled


def next_chunk(tx: Tx, batch: SendBatch, resend: Resend, leavers: Leavers) -> Resend | None:
    """Requeues the next chunk of a resend, and returns where to continue, or None when done."""
    rows = tx.all(
        """SELECT id, origin_id, contact_id, status, reason, address_hash, sent_at FROM messages
           WHERE stream_id = :stream AND origin_id > :after ORDER BY origin_id LIMIT :limit""",
        stream=batch.stream.id,
        after=resend.after,
        limit=_CHUNK,
    )
    wanted = [
        row
        for row in rows
        if row["status"] in resend.statuses and row["reason"] not in _FINAL
        # Nobody has asked for a second copy of mail that has become unconfirmed since.
        if (row["sent_at"] or 0) <= resend.asked_at
    ]
    gone = leavers({row["contact_id"] for row in wanted} - {None})
    wanted = [row for row in wanted if row["contact_id"] not in gone]
    _requeue(tx, batch, _paid(tx, batch, _allowed(tx, batch, wanted)))
    if len(rows) < _CHUNK:
        return None
    return resend.model_copy(update={"after": rows[-1]["origin_id"]})


def _allowed(tx: Tx, batch: SendBatch, rows: Sequence[Row]) -> list[Row]:
    """Returns the messages that may be sent now, leaving out those that would still be refused."""
    hashes = [row["address_hash"] for row in rows]
    refusals = pipeline.screen(tx, accounts.get(tx, batch.stream.account_id), batch, hashes)
    left_list = list_opt_out_check.among(tx, batch.stream.id, [row["id"] for row in rows])
    pairs = zip(rows, refusals, strict=True)
    return [row for row, refusal in pairs if not refusal and row["id"] not in left_list]


def _paid(tx: Tx, batch: SendBatch, rows: Sequence[Row]) -> list[Row]:
    """Charges for the messages that were never charged for, and returns all that are paid for.

    A message that would exceed a spend cap is left out.
    """
    sql = "SELECT message_id FROM events WHERE message_id IN :ids AND type = 'accepted'"
    accepted = set(tx.column(sql, ids=[row["id"] for row in rows]))
    owing = [row for row in rows if row["id"] not in accepted]
    refusals = pipeline.charge(tx, batch, [None] * len(owing))
    charged = [row for row, refusal in zip(owing, refusals, strict=True) if refusal is None]
    timeline.append(tx, [Event(row["id"], EventType.ACCEPTED) for row in charged])
    return [row for row in rows if row["id"] in accepted] + charged


def _requeue(tx: Tx, batch: SendBatch, rows: Sequence[Row]) -> None:
    if not rows:
        return
    ids = [row["id"] for row in rows]
    unconfirmed = sum(row["status"] == Status.UNCONFIRMED for row in rows)
    tx.run("UPDATE messages SET status = 'queued', reason = NULL WHERE id IN :ids", ids=ids)
    moves = {"queued": len(ids), "unconfirmed": -unconfirmed, "failed": unconfirmed - len(ids)}
    streams.add(tx, batch.stream.id, moves)
    timeline.append(
        tx, [Event(message_id, EventType.RESENT, None, "On request.") for message_id in ids]
    )
    outbox.enqueue(tx, batch.stream, ids, QueueOptions(None, None, {}))
