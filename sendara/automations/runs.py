"""Runs: one contact's way through one automation. A waiting run is a row and nothing more."""

from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple

from sendara.clock import Instant
from sendara.db import Tx

_RETRIED_AT_ONCE = 5000


class RunStatus(StrEnum):
    ACTIVE = "active"
    COMPLETED = "completed"
    EXITED = "exited"
    CANCELLED = "cancelled"


class Run(NamedTuple):
    id: int
    contact_id: int
    test_mode: bool
    step_id: int
    step_done: bool
    last_message_id: int | None


class Entry(NamedTuple):
    contact_id: int
    test_mode: bool


class LogRow(NamedTuple):
    run_id: int
    outcome: str
    reason: str | None = None
    message_id: int | None = None


def start(tx: Tx, automation_id: int, step_id: int | None, entries: Sequence[Entry]) -> None:
    columns = ("automation_id", "step_id", "status", "due_at", "started_at")
    shared = (automation_id, step_id, RunStatus.ACTIVE, tx.now, tx.now)
    ids = tx.insert_many("runs", Entry._fields + columns, [(*one, *shared) for one in entries])
    if step_id is None:
        end(tx, ids, RunStatus.COMPLETED)


def earlier(tx: Tx, automation_id: int, contact_ids: Collection[int]) -> list[tuple[Entry, bool]]:
    """The contacts' runs so far, and whether each is still live."""
    rows = tx.all(
        """SELECT contact_id, test_mode, status = 'active' FROM runs
           WHERE contact_id IN :ids AND +automation_id = :automation""",
        ids=contact_ids,
        automation=automation_id,
    )
    return [(Entry(row[0], bool(row[1])), bool(row[2])) for row in rows]


def first_due(tx: Tx) -> dict[int, Instant]:
    """When each automation that has live runs has its next one due."""
    rows = tx.all(
        """SELECT id, (SELECT min(due_at) FROM runs
                       WHERE automation_id = automations.id AND status = 'active')
           FROM automations WHERE status != 'deleted'"""
    )
    return {automation_id: due_at for automation_id, due_at in rows if due_at is not None}


def due(tx: Tx, automation_id: int, limit: int) -> list[Run]:
    rows = tx.all(
        """SELECT id, contact_id, test_mode, step_id, step_done, last_message_id FROM runs
           WHERE automation_id = :automation AND status = 'active' AND due_at <= :now
           ORDER BY due_at LIMIT :limit""",
        automation=automation_id,
        now=tx.now,
        limit=limit,
    )
    return [Run(row[0], row[1], bool(row[2]), row[3], bool(row[4]), row[5]) for row in rows]


def still_live(tx: Tx, some: Sequence[Run]) -> list[Run]:
    live = set(
        tx.column(
            "SELECT id FROM runs WHERE id IN :ids AND status = 'active'",
            ids=[run.id for run in some],
        )
    )
    return [run for run in some if run.id in live]


def move(tx: Tx, run_ids: Collection[int], step_id: int | None) -> None:
    """Puts the runs before the step, or completes them if there is none.

    They stay due, and ahead of newer runs, so a backlog finishes the runs that it has begun.
    """
    if step_id is None:
        end(tx, run_ids, RunStatus.COMPLETED)
        return
    tx.run(
        "UPDATE runs SET step_id = :step, step_done = 0, reason = NULL WHERE id IN :ids",
        step=step_id,
        ids=run_ids,
    )


def wait(tx: Tx, run_ids: Collection[int], until: Instant) -> None:
    """Their step is done. What follows it is looked up when they are due."""
    tx.run(
        "UPDATE runs SET step_done = 1, due_at = :until, reason = NULL WHERE id IN :ids",
        until=until,
        ids=run_ids,
    )


def postpone(tx: Tx, run_ids: Collection[int], reason: str | None, until: Instant) -> None:
    """Their step is tried again then. A reason shows them as blocked."""
    tx.run(
        "UPDATE runs SET reason = :reason, due_at = :until WHERE id IN :ids",
        reason=reason,
        until=until,
        ids=run_ids,
    )


def retry_blocked(tx: Tx, automation_id: int) -> None:
    """Any beyond the first few thousand follow at their own time."""
    tx.run(
        """UPDATE runs SET due_at = :now WHERE id IN (
               SELECT id FROM runs
               WHERE automation_id = :id AND status = 'active' AND reason IS NOT NULL LIMIT :limit)
        """,
        id=automation_id,
        now=tx.now,
        limit=_RETRIED_AT_ONCE,
    )


def end(tx: Tx, run_ids: Collection[int], status: RunStatus, reason: str | None = None) -> None:
    tx.run(
        """UPDATE runs SET status = :status, reason = :reason, due_at = NULL, ended_at = :now
           WHERE id IN :ids""",
        status=status,
        reason=reason,
        now=tx.now,
        ids=run_ids,
    )


def live_ids(tx: Tx, automation_id: int, contact_ids: Collection[int]) -> list[int]:
    # The unary plus, here and above, keeps the planner on the index by contact.
    return tx.column(
        """SELECT id FROM runs
           WHERE contact_id IN :ids AND +automation_id = :automation AND status = 'active'""",
        ids=contact_ids,
        automation=automation_id,
    )


def log(tx: Tx, step_id: int, rows: Sequence[LogRow]) -> None:
    columns = (*LogRow._fields, "step_id", "occurred_at")
    tx.insert_many("run_log", columns, [(*row, step_id, tx.now) for row in rows])


def note_messages(tx: Tx, step_id: int, run_ids: Collection[int]) -> None:
    """Remembers the message that the step's log row names as each run's last."""
    tx.run(
        """UPDATE runs SET last_message_id =
               (SELECT message_id FROM run_log WHERE run_id = runs.id AND step_id = :step)
           WHERE id IN :ids""",
        step=step_id,
        ids=run_ids,
    )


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
