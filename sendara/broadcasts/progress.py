"""Runs broadcasts in the background: starts those that are due, fans them out and ends them."""

from functools import partial

from sendara.broadcasts import broadcasts, fan_out
from sendara.broadcasts.broadcasts import Broadcast, BroadcastStatus
from sendara.core.clock import Instant
from sendara.core.ids import Kind
from sendara.core.logs import Log
from sendara.db import Tx, is_unavailable, restores
from sendara.sending import resending
from sendara.sending.queue import outbox
from sendara.sending.resending import Resend
from sendara.sending.status import Reason
from sendara.sending.streams import Stream
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice

log = Log(__name__)

_ABORT_BATCH_SIZE = 1000


def advance(tx: Tx) -> Instant | None:
    """Does the next step of starting, fanning out, aborting, resending and ending broadcasts.

    Broadcasts from a restored backup wait until they are released. Returns when the next scheduled
    broadcast is due.
    """
    floor = restores.held_below(tx)
    _start_due(tx, floor)
    if _fan_out_one(tx, floor) or _abort_some(tx) or _resend_some(tx):
        tx.wake(broadcasts.DUE)
    _end_finished(tx)
    due: Instant | None = tx.value(
        "SELECT min(scheduled_at) FROM broadcasts WHERE status = 'scheduled' AND id >= :floor",
        floor=floor,
    )
    return due


def _start_due(tx: Tx, floor: int) -> None:
    for account_id, broadcast_id in tx.all(
        """SELECT account_id, id FROM broadcasts
           WHERE status = 'scheduled' AND scheduled_at <= :now AND id >= :floor""",
        floor=floor,
        now=tx.now,
    ):
        broadcasts.start(tx, broadcasts.get(tx, account_id, broadcast_id))


def _fan_out_one(tx: Tx, floor: int) -> bool:
    """Fans out one chunk of one broadcast, and returns whether any broadcast needed that.

    It picks the broadcast with the fewest messages created so far, so that a small broadcast does
    not wait behind a large one.
    """
    row = tx.one(
        """SELECT b.id, b.account_id, b.stream_id, b.fan_out_after, b.fan_out_until
           FROM broadcasts b JOIN streams s ON s.id = b.stream_id
           WHERE b.status = 'sending' AND b.fan_out_after IS NOT NULL
             AND (s.id >= :floor OR b.aborted = 1)
           ORDER BY s.total, b.id LIMIT 1""",
        floor=floor,
    )
    if row is None:
        return False
    broadcast = broadcasts.get(tx, row["account_id"], row["id"])
    stream = Stream(row["stream_id"], broadcast.account_id, broadcast.test_mode)
    try:
        with tx.savepoint():
            fan_out.next_chunk(tx, broadcast, stream, row["fan_out_after"], row["fan_out_until"])
    except Exception as error:
        if is_unavailable(error):
            raise
        # One broadcast's trouble must not stop the others.
        log.exception("fan-out failed", broadcast=broadcast.id)
        fan_out.end(tx, broadcast, f"Its audience could not be resolved: {error}")
    return True


def _abort_some(tx: Tx) -> bool:
    ids = tx.column("SELECT stream_id FROM broadcasts WHERE status = 'sending' AND aborted = 1")
    return any(
        outbox.fail_some(tx, stream_id, Reason.ABORTED, _ABORT_BATCH_SIZE) for stream_id in ids
    )


def _resend_some(tx: Tx) -> bool:
    row = tx.one(
        """SELECT id, account_id, stream_id, resend FROM broadcasts
           WHERE status = 'sending' AND resend IS NOT NULL ORDER BY id LIMIT 1"""
    )
    if row is None:
        return False
    broadcast = broadcasts.get(tx, row["account_id"], row["id"])
    stream = Stream(row["stream_id"], broadcast.account_id, broadcast.test_mode)
    batch = fan_out.send_batch(tx, broadcast, stream)
    leavers = partial(fan_out.leavers, tx, broadcast)
    remaining = resending.next_chunk(tx, batch, Resend.model_validate_json(row["resend"]), leavers)
    tx.update("broadcasts", broadcast.id, resend=remaining and remaining.model_dump_json())
    return True


def _end_finished(tx: Tx) -> None:
    for account_id, broadcast_id, failure, aborted, total, failed in tx.all(
        """SELECT b.account_id, b.id, b.failure, b.aborted, s.total, s.failed
           FROM broadcasts b JOIN streams s ON s.id = b.stream_id
           WHERE b.status = 'sending' AND b.fan_out_after IS NULL AND b.resend IS NULL
             AND s.queued = 0"""
    ):
        if failure is None and not aborted and 0 < total == failed:
            failure = "Every recipient failed; their messages say why."
        ending = BroadcastStatus.FAILED if failure else BroadcastStatus.SENT
        tx.update(
            "broadcasts",
            broadcast_id,
            status=BroadcastStatus.CANCELLED if aborted else ending,
            hold_reason=None,
            failure=failure,
            completed_at=tx.now,
            updated_at=tx.now,
        )
        _announce(tx, broadcasts.get(tx, account_id, broadcast_id))


def _announce(tx: Tx, broadcast: Broadcast) -> None:
    payload = {
        "broadcast_id": tx.keyring.ids.encode(Kind.BROADCAST, broadcast.id),
        "status": broadcast.status,
        "total_recipients": broadcast.counters.total,
        "sent_count": broadcast.sent_count,
        "failed_count": broadcast.failed_count,
    }
    deliveries.publish(tx, broadcast.account_id, Notice("broadcast.finished", payload))
