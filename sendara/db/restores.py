"""Knows when the database is a backup that has been put back, however that was done.

Such a copy does not know what has been sent since it was made. So what it had under way waits for
the operator's word, and its ids leap ahead of any that mail may already link to.
"""

from dataclasses import dataclass

from sendara.clock import Instant
from sendara.db.engine import Session
from sendara.db.transaction import Tx

# No table gains a thousand rows in each millisecond, and this stays below 2^53 until 2255.
_IDS_PER_MILLISECOND = 1000


@dataclass(frozen=True, slots=True)
class Restore:
    id_floor: int
    backed_up_at: Instant


def note(session: Session, highest_id: int, backed_up_at: Instant, now: Instant) -> int:
    """For the engine, when it finds that it has a backup. Returns where the ids must leap to."""
    floor = max(now * _IDS_PER_MILLISECOND, highest_id + 1)
    columns = ("id_floor", "backed_up_at", "restored_at")
    session.insert("restores", columns, [(floor, backed_up_at, now)])
    return floor


def holding(tx: Tx) -> Restore | None:
    return _newest(tx, "released_at IS NULL")


def held_below(tx: Tx) -> int:
    """Schedules and fan-outs with a lower id wait. It is 0 while nothing does."""
    restore = holding(tx)
    return restore.id_floor if restore else 0


def unsettled(tx: Tx) -> Restore | None:
    return _newest(tx, "is_settled = 0")


def mark_settled(tx: Tx) -> None:
    tx.run("UPDATE restores SET is_settled = 1")


def release(tx: Tx) -> None:
    tx.run("UPDATE restores SET released_at = :now WHERE released_at IS NULL", now=tx.now)


def _newest(tx: Tx, test: str) -> Restore | None:
    row = tx.one(f"SELECT id_floor, backed_up_at FROM restores WHERE {test} ORDER BY 1 DESC")
    return None if row is None else Restore(*row)
