"""Records that the database has been restored from a backup, by whatever means.

Automations and scheduled mail then wait for the operator to release them. New ids also jump far
ahead: mail sent since the backup has ids in its links, and those must not lead to new rows.
"""

from dataclasses import dataclass

from sendara.core.clock import Instant
from sendara.db.engine import Session
from sendara.db.transaction import Tx

# No table gains a thousand rows in each millisecond, and this stays below 2^53 until 2255.
_IDS_PER_MILLISECOND = 1000

HOLD_REASON = (
    "A backup was restored, so this waits until someone runs “sendara queue release” on the server."
)


@dataclass(frozen=True, slots=True)
class Restore:
    id_floor: int
    backed_up_at: Instant
    restored_at: Instant
    is_merged: bool  # it has the replaced database's record of what was sent since the backup
    replayed_to: Instant | None


def record(session: Session, highest_id: int, backed_up_at: Instant, now: Instant) -> int:
    """Records that the database is a restored backup, and returns the id that new ids must exceed.

    The engine calls this when it opens a backup.
    """
    floor = max(now * _IDS_PER_MILLISECOND, highest_id + 1)
    columns = ("id_floor", "backed_up_at", "restored_at")
    session.insert("restores", columns, [(floor, backed_up_at, now)])
    return floor


def holding(tx: Tx) -> Restore | None:
    """Returns the latest restore that the operator has not yet released, or None."""
    return _newest(tx, "released_at IS NULL")


def held_below(tx: Tx) -> int:
    """Returns the id below which scheduled mail and fan-outs are held after a restore.

    It returns 0 if nothing is held. It also returns 0 until `restore_replay` has finished, which
    has to advance that work through the time since the backup. Nothing else runs during the replay.
    """
    restore = holding(tx)
    return restore.id_floor if restore and not unsettled(tx) else 0


def unsettled(tx: Tx) -> Restore | None:
    return _newest(tx, "is_settled = 0")


def mark_merged(tx: Tx) -> None:
    tx.run("UPDATE restores SET is_merged = 1 WHERE is_settled = 0")


def mark_replayed(tx: Tx, until: Instant) -> None:
    tx.run("UPDATE restores SET replayed_to = :until WHERE is_settled = 0", until=until)


def mark_settled(tx: Tx) -> None:
    tx.run("UPDATE restores SET is_settled = 1")


def release(tx: Tx) -> None:
    tx.run("UPDATE restores SET released_at = :now WHERE released_at IS NULL", now=tx.now)


def _newest(tx: Tx, condition: str) -> Restore | None:
    row = tx.one(
        f"SELECT {', '.join(Restore.__slots__)} FROM restores WHERE {condition} ORDER BY 1 DESC"
    )
    return None if row is None else Restore(*row)
