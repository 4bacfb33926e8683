"""Stores runs. A run is one contact's passage through one automation, and is stored as one row."""

from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple

from sendara.audience.events import signals
from sendara.automations.store import step_counts
from sendara.automations.store.records import Automation
from sendara.automations.store.step_counts import Departure
from sendara.core.clock import Instant
from sendara.db import Tx, chunked_writes

# When an event ends a run, the run's reason is this prefix and the event's name.
ENDED_BY_EVENT = "event: "

_RETRY_BATCH_SIZE = 5000

# A database from format 16 can hold ended test runs of a live automation. This SQL leaves them out.
IN_OWN_MODE = "r.test_mode = (SELECT test_mode FROM automations WHERE id = r.automation_id)"


class RunStatus(StrEnum):
    ACTIVE = "active"
    COMPLETED = "completed"
    EXITED = "exited"
    CANCELLED = "cancelled"
    MOVED = "moved"
    ERROR = "error"


class Ending(StrEnum):
    """The reasons why a run ends early, other than an exit trigger or a refused message."""

    REMOVED = "removed"
    STOPPED = "stopped"
    STEP_REMOVED = "step_removed"
    DEACTIVATED = "deactivated"
    LOOP = "loop"
    STEP_FAILED = "step_failed"


class Run(NamedTuple):
    id: int
    contact_id: int
    step_id: int
    has_waited: bool
    last_email_id: int | None
    trail: str | None
    data: str | None


class Entrant(NamedTuple):
    """A contact who is about to enter an automation."""

    contact_id: int
    trail: tuple[int, ...] = ()
    data: str | None = None  # the trigger's data, as JSON


class Past(NamedTuple):
    """Summarises a contact's runs in one automation: whether any is active, and the last start."""

    is_live: bool
    last_started_at: Instant


def start(tx: Tx, automation: Automation, entrants: Sequence[Entrant]) -> list[int]:
    step_id = automation.first_step_id
    columns = ("automation_id", "test_mode", "step_id", "status", "due_at", "started_at")
    shared = (automation.id, automation.test_mode, step_id, RunStatus.ACTIVE, tx.now, tx.now)
    rows = [
        (contact_id, signals.stored_trail((*trail, automation.id)), data, *shared)
        for contact_id, trail, data in entrants
    ]
    ids = tx.insert_many("runs", Entrant._fields + columns, rows)
    if step_id is None:
        move(tx, ids, None)
    return ids


def first_due(tx: Tx, contact_id: int | None) -> dict[int, Instant]:
    """Returns, by automation id, the earliest time at which one of its active runs is due."""
    sql = """SELECT id, (SELECT min(due_at) FROM runs
                         WHERE automation_id = automations.id AND status = 'active')
             FROM automations WHERE status != 'deleted'"""
    if contact_id is not None:
        sql = """SELECT automation_id, min(due_at) FROM runs
                 WHERE contact_id = :contact AND status = 'active' GROUP BY automation_id"""
    return {
        automation_id: due_at
        for automation_id, due_at in tx.all(sql, contact=contact_id)
        if due_at is not None
    }


def due(tx: Tx, automation_id: int, limit: int, contact_id: int | None) -> list[Run]:
    whose = "automation_id" if contact_id is None else "contact_id = :contact AND +automation_id"
    rows = tx.all(
        f"""SELECT {", ".join(Run._fields)} FROM runs
            WHERE {whose} = :automation AND status = 'active' AND due_at <= :now
            ORDER BY due_at, id LIMIT :limit FOR UPDATE SKIP LOCKED""",
        automation=automation_id,
        contact=contact_id,
        now=tx.now,
        limit=limit,
    )
    return list(map(Run._make, rows))


def still_live(tx: Tx, batch: Sequence[Run]) -> list[Run]:
    """Reads the runs again, in the same order, and leaves out those that have ended."""
    sql = f"SELECT {', '.join(Run._fields)} FROM runs WHERE id IN :ids AND status = 'active'"
    live = {row[0]: Run._make(row) for row in tx.all(sql, ids=[run.id for run in batch])}
    return [live[run.id] for run in batch if run.id in live]


def move(tx: Tx, run_ids: Collection[int], step_id: int | None) -> None:
    """Moves runs to a step, or completes them if `step_id` is None.

    The runs keep their due time, which keeps them ahead of newer runs. With a backlog, the engine
    therefore finishes the runs that it has begun before it begins others.
    """
    if step_id is None:
        finish(tx, run_ids, RunStatus.COMPLETED)
    elif run_ids:
        sql = "UPDATE runs SET step_id = :step, has_waited = 0, reason = NULL WHERE id IN :ids"
        tx.run(sql, step=step_id, ids=run_ids)


def wait(tx: Tx, run_ids: Collection[int], until: Instant) -> None:
    """Makes runs wait on their step until a time. The next step is looked up when they are due.

    The runs' trails, which are used to detect loops, are cleared only if that time is in the
    future.
    """
    tx.run(
        """UPDATE runs SET has_waited = 1, due_at = :until, reason = NULL,
                           trail = CASE WHEN :until > :now THEN NULL ELSE trail END
           WHERE id IN :ids""",
        until=until,
        now=tx.now,
        ids=run_ids,
    )


def postpone(tx: Tx, run_ids: Collection[int], reason: str | None, until: Instant) -> None:
    """Makes runs try their current step again at `until`.

    If a `reason` is given, the runs are shown as blocked.
    """
    sql = "UPDATE runs SET reason = :reason, due_at = :until WHERE id IN :ids"
    tx.run(sql, reason=reason, until=until, ids=run_ids)


def make_due(tx: Tx, after: int) -> int | None:
    """Makes one chunk of postponed runs due now. Waits are not cut short."""
    return chunked_writes.make_due(tx, "runs", "id", "has_waited = 0", after)


def retry_blocked(tx: Tx, automation_id: int) -> None:
    """Makes up to 5,000 of an automation's blocked runs due now.

    Any further blocked runs are retried at their scheduled time.
    """
    tx.run(
        """UPDATE runs SET due_at = :now WHERE id IN (
               SELECT id FROM runs
               WHERE automation_id = :id AND status = 'active' AND reason IS NOT NULL LIMIT :limit)
        """,
        id=automation_id,
        now=tx.now,
        limit=_RETRY_BATCH_SIZE,
    )


def end(tx: Tx, run_ids: Collection[int], status: RunStatus, reason: str) -> None:
    """Ends runs early, and counts them as ended on the step where they stand."""
    step_counts.count(tx, run_ids, Departure.ENDED, reason)
    finish(tx, run_ids, status, reason)


def finish(tx: Tx, run_ids: Collection[int], status: RunStatus, reason: str | None = None) -> None:
    if run_ids:
        tx.run(
            """UPDATE runs SET status = :status, reason = :reason, due_at = NULL, ended_at = :now
               WHERE id IN :ids""",
            status=status,
            reason=reason,
            now=tx.now,
            ids=run_ids,
        )


def revive(tx: Tx, run_id: int, reason: str) -> None:
    """Reactivates a run that ended early, and takes it out of its step's count of endings."""
    step_counts.count(tx, [run_id], Departure.ENDED, reason, sign=-1)
    revived = {"status": RunStatus.ACTIVE, "reason": None, "ended_at": None, "trail": None}
    tx.update("runs", run_id, due_at=tx.now, **revived)


def live_ids(tx: Tx, automation_id: int, contact_ids: Collection[int]) -> list[int]:
    # The unary plus keeps the planner on the index by contact.
    return tx.column(
        """SELECT id FROM runs WHERE contact_id IN :ids AND +automation_id = :automation
           AND status = 'active'""",
        ids=contact_ids,
        automation=automation_id,
    )


def pasts(tx: Tx, automation_id: int, contact_ids: Collection[int]) -> dict[int, Past]:
    """Returns a summary of each contact's runs in an automation, leaving out contacts with none."""
    rows = tx.all(
        f"""SELECT contact_id, max(CASE WHEN status = 'active' THEN 1 ELSE 0 END), max(started_at)
            FROM runs r WHERE contact_id IN :ids AND +automation_id = :automation AND {IN_OWN_MODE}
            GROUP BY contact_id""",
        ids=contact_ids,
        automation=automation_id,
    )
    return {row[0]: Past(bool(row[1]), row[2]) for row in rows}


def has_successor(tx: Tx, run_id: int) -> bool:
    """Returns whether a run's contact has a later or an active run in the same automation.

    Test runs and live runs are compared only with their own kind.
    """
    sql = """SELECT 1 FROM runs r CROSS JOIN runs other
             WHERE r.id = :id AND other.contact_id = r.contact_id
               AND +other.automation_id = r.automation_id AND other.test_mode = r.test_mode
               AND (other.id > r.id OR other.status = 'active') LIMIT 1"""
    return bool(tx.value(sql, id=run_id))


def live_up_to(tx: Tx, automation_id: int, last_id: int, limit: int) -> list[int]:
    sql = """SELECT id FROM runs
             WHERE automation_id = :id AND status = 'active' AND +id <= :last LIMIT :limit"""
    return tx.column(sql, id=automation_id, last=last_id, limit=limit)


def newest_id(tx: Tx) -> int:
    return tx.value("SELECT max(id) FROM runs") or 0


def any_live(tx: Tx, automation_id: int) -> bool:
    sql = "SELECT 1 FROM runs WHERE automation_id = :id AND status = 'active' LIMIT 1"
    return bool(tx.value(sql, id=automation_id))


def count_live(tx: Tx, automation_id: int) -> int:
    sql = "SELECT count(*) FROM runs WHERE automation_id = :id AND status = 'active'"
    return int(tx.value(sql, id=automation_id))


def count_blocked(tx: Tx, automation_id: int) -> dict[str, int]:
    rows = tx.all(
        """SELECT reason, count(*) FROM runs
           WHERE automation_id = :id AND status = 'active' AND reason IS NOT NULL
           GROUP BY reason""",
        id=automation_id,
    )
    return {row[0]: row[1] for row in rows}
