"""Holds, releases, aborts and resends a broadcast that has started."""

from collections.abc import Collection

from sendara.accounts.caller import Caller
from sendara.broadcasts import broadcasts
from sendara.broadcasts.broadcasts import Broadcast, BroadcastStatus
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx, to_json
from sendara.sending.queue import outbox
from sendara.sending.resending import Resend
from sendara.sending.status import Status
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice


def hold(tx: Tx, caller: Caller, broadcast_id: int, reason: str = "") -> Broadcast:
    """Pauses a sending broadcast until it is released. Mail already in flight is not stopped."""
    broadcast = _under_way(tx, caller, broadcast_id, "hold")
    if broadcast.hold_reason is None:
        reason = reason or "Held on request."
        _change(tx, broadcast, held=True, hold_reason=reason)
        payload = {
            "broadcast_id": tx.keyring.ids.encode(Kind.BROADCAST, broadcast.id),
            "reason": reason,
        }
        deliveries.publish(tx, broadcast.account_id, Notice("broadcast.held", payload))
    return broadcasts.get(tx, caller.account_id, broadcast_id)


def release(tx: Tx, caller: Caller, broadcast_id: int) -> Broadcast:
    """Resumes a held broadcast. Bounces and complaints so far will not cause another hold."""
    broadcast = _under_way(tx, caller, broadcast_id, "release")
    if broadcast.hold_reason is not None:
        _change(tx, broadcast, held=False, hold_reason=None, counts_at_release=_counts(broadcast))
    return broadcasts.get(tx, caller.account_id, broadcast_id)


def abort(tx: Tx, caller: Caller, broadcast_id: int) -> Broadcast:
    """Stops a broadcast for good.

    Its status stays `sending` until every recipient's message has an outcome.
    """
    broadcast = broadcasts.get(tx, caller.account_id, broadcast_id)
    if not broadcast.aborted:
        _under_way(tx, caller, broadcast_id, "abort")
        _change(tx, broadcast, held=True, hold_reason=None, aborted=True, resend=None)
    return broadcasts.get(tx, caller.account_id, broadcast_id)


def resend(tx: Tx, caller: Caller, broadcast_id: int, statuses: Collection[Status]) -> Broadcast:
    broadcast = broadcasts.get(tx, caller.account_id, broadcast_id)
    if broadcast.status is BroadcastStatus.SENDING:
        _under_way(tx, caller, broadcast_id, "resend")
    if tx.value("SELECT resend FROM broadcasts WHERE id = :id", id=broadcast_id):
        raise SendaraError(Code.INVALID_STATE, "An earlier resend is still being queued.")
    if not broadcasts.has_its_lists(tx, broadcast):
        raise SendaraError(
            Code.INVALID_STATE, "One of its lists is gone, so it cannot be sent again."
        )
    if not any(getattr(broadcast.counters, status) for status in statuses):
        wanted = " or ".join(sorted(statuses))
        raise SendaraError(Code.INVALID_STATE, f"None of this broadcast's mail is {wanted}.")
    if broadcast.status is not BroadcastStatus.SENDING:
        tx.update("broadcasts", broadcast_id, counts_at_release=_counts(broadcast), failure=None)
    _change(
        tx,
        broadcast,
        held=broadcast.hold_reason is not None,
        status=BroadcastStatus.SENDING,
        aborted=False,
        completed_at=None,
        resend=Resend(statuses=frozenset(statuses), asked_at=tx.now).model_dump_json(),
    )
    return broadcasts.get(tx, caller.account_id, broadcast_id)


def drop_resends(tx: Tx) -> None:
    """Forgets the pending resend requests in a restored backup.

    They may have been carried out after the backup was made.
    """
    tx.run("UPDATE broadcasts SET resend = NULL WHERE resend IS NOT NULL")


def _under_way(tx: Tx, caller: Caller, broadcast_id: int, verb: str) -> Broadcast:
    broadcast = broadcasts.get(tx, caller.account_id, broadcast_id)
    if broadcast.status is not BroadcastStatus.SENDING:
        raise broadcasts.wrong_state(broadcast, verb)
    if broadcast.aborted:
        raise SendaraError(Code.INVALID_STATE, f"Cannot {verb} a broadcast that is being aborted.")
    return broadcast


def _change(tx: Tx, broadcast: Broadcast, *, held: bool, **columns: object) -> None:
    tx.update("broadcasts", broadcast.id, updated_at=tx.now, **columns)
    outbox.hold(tx, [broadcast.stream_id or 0], held=held)
    tx.wake(broadcasts.DUE)


def _counts(broadcast: Broadcast) -> str:
    """Returns a broadcast's sent, hard-bounce and complaint counts as JSON.

    They are stored when a hold is released, so that `auto_hold` judges only what happens later.
    """
    counters = broadcast.counters
    return to_json([counters.sent, counters.hard_bounced, counters.complained])
