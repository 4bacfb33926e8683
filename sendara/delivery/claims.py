"""Claims a relay's next messages: the priority lane first, and each lane within the quota."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from sendara.clock import Instant
from sendara.db import Tx
from sendara.delivery import quotas
from sendara.delivery.quotas import Quota
from sendara.sending import outbox
from sendara.sending.outbox import Claim, Claimant, Head
from sendara.sending.streams import Lane


class Batch(NamedTuple):
    claims: list[Claim]
    next_due: dict[Lane, Instant]  # for the lanes that still have mail


def take(
    tx: Tx, claimant: Claimant, quota: Quota, wanted: Mapping[Lane, int], resting: Collection[int]
) -> Batch:
    def heads() -> list[Head]:
        return [head for head in outbox.heads(tx, claimant) if head.stream_id not in resting]

    claims: list[Claim] = []
    opens_at = dict.fromkeys(Lane, tx.now)
    waiting = heads()
    for lane in Lane:
        if due := [head for head in waiting if head.lane is lane and head.due_at <= tx.now]:
            limit, opens_at[lane] = quotas.room(tx, claimant.relay_id, quota, lane, wanted[lane])
            claims += outbox.claim(tx, claimant, due, limit)

    next_due: dict[Lane, Instant] = {}
    for head in heads() if claims else waiting:
        due_at = max(head.due_at, opens_at[head.lane])
        next_due[head.lane] = min(due_at, next_due.get(head.lane, due_at))
    return Batch(claims, next_due)
