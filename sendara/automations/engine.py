"""Advances runs. Each pass applies some signals, then moves a batch of due runs by one step."""

from collections import defaultdict

from sendara.audience import signals
from sendara.automations import actions, automations, entries, runs, steps
from sendara.automations.automations import Automation, AutomationStatus
from sendara.automations.runs import Run, RunStatus
from sendara.clock import Instant, earliest
from sendara.db import Tx

_BATCH = 500


def advance(tx: Tx) -> Instant | None:
    """A loop's work."""
    pending = signals.take_oldest(tx, _BATCH)
    entries.apply(tx, pending)

    first_due = runs.first_due(tx)
    moving = [one for one in automations.by_ids(tx, set(first_due)).values() if one.is_advancing]
    ready = [one for one in moving if first_due[one.id] <= tx.now]
    for automation in ready:  # in equal shares, so that a big backlog delays no other automation
        _advance_runs(tx, automation, max(1, _BATCH // len(ready)))
    return tx.now if pending or ready else earliest(*(first_due[one.id] for one in moving))


def _advance_runs(tx: Tx, automation: Automation, limit: int) -> None:
    due = runs.due(tx, automation.id, limit)
    # What a contact has already done comes before any step of theirs, however long the backlog.
    if pending := signals.take_for(tx, {run.contact_id for run in due}):
        entries.apply(tx, pending)
        due = runs.still_live(tx, due)

    batches: defaultdict[tuple[int, bool, bool], list[Run]] = defaultdict(list)
    for run in due:
        batches[run.step_id, run.step_done, run.test_mode].append(run)
    known = steps.by_ids(tx, {run.step_id for run in due})
    for (step_id, step_done, _), batch in batches.items():
        step = known.get(step_id)
        if step is None:
            runs.end(tx, [run.id for run in batch], RunStatus.COMPLETED)
        elif step_done:
            runs.move(tx, [run.id for run in batch], step.next_id)
        else:
            actions.execute(tx, automation, step, batch)
    if automation.status is not AutomationStatus.ACTIVE:
        automations.sync_listeners(tx, automation)
