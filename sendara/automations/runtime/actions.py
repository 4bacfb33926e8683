"""Executes one step for a batch of runs: its effect, its log rows and the move, in one commit."""

from collections.abc import Sequence
from hashlib import blake2b

from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.contacts import contacts, tags
from sendara.audience.contacts.tags import Retag
from sendara.automations.evaluation.evaluator import Case, Judge
from sendara.automations.model import graph
from sendara.automations.runtime import send_step, webhook_step
from sendara.automations.runtime.step_context import Stage
from sendara.automations.store import records, run_log, runs
from sendara.automations.store.run_log import LogRow, Outcome
from sendara.automations.store.runs import Ending, Entrant, Run, RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import enrolment


def execute(stage: Stage, batch: Sequence[Run]) -> None:
    """Any of the runs that it does not get to stay due."""
    match action := stage.step.action:
        case graph.Pass():
            stage.go_on([LogRow(run.id, Outcome.PASSED) for run in batch])
        case graph.Wait():
            _wait(stage, action, batch)
        case graph.Send() | graph.Sms() | graph.Push():
            send_step.send(stage, action, batch)
        case graph.Branch():
            _branch(stage, action, batch)
        case graph.Split():
            stage.go_on([LogRow(run.id, _draw(stage, action, run)) for run in batch])
        case graph.Tagging():
            _tag(stage, action, batch)
        case graph.Call():
            webhook_step.call(stage, action, batch)
        case graph.Move():
            _move(stage, action, batch)
        case graph.Deactivate():
            _deactivate(stage, batch)


def _wait(stage: Stage, wait: graph.Wait, batch: Sequence[Run]) -> None:
    ids, until = [run.id for run in batch], wait.end(stage.tx.now, stage.automation.zone)
    run_log.add_waits(stage.tx, stage.step.id, ids, until)
    runs.wait(stage.tx, ids, until)


def _branch(stage: Stage, branch: graph.Branch, batch: Sequence[Run]) -> None:
    tx = stage.tx
    until = branch.after.after(tx.now, stage.automation.zone) if branch.after else tx.now
    if until > tx.now:
        runs.wait(tx, [run.id for run in batch if not run.has_waited], until)
        batch = [run for run in batch if run.has_waited]
    cases = [Case(run.contact_id, run.data, run.id) for run in batch]
    judge = Judge(tx, stage.automation.account_id, cases)
    answers = judge.decide(branch.condition)
    stage.go_on(
        [
            LogRow(run.id, Outcome.YES if answers[n] else Outcome.NO, detail=judge.explain(n))
            for n, run in enumerate(batch)
        ]
    )


def _draw(stage: Stage, split: graph.Split, run: Run) -> Outcome:
    """By the contact, so that one who comes again, or is simulated, gets the same variant."""
    drawn = blake2b(f"{stage.step.id} {run.contact_id}".encode(), digest_size=8).digest()
    return Outcome.A if int.from_bytes(drawn) % 100 < split.percent else Outcome.B


def _tag(stage: Stage, tagging: graph.Tagging, batch: Sequence[Run]) -> None:
    added, removed = (tagging.tags, ()) if tagging.type == "add_tags" else ((), tagging.tags)
    retag = Retag(added, removed, tagging.ignore_case)
    for caller, some in stage.by_trail(batch):
        full = tags.change(stage.tx, caller, {run.contact_id for run in some}, retag)
        stage.skip([run.id for run in some if run.contact_id in full], "too_many_tags")
        stage.go_on([LogRow(run.id, Outcome.TAGGED) for run in some if run.contact_id not in full])


def _move(stage: Stage, move: graph.Move, batch: Sequence[Run]) -> None:
    """The run ends even if the other automation refuses the contact."""
    target = records.referred_to(stage.tx, stage.automation.account_id, move.flow_id)
    if target is None:
        stage.skip([run.id for run in batch], "not_ready")
        return
    for caller, some in stage.by_trail(batch):
        # First, or an overlap rule of the target would refuse them for being here.
        runs.finish(stage.tx, [run.id for run in some], RunStatus.MOVED)
        entrants = [Entrant(run.contact_id, caller.trail, run.data) for run in some]
        rows = [
            LogRow(run.id, Outcome.MOVED, result if isinstance(result, Refusal) else None)
            for run, result in zip(some, enrolment.enter(stage.tx, target, entrants), strict=True)
        ]
        stage.conclude(rows, RunStatus.MOVED, None)


def _deactivate(stage: Stage, batch: Sequence[Run]) -> None:
    batch = send_step.with_nothing_queued(stage.tx, batch)  # or it would stop the run's own goodbye
    for caller, some in stage.by_trail(batch):
        ids = {run.contact_id for run in some}
        for contact in contacts.by_ids(stage.tx, caller.account_id, ids):
            editing.apply(stage.tx, caller, contact, Changes(is_active=False))
    rows = [LogRow(run.id, Outcome.DEACTIVATED) for run in batch]
    stage.conclude(rows, RunStatus.EXITED, Ending.DEACTIVATED)
