"""Lists what became of each recipient's mail in a broadcast, a page at a time."""

from typing import Literal, NamedTuple

from sendara.broadcasts.broadcasts import Broadcast
from sendara.core.clock import Instant
from sendara.db import Tx
from sendara.sending.events import COUNTER_BITS

# Each is also a counter of the broadcast.
Group = Literal[
    "opened", "clicked", "bounced", "complained", "unsubscribed", "failed", "unconfirmed"
]


class Outcome(NamedTuple):
    id: int  # its place in the broadcast
    message_id: int
    contact_id: int | None
    recipient: str
    status: str
    reason: str | None
    sent_at: Instant | None
    opened_at: Instant | None
    clicked_at: Instant | None


def page(
    broadcast: Broadcast, group: Group | None, tx: Tx, after: int, limit: int
) -> list[Outcome]:
    if group:  # so the search ends with the last of them
        limit = min(limit, getattr(broadcast.counters, group))
    test = "counted & :bit > 0" if group in COUNTER_BITS else "status = coalesce(:group, status)"
    rows = tx.all(
        f"""SELECT origin_id, id, {", ".join(Outcome._fields[2:])} FROM messages
            WHERE stream_id = :stream AND origin_id > :after AND {test}
            ORDER BY origin_id LIMIT :limit""",
        stream=broadcast.stream_id,
        bit=COUNTER_BITS.get(group or ""),
        group=group,
        after=after,
        limit=limit,
    )
    return [Outcome(*row) for row in rows]
