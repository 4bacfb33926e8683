"""Advances runs. Each pass applies some signals, then moves a batch of due runs by one step."""

from collections import defaultdict
from collections.abc import Sequence

from sendara.audience.events import signals
from sendara.automations.live_edits import missed_steps, run_mover
from sendara.automations.model.graph import Tagging, Wait
from sendara.automations.runtime import actions
from sendara.automations.runtime.step_context import ALREADY_DONE, StepContext
from sendara.automations.store import duplicate_messages, records, run_log, runs, steps
from sendara.automations.store.records import Automation
from sendara.automations.store.run_log import Outcome
from sendara.automations.store.runs import Run
from sendara.automations.triggers import debounce, enrolment, listeners
from sendara.core.clock import Instant, earliest
from sendara.core.errors import SendaraError
from sendara.core.logs import Log
from sendara.db import Tx, in_time, is_unavailable

log = Log(__name__)

_BATCH_SIZE = 500


def advance(tx: Tx, contact_id: int | None = None) -> Instant | None:
    """Runs one pass of the engine's loop, and returns when the next pass is due.

    The simulator passes `contact_id` to limit the pass to one contact.
    """
    pending = (
        signals.take_oldest(tx, _BATCH_SIZE)
        if contact_id is None
        else signals.take_for(tx, [contact_id])
    )
    enrolment.apply(tx, pending)
    quiet_until = debounce.first_due(tx, contact_id)
    if quiet_until is not None and quiet_until <= tx.now:
        _end_quiet_times(tx, [contact_id] if contact_id else debounce.contacts_due(tx, _BATCH_SIZE))

    first_due = runs.first_due(tx, contact_id)
    moving = [
        automation
        for automation in records.by_ids(tx, first_due).values()
        if automation.is_advancing
    ]
    ready = [automation for automation in moving if first_due[automation.id] <= tx.now]
    for automation in ready:  # in equal shares, so that a big backlog delays no other automation
        due = runs.due(tx, automation.id, max(1, _BATCH_SIZE // len(ready)), contact_id)
        _advance_runs(tx, automation, due)
    if pending or ready:
        return tx.now
    return earliest(quiet_until, *(first_due[automation.id] for automation in moving))


def _end_quiet_times(tx: Tx, contact_ids: list[int]) -> None:
    enrolment.catch_up(tx, contact_ids)
    due = debounce.take_due(tx, contact_ids)
    for automation in records.by_ids(tx, due).values():
        enrolment.enter(tx, automation, due[automation.id])


def _advance_runs(tx: Tx, automation: Automation, due: Sequence[Run]) -> None:
    run_mover.end_stopped(tx, [run.id for run in due if run.id <= automation.ends_runs_up_to])
    # A contact's pending signals are applied before any step is executed for them.
    had_signals = enrolment.catch_up(tx, {run.contact_id for run in due})
    was_edited = run_mover.apply_edits(tx, automation.id, [run.id for run in due])
    if had_signals or was_edited or automation.ends_runs_up_to:
        due = runs.still_live(tx, due)
    batches = defaultdict(list)
    for run in due:
        batches[run.step_id].append(run)
    known = steps.by_ids(tx, {run.step_id for run in due})
    for step_id, batch in batches.items():
        if known[step_id].is_removed:
            run_mover.leave_removed(tx, automation, known[step_id], [run.id for run in batch])
        else:
            _take_step(StepContext(tx, automation, known[step_id]), batch)
    # Tag signals are applied at once, while it is still known which runs caused them.
    if tagged := [run for run in due if isinstance(known[run.step_id].action, Tagging)]:
        enrolment.catch_up(tx, {run.contact_id for run in tagged}, {run.id for run in tagged})
    if not automation.is_active:
        listeners.sync(tx, automation)


def _take_step(context: StepContext, batch: Sequence[Run]) -> None:
    fresh = _pass_on_if_done(context, batch)
    if fresh and _attempt(context, fresh):
        for run in in_time(fresh):  # one by one, to find the runs that caused the failure
            if error := _attempt(context, [run]):
                _fail_run(context, run, error)


def _pass_on_if_done(context: StepContext, batch: Sequence[Run]) -> list[Run]:
    """Moves on the runs that have already done this step, and returns the others.

    A run has done the step if its wait here is over, or if an edit has led it back here.
    """
    tx, step = context.tx, context.step
    done = run_log.outcomes(tx, step.id, [run.id for run in batch])
    skipped = [run_id for run_id, outcome in done.items() if outcome == Outcome.SKIPPED]
    for run_id in missed_steps.withdraw(tx, step.id, skipped):
        del done[run_id]
    context.leave({run.id: done[run.id] for run in batch if run.id in done and run.has_waited})
    led_back = {run.id: done[run.id] for run in batch if run.id in done and not run.has_waited}
    if led_back and isinstance(step.action, Wait):
        for until, ids in run_log.unfinished_waits(tx, step.id, list(led_back)).items():
            runs.wait(tx, ids, until)
            for run_id in ids:
                del led_back[run_id]
    context.leave(led_back, skipping=True)
    fresh = [run for run in batch if run.id not in done]
    if repeated := duplicate_messages.already_sent(
        tx, step.id, step.action, [run.id for run in fresh]
    ):
        context.skip(sorted(repeated), ALREADY_DONE)
    return [run for run in fresh if run.id not in repeated]


def _attempt(context: StepContext, batch: Sequence[Run]) -> Exception | None:
    """Executes a step for some runs.

    On a failure it rolls the step back and returns the exception.
    """
    try:
        with context.tx.savepoint():
            actions.execute(context, batch)
    except Exception as error:
        if is_unavailable(error):
            raise
        return error
    return None


def _fail_run(context: StepContext, run: Run, error: Exception) -> None:
    if isinstance(error, SendaraError):
        context.set_aside(run.id, error.message)
        return
    log.warning("a step failed", step=context.step.id, run=run.id, error=repr(error))
    context.set_aside(run.id, f"Something went wrong on the server: {type(error).__name__}.")
