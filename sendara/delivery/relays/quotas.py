"""Enforces a relay's hourly and daily quota, over sliding windows that survive a restart."""

from dataclasses import dataclass
from typing import NamedTuple

from sendara.core.clock import DAY, HOUR, MINUTE, Instant
from sendara.db import Tx
from sendara.sending.streams import Lane


@dataclass(frozen=True, slots=True)
class Quota:
    """Holds how many messages a relay may send in an hour and in a day. Zero means no limit."""

    per_hour: int = 0
    per_day: int = 0
    spent_elsewhere: int = 0  # of the day's, by others who use the same account

    def windows(self, lane: Lane) -> list[tuple[int, int]]:
        """Returns each limited time window, with how many messages the lane may send in it.

        A tenth of each limit is reserved for the priority lane.
        """
        limits = ((HOUR, self.per_hour, 0), (DAY, self.per_day, self.spent_elsewhere))
        return [
            (window, limit - elsewhere - (0 if lane is Lane.PRIORITY else limit // 10))
            for window, limit, elsewhere in limits
            if limit
        ]


class Room(NamedTuple):
    messages: int
    opens_at: Instant  # when it is worth asking again


def room(tx: Tx, relay_id: int | None, quota: Quota, lane: Lane, wanted: int) -> Room:
    """Returns how many of the `wanted` messages a lane may claim, and when to ask again."""
    opens_at = tx.now
    if relay_id is None:
        return Room(wanted, opens_at)
    for window, share in quota.windows(lane):
        spent, oldest_minute = used(tx, relay_id, window)
        left = share - spent - _claimed(tx, relay_id)
        if left <= 0:
            opens_at = max(opens_at, (oldest_minute + 1) * MINUTE + window)
        wanted = max(0, min(wanted, left))
    return Room(wanted, opens_at)


def used(tx: Tx, relay_id: int, window: int) -> tuple[int, int]:
    """Returns how many messages a relay was given in the window, and the earliest minute of use."""
    [(messages, oldest_minute)] = tx.all(
        """SELECT sum(messages), min(minute) FROM relay_usage
           WHERE relay_id = :relay AND minute >= :since""",
        relay=relay_id,
        since=(tx.now - window) // MINUTE,
    )
    return messages or 0, oldest_minute or tx.now // MINUTE


def last_used_at(tx: Tx, relay_id: int) -> Instant:
    sql = "SELECT max(last_at) FROM relay_usage WHERE relay_id = :relay"
    return min(tx.value(sql, relay=relay_id) or 0, tx.now)


def spend(tx: Tx, relay_id: int, messages: int) -> None:
    row = {"relay_id": relay_id, "minute": tx.now // MINUTE, "messages": messages}
    if tx.run(
        """UPDATE relay_usage SET messages = messages + :messages, last_at = :now
           WHERE relay_id = :relay_id AND minute = :minute""",
        now=tx.now,
        **row,
    ):
        return
    tx.insert("relay_usage", last_at=tx.now, **row)
    tx.run("DELETE FROM relay_usage WHERE minute < :since", since=(tx.now - DAY) // MINUTE)


def give_back(tx: Tx, relay_id: int, minute: int) -> None:
    """Refunds the quota that was spent on a message which the relay did not take after all."""
    tx.run(
        """UPDATE relay_usage SET messages = messages - 1
           WHERE relay_id = :relay AND minute = :minute""",
        relay=relay_id,
        minute=minute,
    )


def redate_future_usage(tx: Tx) -> None:
    """Treats quota usage that is dated in the future as used now, after the clock went back."""
    ahead = "FROM relay_usage WHERE minute > :minute"
    minute = tx.now // MINUTE
    spent = tx.all(f"SELECT relay_id, sum(messages) {ahead} GROUP BY relay_id", minute=minute)
    tx.run(f"DELETE {ahead}", minute=minute)
    for relay_id, messages in spent:
        spend(tx, relay_id, messages)


def _claimed(tx: Tx, relay_id: int) -> int:
    sql = "SELECT count(*) FROM outbox WHERE state = 'claimed' AND relay_id = :relay"
    return int(tx.value(sql, relay=relay_id))
