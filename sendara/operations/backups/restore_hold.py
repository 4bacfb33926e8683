"""Deals with the work that was under way when a restored backup was made.

Mail that may have been sent since then becomes unconfirmed. Other work is held until the operator
releases it.
"""

from collections.abc import Callable
from dataclasses import dataclass

from sendara.accounts import sessions
from sendara.broadcasts import controls
from sendara.core.clock import Instant, format_time
from sendara.db import Database, Tx, restores
from sendara.imports.jobs import jobs
from sendara.imports.jobs.jobs import JobStatus
from sendara.operations.backups import restore_replay

Work = Callable[[Tx], Instant | None]


@dataclass(frozen=True, slots=True)
class Held:
    backed_up_at: Instant
    automations: int
    broadcasts: int
    scheduled_sends: int

    @property
    def message(self) -> str:
        counts = {
            "automations": self.automations,
            "broadcasts": self.broadcasts,
            "scheduled sends": self.scheduled_sends,
        }
        listed = ", ".join(f"{name} ({count:,})" for name, count in counts.items() if count)
        return (
            f"The backup of {format_time(self.backed_up_at)} was restored, and its work is held: "
            f"{listed or 'any automation'}."
        )


async def settle(db: Database) -> int:
    """Finishes a pending restore, and returns how many messages became unconfirmed.

    It has to run before any sender starts.
    """
    restore, total = await db.read(restores.unsettled), 0
    if restore is None:
        return 0
    await db.write(cancel_imports)
    if not restore.is_merged:
        await db.write(controls.drop_resends)
        has_more = True
        while has_more:
            count, has_more = await db.write(restore_replay.next_chunk)
            total += count
    await db.write(_finish)
    return total


def cancel_imports(tx: Tx) -> None:
    """Cancels the imports that were unfinished when the backup was made.

    Resuming one could bring back a person who has been erased since.
    """
    restore = restores.unsettled(tx)
    for job in jobs.unfinished(tx):
        if restore and job.id < restore.id_floor:
            jobs.end(tx, job.id, JobStatus.CANCELLED)


def held(tx: Tx) -> Held | None:
    restore = restores.holding(tx)
    if restore is None:
        return None
    [counts] = tx.all(
        """SELECT (SELECT count(*) FROM automations WHERE status IN ('active', 'paused')),
                  (SELECT count(*) FROM broadcasts WHERE (status = 'scheduled' AND id < :floor)
                      OR (fan_out_after IS NOT NULL AND stream_id < :floor)),
                  (SELECT count(*) FROM outbox
                   WHERE state = 'scheduled' AND message_id < :floor)""",
        floor=restore.id_floor,
    )
    return Held(restore.backed_up_at, *counts)


def unless_held(work: Work) -> Work:
    """Wraps an automation loop so that it does nothing while a restore holds the work.

    All automations wait, since the restore has changed the contacts that they act on.
    """
    return lambda tx: None if restores.holding(tx) else work(tx)


def _finish(tx: Tx) -> None:
    sessions.end_everyones(tx)  # a session may have been ended since the backup
    restores.mark_settled(tx)
    waiting = held(tx)
    if waiting and not (waiting.automations or waiting.broadcasts or waiting.scheduled_sends):
        restores.release(tx)
