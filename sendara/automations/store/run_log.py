"""Logs what each step did in each run. The log's unique key keeps a step from running twice."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from enum import StrEnum
from typing import NamedTuple

from sendara.core.clock import Instant, format_time, parse_time
from sendara.db import Tx

_UNTIL = "until "


class Outcome(StrEnum):
    PASSED = "passed"
    WAITED = "waited"
    SENT = "sent"
    TAGGED = "tagged"
    CALLED = "called"
    MOVED = "moved"
    DEACTIVATED = "deactivated"
    YES = "yes"
    NO = "no"
    A = "a"
    B = "b"
    SKIPPED = "skipped"
    CANCELLED = "cancelled"
    ERROR = "error"


# After these a run takes the step's `otherwise`.
OTHERWISE = (Outcome.NO, Outcome.B)


class LogRow(NamedTuple):
    run_id: int
    outcome: Outcome
    reason: str | None = None
    detail: str | None = None
    message_id: int | None = None
    call_id: int | None = None


def add(tx: Tx, step_id: int, rows: Sequence[LogRow]) -> None:
    columns = (*LogRow._fields, "step_id", "occurred_at")
    tx.insert_many("run_log", columns, [(*row, step_id, tx.now) for row in rows])


def add_waits(tx: Tx, step_id: int, run_ids: Collection[int], until: Instant) -> None:
    detail = _UNTIL + format_time(until)
    add(tx, step_id, [LogRow(run_id, Outcome.WAITED, detail=detail) for run_id in run_ids])


def end_of_wait(detail: str) -> Instant:
    """Returns the time at which a wait ends, parsed from the detail of its log row."""
    return parse_time(detail.removeprefix(_UNTIL))


def unfinished_waits(tx: Tx, step_id: int, run_ids: Collection[int]) -> dict[Instant, list[int]]:
    """Returns the runs whose wait at this step has begun and is not over, grouped by end time."""
    sql = """SELECT run_id, detail FROM run_log
             WHERE run_id IN :ids AND step_id = :step AND outcome = 'waited'"""
    found = defaultdict(list)
    for run_id, detail in tx.all(sql, ids=run_ids, step=step_id):
        if (until := end_of_wait(detail)) > tx.now:
            found[until].append(run_id)
    return found


def outcomes(tx: Tx, step_id: int, run_ids: Collection[int]) -> dict[int, str]:
    """Returns a step's logged outcome by run id, for those of the runs that have done the step."""
    sql = "SELECT run_id, outcome FROM run_log WHERE run_id IN :ids AND step_id = :step"
    return {row[0]: row[1] for row in tx.all(sql, ids=run_ids, step=step_id)}


def queued_messages(tx: Tx, run_ids: Collection[int]) -> dict[int, int]:
    """Returns the messages of these runs that are still in the outbox, as message id to run id."""
    rows = tx.all(
        """SELECT o.message_id, l.run_id FROM run_log l CROSS JOIN outbox o
           WHERE l.run_id IN :ids AND o.message_id = l.message_id
           UNION ALL
           SELECT o.message_id, l.run_id FROM run_log l CROSS JOIN messages m CROSS JOIN outbox o
           WHERE l.run_id IN :ids AND m.copy_of = l.message_id AND o.message_id = m.id""",
        ids=run_ids,
    )
    return {row[0]: row[1] for row in rows}


def note_emails(tx: Tx, step_id: int, run_ids: Collection[int]) -> None:
    """Records the message that this step sent as each run's last email."""
    tx.run(
        """UPDATE runs SET last_email_id =
               (SELECT message_id FROM run_log WHERE run_id = runs.id AND step_id = :step)
           WHERE id IN :ids""",
        step=step_id,
        ids=run_ids,
    )


def forget_error(tx: Tx, run_id: int) -> None:
    tx.run("DELETE FROM run_log WHERE run_id = :id AND outcome = 'error'", id=run_id)
