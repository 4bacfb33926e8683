"""Reads runs with their logs, and a contact's refusals and timer in an automation."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from sendara.automations.model.graph import CHANNELS, Branch, Wait
from sendara.automations.store.records import Automation
from sendara.automations.store.runs import RunStatus
from sendara.automations.store.steps import StoredStep
from sendara.core.clock import Instant
from sendara.core.errors import not_found
from sendara.db import Tx
from sendara.db.paging import Window

_SELECT = """
    SELECT r.id, r.automation_id, r.contact_id, c.email, r.test_mode, r.status, r.reason,
           r.step_id, s.key, r.has_waited, r.due_at, r.started_at, r.ended_at, r.log_pruned
    FROM runs r CROSS JOIN contacts c LEFT JOIN steps s ON s.id = r.step_id
    WHERE c.id = r.contact_id"""


class Entry(NamedTuple):
    id: int
    run_id: int
    step_id: int
    step_key: str
    outcome: str
    reason: str | None
    detail: str | None
    occurred_at: Instant
    message_id: int | None
    call_id: int | None
    result: str | None  # the current status of the step's message or webhook call
    result_reason: str | None


class RunRecord(NamedTuple):
    id: int
    automation_id: int
    contact_id: int
    email: str | None
    test_mode: bool
    status: str
    reason: str | None
    step_id: int | None
    step_key: str | None
    has_waited: bool
    due_at: Instant | None
    started_at: Instant
    ended_at: Instant | None
    log_pruned: bool


class Refused(NamedTuple):
    reason: str
    times: int
    last_at: Instant


@dataclass(frozen=True, slots=True)
class ContactRunState:
    """A contact's state in one automation: their runs, their refusals and any pending start."""

    runs: list[RunRecord]
    refusals: list[Refused]
    starts_at: Instant | None  # when the contact's quiet time ends, if one is running


def get(tx: Tx, automation: Automation, run_id: int) -> RunRecord:
    sql = f"{_SELECT} AND r.id = :id AND r.automation_id = :automation"
    row = tx.one(sql, id=run_id, automation=automation.id)
    if row is None:
        raise not_found("run")
    return RunRecord(*row)


def automation_id_of(tx: Tx, run_id: int) -> int | None:
    found: int | None = tx.value("SELECT automation_id FROM runs WHERE id = :id", id=run_id)
    return found


def page(
    tx: Tx, automation: Automation, window: Window, status: RunStatus | None = None
) -> list[RunRecord]:
    rows = tx.all(
        f"""{_SELECT} AND r.automation_id = :automation AND +r.status = coalesce(:status, r.status)
            {window.clause("r.id")}""",
        automation=automation.id,
        status=status,
        **window.parameters,
    )
    return list(map(RunRecord._make, rows))


def page_by_status(
    tx: Tx, automation: Automation, window: Window, status: RunStatus
) -> list[RunRecord]:
    """Returns one page of an automation's runs that have a given status, using the status index.

    Unlike `page`, it does not scan runs of other statuses. The index is ordered by due time and
    then by id, so active runs have to be sorted. Ended runs have no due time, and are already in id
    order.
    """
    rest = window.clause("+id")
    if status is not RunStatus.ACTIVE:
        rest = f"AND due_at IS NULL {window.clause('id')}"
    rows = tx.all(
        f"""{_SELECT} AND r.id IN (
                SELECT id FROM runs WHERE automation_id = :automation AND status = :status {rest})
            ORDER BY r.id {"DESC" if window.descending else "ASC"}""",
        automation=automation.id,
        status=status,
        **window.parameters,
    )
    return list(map(RunRecord._make, rows))


def count_by_status(tx: Tx, automation: Automation) -> dict[RunStatus, int]:
    """Counts an automation's runs by status.

    Test runs are included, because leaving them out would mean reading rows and not just the index.
    """
    sql = "SELECT count(*) FROM runs WHERE automation_id = :id AND status = :status"
    return {status: tx.value(sql, id=automation.id, status=status) for status in RunStatus}


def count(tx: Tx, automation: Automation) -> int:
    return int(tx.value("SELECT count(*) FROM runs WHERE automation_id = :id", id=automation.id))


def of_contact(tx: Tx, contact_id: int) -> list[RunRecord]:
    """Returns a contact's runs in all automations, oldest first."""
    rows = tx.all(f"{_SELECT} AND r.contact_id = :id ORDER BY r.id", id=contact_id)
    return list(map(RunRecord._make, rows))


def contact_state(tx: Tx, automation: Automation, contact_id: int) -> ContactRunState:
    whose = "contact_id = :contact AND +automation_id = :automation"
    named = {"contact": contact_id, "automation": automation.id}
    refusals = tx.all(f"SELECT reason, times, last_at FROM refusals WHERE {whose}", **named)
    return ContactRunState(
        runs=[run for run in of_contact(tx, contact_id) if run.automation_id == automation.id],
        refusals=sorted(map(Refused._make, refusals), key=lambda refusal: refusal.last_at),
        starts_at=tx.value(f"SELECT min(due_at) FROM quiet_timers WHERE {whose}", **named),
    )


def logs(tx: Tx, run_ids: Collection[int], after: int = 0) -> dict[int, list[Entry]]:
    """Returns the log entries of each run, by run id and oldest first."""
    found = defaultdict(list)
    for row in tx.all(
        """SELECT l.id, l.run_id, l.step_id, s.key, l.outcome, l.reason, l.detail, l.occurred_at,
                  l.message_id, l.call_id, coalesce(m.status, d.status),
                  coalesce(m.reason, d.error, 'HTTP ' || d.response_code)
           FROM run_log l JOIN steps s ON s.id = l.step_id
           LEFT JOIN messages m ON m.id = l.message_id
           LEFT JOIN webhook_deliveries d ON d.id = l.call_id
           WHERE l.run_id IN :ids AND +l.id > :after ORDER BY l.id""",
        ids=run_ids,
        after=after,
    ):
        found[row["run_id"]].append(Entry(*row))
    return found


def next_message_at(
    automation: Automation, steps: Mapping[int, StoredStep], run: RunRecord
) -> Instant | None:
    """Returns when a run will next do something other than wait, or None if it has ended.

    It adds up the waits ahead, up to the next message, branch, move or deactivation.
    """
    due_at, step, has_waited = run.due_at, steps.get(run.step_id or 0), run.has_waited
    while due_at is not None and step and step.action.type not in (*CHANNELS, "move", "deactivate"):
        action = step.action
        if isinstance(action, Branch):
            delay = None if has_waited else action.after
            return delay.after(due_at, automation.zone) if delay else due_at
        if isinstance(action, Wait) and not has_waited:
            due_at = action.end(due_at, automation.zone)
        step, has_waited = steps.get(step.next_id or 0), False
    return due_at
