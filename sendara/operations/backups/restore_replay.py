"""Works out which mail may have been sent since a backup, when no record of that has survived.

It replays the time from the backup to the restore. The daemon's own loops run without a relay, on a
clock that jumps from one due time to the next. Each message that they queue may already have been
sent before the database was lost, so it becomes `unconfirmed`.
"""

from itertools import repeat

from sendara.audience.changes import back_in_stock
from sendara.automations import maintenance
from sendara.automations.runtime import engine
from sendara.broadcasts import broadcasts, progress
from sendara.core.clock import Instant, earliest
from sendara.db import Tx, in_time, restores
from sendara.db.restores import Restore
from sendara.sending import schedule
from sendara.sending.queue import delivery_state

_LOOPS = (
    schedule.advance,
    progress.advance,
    back_in_stock.announce,
    engine.advance,
    maintenance.advance,
)
_MAY_HAVE_BEEN_POSTED = (
    "It fell due before a backup was restored, so it may have been made already."
)


def next_chunk(tx: Tx) -> tuple[int, bool]:
    """Replays the next stretch of time since the backup.

    Returns how many messages became unconfirmed, and whether there is more to replay.
    """
    restore, count = restores.unsettled(tx), 0
    if restore is None:  # another daemon has finished it
        return 0, False
    tx.now = restore.replayed_to or min(restore.backed_up_at, restore.restored_at)
    for _ in in_time(repeat(None)):
        # Time stands still until the queue is empty, since a run waits for its last mail to leave.
        if unconfirmed := delivery_state.mark_restored_unconfirmed(
            tx, restore.id_floor, restore.restored_at
        ):
            count += unconfirmed
            continue
        due = _run_loops(tx, restore)
        unconfirmed = delivery_state.mark_restored_unconfirmed(
            tx, restore.id_floor, restore.restored_at
        )
        count += unconfirmed
        if not unconfirmed:
            if due is None or due > restore.restored_at:
                return count, False
            tx.now = max(tx.now, due)
    restores.mark_replayed(tx, tx.now)
    return count, True


def _run_loops(tx: Tx, restore: Restore) -> Instant | None:
    """Runs each replayed loop once, and returns the earliest time at which one has more to do."""
    tx.topics.clear()
    due = earliest(*(loop(tx) for loop in _LOOPS))
    _fail_webhook_steps(tx, restore)
    # A blocked run would be tried again for every minute that the backup is old.
    tx.run(
        """UPDATE runs SET due_at = :end
           WHERE status = 'active' AND reason IS NOT NULL AND due_at > :now AND due_at < :end""",
        now=tx.now,
        end=restore.restored_at,
    )
    has_signals = tx.one("SELECT 1 FROM signals LIMIT 1")
    return tx.now if has_signals or broadcasts.DUE in tx.topics else due


def _fail_webhook_steps(tx: Tx, restore: Restore) -> None:
    """Marks as failed the deliveries that webhook steps queued during the replay.

    They may have been posted before the database was lost, and their receivers could not recognise
    a second post as a repeat.
    """
    tx.run(
        """UPDATE webhook_deliveries SET status = 'failed', error = :error, due_at = NULL
           WHERE webhook_id IN (SELECT id FROM webhooks WHERE step_id IS NOT NULL)
             AND due_at IS NOT NULL AND +id >= :floor""",
        error=_MAY_HAVE_BEEN_POSTED,
        floor=restore.id_floor,
    )
