"""A relay's hourly and daily quota, over sliding windows that survive a restart."""

from dataclasses import dataclass
from typing import NamedTuple

from sendara.clock import DAY, HOUR, MINUTE, Instant
from sendara.db import Tx
from sendara.sending.streams import Lane


@dataclass(frozen=True, slots=True)
class Quota:
    """0 is no limit."""

    per_hour: int = 0
    per_day: int = 0


class Room(NamedTuple):
    messages: int
    opens_at: Instant  # when it is worth asking again


def room(tx: Tx, relay_id: int | None, quota: Quota, lane: Lane, wanted: int) -> Room:
    """How many of the wanted messages the lane may claim now."""
    opens_at = tx.now
    for window, limit in ((HOUR, quota.per_hour), (DAY, quota.per_day)):
        if not limit or relay_id is None:
            continue
        share = limit if lane is Lane.PRIORITY else limit - limit // 10
        spent, oldest_minute = used(tx, relay_id, window)
        left = share - spent - _claimed(tx, relay_id)
        if left <= 0:
            opens_at = max(opens_at, (oldest_minute + 1) * MINUTE + window)
        wanted = max(0, min(wanted, left))
    return Room(wanted, opens_at)


def used(tx: Tx, relay_id: int, window: int) -> tuple[int, int]:
    """The messages put to the relay within the window, and the first minute that has any."""
    [(messages, oldest_minute)] = tx.all(
        """SELECT sum(messages), min(minute) FROM relay_usage
           WHERE relay_id = :relay AND minute >= :since""",
        relay=relay_id,
        since=(tx.now - window) // MINUTE,
    )
    return messages or 0, oldest_minute or tx.now // MINUTE


def spend(tx: Tx, relay_id: int, messages: int) -> None:
    key = {"relay": relay_id, "minute": tx.now // MINUTE}
    if tx.run(
        """UPDATE relay_usage SET messages = messages + :messages
           WHERE relay_id = :relay AND minute = :minute""",
        messages=messages,
        **key,
    ):
        return
    tx.insert("relay_usage", relay_id=relay_id, minute=key["minute"], messages=messages)
    tx.run("DELETE FROM relay_usage WHERE minute < :since", since=(tx.now - DAY) // MINUTE)


def _claimed(tx: Tx, relay_id: int) -> int:
    sql = "SELECT count(*) FROM outbox WHERE state = 'claimed' AND relay_id = :relay"
    return int(tx.value(sql, relay=relay_id))
