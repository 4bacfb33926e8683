"""The queue of messages that have no outcome yet, and how a sender claims from it.

A claim raises the row's attempt, and every later change names that attempt, so a sender whose
claim was taken back can change nothing. `handover` carries a claim to its outcome.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sendara.addresses import Channel
from sendara.audience import blocks
from sendara.clock import Instant
from sendara.db import Tx
from sendara.sending import events
from sendara.sending.events import Event
from sendara.sending.status import BLOCK_REASONS, EventType
from sendara.sending.streams import Lane, Stream

SCHEDULED = "scheduled sends"


def topic(*, test_mode: bool) -> str:
    return "sandbox outbox" if test_mode else "outbox"


class Claim(NamedTuple):
    lane: Lane
    message_id: int
    attempt: int
    setbacks: int
    deferred_for: int
    account_id: int
    stream_id: int
    content_id: int
    marketing: bool
    recipient: str
    address_hash: int
    variables: str | None  # JSON


@dataclass(frozen=True, slots=True)
class Claimant:
    relay_id: int | None  # None for the sandbox and the built-in inbox
    test_mode: bool


class Head(NamedTuple):
    """The first message of a stream."""

    stream_id: int
    lane: Lane
    due_at: Instant


def enqueue(
    tx: Tx, stream: Stream, ids: Sequence[int], scheduled_at: Instant | None, *, private: bool
) -> None:
    state = "scheduled" if scheduled_at else "waiting"
    tx.insert_many(
        "outbox",
        ("message_id", "stream_id", "state", "due_at", "private"),
        [(n, stream.id, state, scheduled_at or tx.now, int(private)) for n in ids],
    )
    tx.wake(SCHEDULED if scheduled_at else topic(test_mode=stream.test_mode))


def heads(tx: Tx, claimant: Claimant) -> list[Head]:
    """Of the streams that are not held and have mail waiting, in the order of their turns."""
    rows = tx.all(
        """SELECT s.id, s.lane,
                  (SELECT min(due_at) FROM outbox WHERE stream_id = s.id AND state = 'waiting')
           FROM streams s WHERE s.queued > 0 AND s.test_mode = :test_mode AND s.held = 0
           ORDER BY s.turn, s.id""",
        test_mode=claimant.test_mode,
    )
    return [Head(row[0], Lane(row[1]), row[2]) for row in rows if row[2] is not None]


def claim(tx: Tx, claimant: Claimant, due: Sequence[Head], limit: int) -> list[Claim]:
    """Takes up to `limit` messages, in equal shares from the streams whose turn it is."""
    served = due[: max(limit, 0)]
    claims: list[Claim] = []
    for position, head in enumerate(served):
        share = (limit - len(claims)) // (len(served) - position)
        claims += _claim_from(tx, claimant, head, share)
    if len(served) < len(due):
        tx.run(
            """UPDATE streams SET turn = 1 + (SELECT max(turn) FROM streams WHERE queued > 0)
               WHERE id IN :ids""",
            ids=[head.stream_id for head in served],
        )
    # Looking now saves a connection for each; the check that counts comes before the final dot.
    return drop_blocked(tx, claims)


def _claim_from(tx: Tx, claimant: Claimant, head: Head, limit: int) -> list[Claim]:
    rows = tx.all(
        """SELECT o.message_id, o.attempt + 1, o.setbacks, o.deferred_for, m.account_id,
                  m.stream_id, m.content_id, m.marketing, m.recipient, m.address_hash, m.variables
           FROM outbox o JOIN messages m ON m.id = o.message_id
           WHERE o.stream_id = :stream AND o.state = 'waiting' AND o.due_at <= :now
           ORDER BY o.due_at, o.message_id LIMIT :limit""",
        stream=head.stream_id,
        now=tx.now,
        limit=limit,
    )
    tx.run(
        """UPDATE outbox SET state = 'claimed', attempt = attempt + 1, relay_id = :relay
           WHERE message_id IN :ids AND state = 'waiting'""",
        relay=claimant.relay_id,
        ids=[row[0] for row in rows],
    )
    return [Claim(head.lane, *row) for row in rows]


def drop_blocked(tx: Tx, claims: Collection[Claim]) -> list[Claim]:
    """Fails those whose recipient was suppressed or opted out meanwhile; returns the rest."""
    hashes = defaultdict(list)
    for one in claims:
        hashes[one.account_id].append(one.address_hash)
    blocked = {
        account_id: blocks.among(tx, account_id, Channel.EMAIL, some)
        for account_id, some in hashes.items()
    }
    allowed, failures = [], []
    for one in claims:
        if block := blocked[one.account_id].reason(one.address_hash, marketing=one.marketing):
            failures.append(Event(one.message_id, EventType.FAILED, BLOCK_REASONS[block]))
        else:
            allowed.append(one)
    events.record(tx, failures)
    return allowed
