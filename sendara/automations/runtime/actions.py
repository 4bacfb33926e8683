"""Executes one step for a batch of runs.

The step's effect, its log rows and the runs' move to the next step are committed together.
"""

from collections.abc import Sequence
from hashlib import blake2b

from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.contacts import contacts, tags
from sendara.audience.contacts.tags import Retag
from sendara.automations.evaluation.evaluator import Evaluator, Subject
from sendara.automations.model import graph
from sendara.automations.runtime import send_step, webhook_step
from sendara.automations.runtime.step_context import StepContext
from sendara.automations.store import records, run_log, runs
from sendara.automations.store.run_log import LogRow, Outcome
from sendara.automations.store.runs import Ending, Entrant, Run, RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import enrolment


def execute(context: StepContext, batch: Sequence[Run]) -> None:
    """Executes the current step for a batch of runs.

    If time runs out before the whole batch is done, the remaining runs stay due.
    """
    match action := context.step.action:
        case graph.Pass():
            context.go_on([LogRow(run.id, Outcome.PASSED) for run in batch])
        case graph.Wait():
            _wait(context, action, batch)
        case graph.Send() | graph.Sms() | graph.Push():
            send_step.send(context, action, batch)
        case graph.Branch():
            _branch(context, action, batch)
        case graph.Split():
            context.go_on([LogRow(run.id, _draw(context, action, run)) for run in batch])
        case graph.Tagging():
            _tag(context, action, batch)
        case graph.WebhookStep():
            webhook_step.call(context, action, batch)
        case graph.Move():
            _move(context, action, batch)
        case graph.Deactivate():
            _deactivate(context, batch)


def _wait(context: StepContext, wait: graph.Wait, batch: Sequence[Run]) -> None:
    ids, until = [run.id for run in batch], wait.end(context.tx.now, context.automation.zone)
    run_log.add_waits(context.tx, context.step.id, ids, until)
    runs.wait(context.tx, ids, until)


def _branch(context: StepContext, branch: graph.Branch, batch: Sequence[Run]) -> None:
    tx = context.tx
    until = branch.after.after(tx.now, context.automation.zone) if branch.after else tx.now
    if until > tx.now:
        runs.wait(tx, [run.id for run in batch if not run.has_waited], until)
        batch = [run for run in batch if run.has_waited]
    subjects = [Subject(run.contact_id, run.data, run.id) for run in batch]
    evaluator = Evaluator(tx, context.automation.account_id, subjects)
    answers = evaluator.decide(branch.condition)
    context.go_on(
        [
            LogRow(
                run.id,
                Outcome.YES if answers[position] else Outcome.NO,
                detail=evaluator.explain(position),
            )
            for position, run in enumerate(batch)
        ]
    )


def _draw(context: StepContext, split: graph.Split, run: Run) -> Outcome:
    """Picks a split's path by hashing the step and the contact.

    A contact who enters again, or is simulated, therefore gets the same variant.
    """
    drawn = blake2b(f"{context.step.id} {run.contact_id}".encode(), digest_size=8).digest()
    return Outcome.A if int.from_bytes(drawn) % 100 < split.percent else Outcome.B


def _tag(context: StepContext, tagging: graph.Tagging, batch: Sequence[Run]) -> None:
    added, removed = (tagging.tags, ()) if tagging.type == "add_tags" else ((), tagging.tags)
    retag = Retag(added, removed, tagging.ignore_case)
    for caller, group in context.by_trail(batch):
        full = tags.change(context.tx, caller, {run.contact_id for run in group}, retag)
        context.skip([run.id for run in group if run.contact_id in full], "too_many_tags")
        context.go_on(
            [LogRow(run.id, Outcome.TAGGED) for run in group if run.contact_id not in full]
        )


def _move(context: StepContext, move: graph.Move, batch: Sequence[Run]) -> None:
    """Moves contacts to another automation.

    Their runs in this automation end even if the other automation refuses them entry.
    """
    target = records.referred_to(context.tx, context.automation.account_id, move.flow_id)
    if target is None:
        context.skip([run.id for run in batch], "not_ready")
        return
    for caller, group in context.by_trail(batch):
        # The runs end first, or the target's overlap rule would refuse contacts for being here.
        runs.finish(context.tx, [run.id for run in group], RunStatus.MOVED)
        entrants = [Entrant(run.contact_id, caller.trail, run.data) for run in group]
        rows = [
            LogRow(run.id, Outcome.MOVED, result if isinstance(result, Refusal) else None)
            for run, result in zip(
                group, enrolment.enter(context.tx, target, entrants), strict=True
            )
        ]
        context.conclude(rows, RunStatus.MOVED, None)


def _deactivate(context: StepContext, batch: Sequence[Run]) -> None:
    # Deactivation cancels queued mail, so a run's own last message has to leave first.
    batch = send_step.with_nothing_queued(context.tx, batch)
    for caller, group in context.by_trail(batch):
        ids = {run.contact_id for run in group}
        for contact in contacts.by_ids(context.tx, caller.account_id, ids):
            editing.apply(context.tx, caller, contact, Changes(is_active=False))
    rows = [LogRow(run.id, Outcome.DEACTIVATED) for run in batch]
    context.conclude(rows, RunStatus.EXITED, Ending.DEACTIVATED)
