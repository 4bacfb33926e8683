"""Claims a relay's next messages: its share of each lane, the priority lane first, within quota."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sendara.core.clock import Instant
from sendara.db import Tx, leases
from sendara.delivery.relays import quotas, routing
from sendara.delivery.relays.quotas import Room
from sendara.delivery.relays.routing import RelayState
from sendara.sending.queue import claiming, outbox
from sendara.sending.queue.claiming import Claim, Head
from sendara.sending.streams import Lane


class Batch(NamedTuple):
    claims: list[Claim]
    next_due: dict[Lane, Instant]  # for the lanes that still have mail
    held_streams: set[int]


def take(
    tx: Tx,
    daemon_id: int,
    own: RelayState,
    relays: Sequence[RelayState],
    wanted: Mapping[Lane, int],
    claimed_streams: Collection[int],
) -> Batch:
    claims: list[Claim] = []
    opens_at = dict.fromkeys(Lane, tx.now)
    waiting = _heads(tx, own, relays)
    for lane in Lane:
        if due := [head for head in waiting if head.route.lane is lane and head.due_at <= tx.now]:
            limit, opens_at[lane] = _room(tx, own, lane, wanted[lane])
            claims += claiming.claim(tx, daemon_id, own.claimant, due, limit)
    if claims:
        leases.check(tx, daemon_id)
    if claims and len(relays) > 1:  # that may have used up a quota, or uncovered another's share
        tx.wake(own.claimant.topic)

    next_due: dict[Lane, Instant] = {}
    for head in _heads(tx, own, relays) if claims else waiting:
        due_at = max(head.due_at, opens_at[head.route.lane])
        next_due[head.route.lane] = min(due_at, next_due.get(head.route.lane, due_at))
    held = outbox.held_among(tx, claimed_streams) if claimed_streams else set()
    return Batch(claims, next_due, held)


def _heads(tx: Tx, own: RelayState, relays: Sequence[RelayState]) -> list[Head]:
    def has_quota(relay: RelayState, head: Head) -> bool:
        return _room(tx, relay, head.route.lane, 1).messages > 0

    shares = (
        claiming.narrowed(tx, head, share)
        for head in claiming.heads(tx, own.claimant)
        if (share := routing.share_of(own, relays, head, has_quota))
    )
    return [head for head in shares if head]


def _room(tx: Tx, relay: RelayState, lane: Lane, wanted: int) -> Room:
    return quotas.room(tx, relay.claimant.relay_id, relay.quota, lane, wanted)
