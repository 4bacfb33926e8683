"""Moves or ends the runs that an edit or a stop has displaced, a chunk at a time.

If such a run falls due before its chunk is reached, the engine moves or ends it in the same way.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from sendara.automations.live_edits import missed_steps
from sendara.automations.live_edits.rerouting import Fate, Route
from sendara.automations.model.graph import WhenStepRemoved
from sendara.automations.store import runs, steps
from sendara.automations.store.records import Automation
from sendara.automations.store.runs import Ending, RunStatus
from sendara.automations.store.steps import StoredStep
from sendara.db import Tx, in_time, to_json

_BATCH_SIZE = 1000
_DELAYED = (Fate.GOES_ON_WHEN_DUE, Fate.COMPLETES_WHEN_DUE)


class _PendingEdit(NamedTuple):
    number: int
    last_run_id: int
    # By the id of a step: the fate of its runs, their target's id, and the ids of missed steps.
    routes: dict[int, tuple[str, int | None, list[int]]]


def schedule(tx: Tx, automation_id: int, routes: Mapping[str, Route]) -> None:
    """Stores where runs must go after an edit whose steps have just been saved."""
    ids = steps.ids_by_key(tx, automation_id)
    stored = {
        ids[key]: (fate, ids.get(target or ""), [ids[missed_key] for missed_key in missed])
        for key, (fate, target, missed) in routes.items()
        if missed or fate not in _DELAYED  # for those, the removed step itself leads on
    }
    if stored and runs.any_live(tx, automation_id):
        sql = "UPDATE automations SET last_edit = last_edit + 1 WHERE id = :id RETURNING last_edit"
        tx.run(
            """INSERT INTO pending_edits (automation_id, number, last_run_id, routes)
               VALUES (:automation, :number, :last_run, :routes)""",
            automation=automation_id,
            number=tx.value(sql, id=automation_id),
            last_run=runs.newest_id(tx),
            routes=to_json(stored),
        )


def waiting(tx: Tx) -> list[int]:
    """Returns the ids of the automations whose runs have yet to be moved or ended."""
    return tx.column(
        """SELECT id FROM automations WHERE ends_runs_up_to > 0
           UNION SELECT automation_id FROM pending_edits"""
    )


def evict_some(tx: Tx, automation: Automation) -> None:
    """Ends one batch of the runs that a stop has to end, and applies pending edits in batches."""
    if automation.ends_runs_up_to:
        ids = runs.live_up_to(tx, automation.id, automation.ends_runs_up_to, _BATCH_SIZE)
        end_stopped(tx, ids)
        if len(ids) < _BATCH_SIZE:
            tx.update("automations", automation.id, ends_runs_up_to=0)
    for edit in in_time(_pending(tx, automation.id)):
        ids = tx.column(
            """SELECT id FROM runs
               WHERE step_id IN :steps AND status = 'active' AND last_edit < :edit
               LIMIT :limit""",
            steps=list(edit.routes),
            edit=edit.number,
            limit=_BATCH_SIZE,
        )
        _apply(tx, edit, ids)
        if len(ids) == _BATCH_SIZE:
            return
        sql = "DELETE FROM pending_edits WHERE automation_id = :id AND number = :number"
        tx.run(sql, id=automation.id, number=edit.number)


def apply_edits(tx: Tx, automation_id: int, run_ids: Sequence[int]) -> bool:
    """Applies pending edits to these runs, oldest first, and returns whether there were any."""
    pending = _pending(tx, automation_id)
    for edit in pending:
        _apply(tx, edit, run_ids)
    return bool(pending)


def end_stopped(tx: Tx, run_ids: Collection[int]) -> None:
    runs.end(tx, run_ids, RunStatus.EXITED, Ending.STOPPED)


def leave_removed(
    tx: Tx, automation: Automation, step: StoredStep, run_ids: Collection[int]
) -> None:
    """Moves on, or cancels, the runs that have fallen due on a removed step."""
    if automation.rules.when_step_removed is WhenStepRemoved.CANCEL:
        runs.end(tx, run_ids, RunStatus.CANCELLED, Ending.STEP_REMOVED)
    else:
        runs.move(tx, run_ids, step.next_id)


def _pending(tx: Tx, automation_id: int) -> list[_PendingEdit]:
    sql = """SELECT number, last_run_id, routes FROM pending_edits
             WHERE automation_id = :id ORDER BY number"""
    return [
        _PendingEdit(
            number,
            last_run_id,
            {int(step_id): route for step_id, route in json.loads(routes).items()},
        )
        for number, last_run_id, routes in tx.all(sql, id=automation_id)
    ]


def _apply(tx: Tx, edit: _PendingEdit, run_ids: Sequence[int]) -> None:
    """Applies one edit to some runs.

    The runs are marked with the edit's number, so that the edit is not applied to them again at a
    later step.
    """
    by_step = defaultdict(list)
    for run_id, step_id in tx.all(
        """UPDATE runs SET last_edit = :edit
           WHERE id IN :ids AND +status = 'active' AND +last_edit < :edit
           RETURNING id, step_id""",
        ids=run_ids,
        edit=edit.number,
    ):
        if run_id <= edit.last_run_id and step_id in edit.routes:
            by_step[step_id].append(run_id)
    for step_id, ids in by_step.items():
        fate, target_id, missed_ids = edit.routes[step_id]
        for missed in steps.by_ids(tx, missed_ids).values():
            missed_steps.record(tx, missed, ids)
        if fate == Fate.LEAVES:
            runs.end(tx, ids, RunStatus.CANCELLED, Ending.STEP_REMOVED)
        elif fate == Fate.GOES_ON:
            runs.postpone(tx, ids, None, tx.now)
            runs.move(tx, ids, target_id)
