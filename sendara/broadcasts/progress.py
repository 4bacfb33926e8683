"""Moves broadcasts on: starts those that are due, fans them out in turn, and ends them."""

from sendara.broadcasts import broadcasts, fan_out
from sendara.broadcasts.broadcasts import BroadcastStatus
from sendara.clock import Instant
from sendara.db import Tx
from sendara.sending.streams import Stream


def advance(tx: Tx) -> Instant | None:
    """A loop's work."""
    _start_due(tx)
    if _fan_out_one(tx):
        tx.wake(broadcasts.DUE)
    _end_finished(tx)
    due: Instant | None = tx.value(
        "SELECT min(scheduled_at) FROM broadcasts WHERE status = 'scheduled'"
    )
    return due


def _start_due(tx: Tx) -> None:
    for account_id, broadcast_id in tx.all(
        "SELECT account_id, id FROM broadcasts WHERE status = 'scheduled' AND scheduled_at <= :now",
        now=tx.now,
    ):
        broadcasts.start(tx, broadcasts.get(tx, account_id, broadcast_id))


def _fan_out_one(tx: Tx) -> bool:
    """Serves the one that has made the fewest messages, so a small one need not wait."""
    row = tx.one(
        """SELECT b.id, b.account_id, b.stream_id, b.fan_out_after, b.fan_out_until
           FROM broadcasts b JOIN streams s ON s.id = b.stream_id
           WHERE b.status = 'sending' AND b.fan_out_after IS NOT NULL
           ORDER BY s.total, b.id LIMIT 1"""
    )
    if row is None:
        return False
    broadcast = broadcasts.get(tx, row["account_id"], row["id"])
    stream = Stream(row["stream_id"], broadcast.account_id, broadcast.test_mode)
    fan_out.next_chunk(tx, broadcast, stream, row["fan_out_after"], row["fan_out_until"])
    return True


def _end_finished(tx: Tx) -> None:
    for broadcast_id, failure, total, failed in tx.all(
        """SELECT b.id, b.failure, s.total, s.failed
           FROM broadcasts b JOIN streams s ON s.id = b.stream_id
           WHERE b.status = 'sending' AND b.fan_out_after IS NULL AND s.queued = 0"""
    ):
        if failure is None and 0 < total == failed:
            failure = "Every recipient failed; their messages say why."
        tx.update(
            "broadcasts",
            broadcast_id,
            status=BroadcastStatus.FAILED if failure else BroadcastStatus.SENT,
            failure=failure,
            completed_at=tx.now,
            updated_at=tx.now,
        )
