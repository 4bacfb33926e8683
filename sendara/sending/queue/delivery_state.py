"""Carries a claimed message to its outcome, so that it is never lost or silently sent twice.

SMTP cannot be exactly-once: between our final dot and the relay's reply, only the relay knows. So
"in flight" is committed just before the dot, and a message found in flight with no outcome may or
may not have been sent. A single transactional mail is then sent once more; any other becomes
`unconfirmed`.
"""

from collections.abc import Collection, Sequence

from msgspec import Struct

from sendara.core.clock import SECOND, Instant
from sendara.db import Tx, leases
from sendara.sending import events, streams, timeline
from sendara.sending.queue import cancellation, claiming, outbox
from sendara.sending.queue.claiming import Claim, Claimant
from sendara.sending.status import EventType, Reason
from sendara.sending.timeline import Event

_RESTORE_BATCH_SIZE = 5000
_INTERRUPTED = "Sendara stopped before the relay's reply was recorded."


class Finish(Struct, frozen=True):
    """Says that a delivery attempt gave the message its outcome, and holds the events to record."""

    claim: Claim
    events: Sequence[Event]


class Requeue(Struct, frozen=True):
    """Says that the relay did not take the message, which returns to the queue.

    With no delay, the message keeps its place.
    """

    claim: Claim
    delay: int = 0
    deferral: str | None = None  # the reply, if the delay counts toward giving up
    is_setback: bool = True  # whether the delay moves it along the retry schedule


class ReplyLost(Struct, frozen=True):
    """Says that the relay's reply was lost, so the message may or may not have been sent."""

    claim: Claim
    detail: str


Outcome = Finish | Requeue | ReplyLost


def mark_in_flight(tx: Tx, claims: Collection[Claim]) -> set[int]:
    """Marks claimed messages as in flight, and returns the ids of those that may be sent.

    This is the last check of the claim, the stream's hold, restrictions and cancellation.
    """
    if not claims:
        return set()
    current, held = _still_claimed(tx, claims)
    for claim in current:
        if claim.stream_id in held:
            _requeue(tx, Requeue(claim))
    cleared = claiming.drop_unsendable(
        tx, [claim for claim in current if claim.stream_id not in held]
    )
    undecided = cancellation.undecided(tx, claiming.in_bulk_lane(cleared))
    for claim in cleared:
        if claim.message_id in undecided:
            _requeue(tx, Requeue(claim, SECOND, is_setback=False))
    ids = {claim.message_id for claim in cleared} - undecided
    tx.run("UPDATE outbox SET state = 'in_flight' WHERE message_id IN :ids", ids=ids)
    return ids


def settle(tx: Tx, outcomes: Collection[Outcome]) -> None:
    if not outcomes:
        return
    current = set(_still_claimed(tx, [outcome.claim for outcome in outcomes])[0])
    happened: list[Event] = []
    for outcome in outcomes:
        if outcome.claim not in current:
            continue
        if isinstance(outcome, Finish):
            happened += outcome.events
        elif isinstance(outcome, ReplyLost):
            happened.append(
                _resend_or_mark_unconfirmed(
                    tx, outcome.claim.message_id, Reason.REPLY_LOST, outcome.detail
                )
            )
        else:
            _requeue(tx, outcome)
    events.record(tx, happened)


def recover(tx: Tx) -> int:
    """Takes back the claims of daemons that no longer have a lease.

    Returns how many of those messages were in flight.
    """
    tx.run(f"UPDATE outbox SET state = 'waiting' WHERE state = 'claimed' AND {leases.IS_GONE}")
    ids = tx.column(f"SELECT message_id FROM outbox WHERE state = 'in_flight' AND {leases.IS_GONE}")
    events.record(
        tx,
        [
            _resend_or_mark_unconfirmed(tx, message_id, Reason.INTERRUPTED, _INTERRUPTED)
            for message_id in ids
        ],
    )
    return len(ids)


def release_unknown_claims(
    tx: Tx, daemon_id: int, claimant: Claimant, known: Collection[Claim]
) -> None:
    """Requeues messages that the database shows as claimed by this sender but are not in `known`.

    Such claims arise when the transaction that made them raised an error but committed anyway.
    """
    tx.run(
        """UPDATE outbox SET state = 'waiting'
           WHERE state = 'claimed' AND daemon_id = :daemon AND coalesce(relay_id, 0) = :relay
             AND NOT message_id IN :known""",
        daemon=daemon_id,
        relay=claimant.relay_id or 0,
        known=[claim.message_id for claim in known],
    )


def mark_restored_unconfirmed(tx: Tx, id_floor: int, restored_at: Instant) -> int:
    """Marks a chunk of the queued mail in a restored backup as unconfirmed, and returns the count.

    Hours' worth of that mail may have been sent after the backup was made. So none of it is sent
    again, not even transactional mail.
    """
    ids = tx.column(
        """SELECT message_id FROM outbox
           WHERE state != 'scheduled' AND (+message_id < :floor OR due_at <= :time) LIMIT :n""",
        floor=id_floor,
        time=restored_at,
        n=_RESTORE_BATCH_SIZE,
    )
    events.record(
        tx, [Event(message_id, EventType.UNCONFIRMED, Reason.RESTORED) for message_id in ids]
    )
    return len(ids)


def _still_claimed(tx: Tx, claims: Collection[Claim]) -> tuple[list[Claim], set[int]]:
    """Returns the claims that are still valid, and the ids of their streams that are held."""
    rows = tx.all(
        """SELECT o.message_id, o.attempt, s.id, s.held, o.daemon_id
           FROM outbox o JOIN streams s ON s.id = o.stream_id
           WHERE o.message_id IN :ids AND o.state IN ('claimed', 'in_flight')""",
        ids=[claim.message_id for claim in claims],
    )
    attempts = {row[0]: (row[1], row[4]) for row in rows}
    current = [
        claim
        for claim in claims
        if attempts.get(claim.message_id) == (claim.attempt, claim.daemon_id)
    ]
    held = {row[2] for row in rows if row[3]}
    if held:  # an abort waits for these to come back
        tx.wake(streams.DRAINED)
    return current, held


def _requeue(tx: Tx, outcome: Requeue) -> None:
    message_id = outcome.claim.message_id
    tx.run("UPDATE outbox SET state = 'waiting' WHERE message_id = :id", id=message_id)
    if outcome.delay:
        tx.run(
            """UPDATE outbox SET due_at = :due, setbacks = setbacks + :setback,
                                 deferred_for = deferred_for + :charged
               WHERE message_id = :id""",
            id=message_id,
            due=tx.now + outcome.delay,
            setback=int(outcome.is_setback),
            charged=outcome.delay if outcome.deferral else 0,
        )
    if outcome.claim.expires_at is not None:
        tx.wake(outbox.SCHEDULED)
    if outcome.deferral:
        timeline.append(tx, [Event(message_id, EventType.DEFERRED, None, outcome.deferral)])
    outbox.wake_senders(tx)


def _resend_or_mark_unconfirmed(tx: Tx, message_id: int, reason: Reason, detail: str) -> Event:
    # A second password reset is a smaller harm than none; a second newsletter is not.
    resent = tx.run(
        """UPDATE outbox SET state = 'waiting', resent = 1
           WHERE message_id = :id AND resent = 0
             AND (SELECT lane FROM streams WHERE id = outbox.stream_id) = 'priority'""",
        id=message_id,
    )
    tx.run(
        "UPDATE messages SET sent_at = coalesce(sent_at, :now) WHERE id = :id",
        now=tx.now,
        id=message_id,
    )
    tx.wake(outbox.topic(test_mode=False))
    return Event(message_id, EventType.RESENT if resent else EventType.UNCONFIRMED, reason, detail)
