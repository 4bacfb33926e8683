"""Sees to the runs that an edit or a stop has displaced, a chunk at a time.

Until its turn comes, the engine does the same to such a run when it falls due.
"""

from collections.abc import Collection

from sendara.automations import runs, steps
from sendara.automations.graph import WhenStepRemoved
from sendara.automations.records import Automation
from sendara.automations.runs import Ending, RunStatus
from sendara.automations.steps import StoredStep
from sendara.db import Tx

_CHUNK = 1000


def waiting(tx: Tx) -> list[int]:
    """The automations that have such runs."""
    return tx.column(
        """SELECT id FROM automations WHERE ends_runs_up_to > 0
           UNION SELECT automation_id FROM steps WHERE evicting = 1"""
    )


def evict_some(tx: Tx, automation: Automation) -> None:
    if automation.ends_runs_up_to:
        ids = runs.live_up_to(tx, automation.id, automation.ends_runs_up_to, _CHUNK)
        end_stopped(tx, ids)
        if len(ids) < _CHUNK:
            tx.update("automations", automation.id, ends_runs_up_to=0)
    sql = "SELECT id FROM steps WHERE automation_id = :id AND evicting = 1"
    for step in steps.by_ids(tx, tx.column(sql, id=automation.id)).values():
        ids = runs.standing_on(tx, step.id, _CHUNK)
        leave_removed(tx, automation, step, ids)
        if len(ids) == _CHUNK:
            return
        tx.update("steps", step.id, evicting=False)


def end_stopped(tx: Tx, run_ids: Collection[int]) -> None:
    runs.end(tx, run_ids, RunStatus.EXITED, Ending.STOPPED)


def leave_removed(
    tx: Tx, automation: Automation, step: StoredStep, run_ids: Collection[int]
) -> None:
    policy = automation.rules.when_step_removed
    is_handed_on = policy is WhenStepRemoved.COMPLETE and step.is_evicting
    match WhenStepRemoved.GO_ON if is_handed_on else policy:
        case WhenStepRemoved.GO_ON:
            runs.postpone(tx, run_ids, None, tx.now)
            runs.move(tx, run_ids, _living_heir(tx, step))
        case WhenStepRemoved.CANCEL:
            runs.end(tx, run_ids, RunStatus.CANCELLED, Ending.STEP_REMOVED)
        case WhenStepRemoved.COMPLETE:
            runs.move(tx, run_ids, None)


def _living_heir(tx: Tx, step: StoredStep) -> int | None:
    """An heir was alive when it became one, so this chain has an end."""
    while step.is_removed:
        if step.next_id is None:
            return None
        step = steps.by_ids(tx, [step.next_id])[step.next_id]
    return step.id
