"""Advances runs. Each pass applies some signals, then moves a batch of due runs by one step."""

from collections import defaultdict
from collections.abc import Sequence

from sendara.audience import signals
from sendara.automations import (
    actions,
    entries,
    evictions,
    listeners,
    quiet,
    records,
    run_log,
    runs,
    steps,
)
from sendara.automations.records import Automation
from sendara.automations.runs import Run
from sendara.automations.stage import Stage
from sendara.clock import Instant, earliest
from sendara.db import Tx, in_time, is_unavailable
from sendara.errors import SendaraError
from sendara.logs import Log

log = Log(__name__)

_BATCH = 500


def advance(tx: Tx, contact_id: int | None = None) -> Instant | None:
    """A loop's work. The simulator narrows it to one contact."""
    pending = (
        signals.take_oldest(tx, _BATCH)
        if contact_id is None
        else signals.take_for(tx, [contact_id])
    )
    entries.apply(tx, pending)
    quiet_until = quiet.first_due(tx, contact_id)
    if quiet_until is not None and quiet_until <= tx.now:
        _end_quiet_times(tx, [contact_id] if contact_id else quiet.contacts_due(tx, _BATCH))

    first_due = runs.first_due(tx, contact_id)
    moving = [one for one in records.by_ids(tx, first_due).values() if one.is_advancing]
    ready = [one for one in moving if first_due[one.id] <= tx.now]
    for automation in ready:  # in equal shares, so that a big backlog delays no other automation
        due = runs.due(tx, automation.id, max(1, _BATCH // len(ready)), contact_id)
        _advance_runs(tx, automation, due)
    if pending or ready:
        return tx.now
    return earliest(quiet_until, *(first_due[one.id] for one in moving))


def _end_quiet_times(tx: Tx, contact_ids: list[int]) -> None:
    entries.catch_up(tx, contact_ids)
    due = quiet.take_due(tx, contact_ids)
    for automation in records.by_ids(tx, due).values():
        if automation.is_active:
            entries.enter(tx, automation, due[automation.id])


def _advance_runs(tx: Tx, automation: Automation, due: Sequence[Run]) -> None:
    evictions.end_stopped(tx, [run.id for run in due if run.id <= automation.ends_runs_up_to])
    # What a contact has already done comes before any step of theirs.
    if entries.catch_up(tx, {run.contact_id for run in due}) or automation.ends_runs_up_to:
        due = runs.still_live(tx, due)
    batches = defaultdict(list)
    for run in due:
        batches[run.step_id, bool(run.test_mode)].append(run)
    known = steps.by_ids(tx, {run.step_id for run in due})
    for (step_id, test_mode), batch in batches.items():
        if known[step_id].is_removed:
            evictions.leave_removed(tx, automation, known[step_id], [run.id for run in batch])
        else:
            _take_step(Stage(tx, automation, known[step_id], test_mode), batch)
    if not automation.is_active:
        listeners.sync(tx, automation)


def _take_step(stage: Stage, batch: Sequence[Run]) -> None:
    # A run that has done this step already leaves it: its wait is over, or an edit has led it back.
    done = run_log.outcomes(stage.tx, stage.step.id, [run.id for run in batch])
    for has_waited in (True, False):
        some = {r.id: done[r.id] for r in batch if r.id in done and r.has_waited == has_waited}
        stage.leave(some, skipping=not has_waited)
    fresh = [run for run in batch if run.id not in done]
    if fresh and _attempt(stage, fresh):
        for run in in_time(fresh):  # alone, to find those that are to blame
            if error := _attempt(stage, [run]):
                _set_aside(stage, run, error)


def _attempt(stage: Stage, batch: Sequence[Run]) -> Exception | None:
    """Returns what went wrong, and has then changed nothing."""
    try:
        with stage.tx.savepoint():
            actions.execute(stage, batch)
    except Exception as error:
        if is_unavailable(error):
            raise
        return error
    return None


def _set_aside(stage: Stage, run: Run, error: Exception) -> None:
    if isinstance(error, SendaraError):
        stage.set_aside(run.id, error.message)
        return
    log.warning("a step failed", step=stage.step.id, run=run.id, error=repr(error))
    stage.set_aside(run.id, f"Something went wrong on the server: {type(error).__name__}.")
