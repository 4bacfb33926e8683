"""The context of a step while it is executed, with the methods by which runs leave the step.

Those methods write the run log, add to the step's counts and move the runs.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sendara.accounts.caller import Caller
from sendara.audience.events import signals
from sendara.automations.model.outline import FORKS
from sendara.automations.store import run_log, runs, step_counts
from sendara.automations.store.records import Automation
from sendara.automations.store.run_log import OTHERWISE, LogRow, Outcome
from sendara.automations.store.runs import Ending, Run, RunStatus
from sendara.automations.store.step_counts import Departure
from sendara.automations.store.steps import StoredStep
from sendara.db import Tx

ALREADY_DONE = "already_done"

_FORK_OUTCOMES = (Outcome.YES, Outcome.NO, Outcome.A, Outcome.B)


@dataclass(frozen=True, slots=True)
class StepContext:
    tx: Tx
    automation: Automation
    step: StoredStep

    @property
    def owner(self) -> Caller:
        return Caller(self.automation.account_id)

    def by_trail(self, batch: Sequence[Run]) -> Iterator[tuple[Caller, list[Run]]]:
        """Groups runs by their trail, and yields each group with a `Caller` that holds the trail.

        A run's trail lists the automations that it has passed since its last wait. When the step
        acts as that `Caller`, any signals that it causes inherit the trail, which is how a loop of
        automations is noticed.
        """
        groups = defaultdict(list)
        for run in batch:
            groups[run.trail].append(run)
        for trail, group in groups.items():
            account_id = self.automation.account_id
            yield Caller(account_id, trail=signals.read_trail(trail)), group

    def log(self, rows: Sequence[LogRow]) -> None:
        run_log.add(self.tx, self.step.id, rows)

    def go_on(self, rows: Sequence[LogRow]) -> None:
        """Logs each run's outcome, and moves the runs to the next step."""
        self.log(rows)
        self.leave({row.run_id: row.outcome for row in rows})

    def leave(self, outcomes: dict[int, str], *, skipping: bool = False) -> None:
        """Moves on the runs whose outcome at this step is already logged, and counts them.

        Pass `skipping` for runs that an edit led back to a step that they had already done. They
        are counted as skipped.
        """
        groups = defaultdict(list)
        for run_id, outcome in outcomes.items():
            groups[outcome].append(run_id)
        for outcome, ids in groups.items():
            if skipping:
                step_counts.count(self.tx, ids, Departure.SKIPPED, ALREADY_DONE)
            else:
                step_counts.count(
                    self.tx, ids, Departure.PASSED, outcome if outcome in _FORK_OUTCOMES else ""
                )
            forks = outcome in OTHERWISE and self.step.action.type in FORKS
            runs.move(self.tx, ids, self.step.otherwise_id if forks else self.step.next_id)

    def skip(self, run_ids: Sequence[int], reason: str) -> None:
        self.log([LogRow(run_id, Outcome.SKIPPED, reason) for run_id in run_ids])
        step_counts.count(self.tx, run_ids, Departure.SKIPPED, reason)
        runs.move(self.tx, run_ids, self.step.next_id)

    def cancel(self, run_ids: Sequence[int], reason: str) -> None:
        self.log([LogRow(run_id, Outcome.CANCELLED, reason) for run_id in run_ids])
        runs.end(self.tx, run_ids, RunStatus.CANCELLED, reason)

    def conclude(self, rows: Sequence[LogRow], status: RunStatus, reason: str | None) -> None:
        """Logs and finishes runs at a step whose purpose is to end them, such as a move."""
        ids = [row.run_id for row in rows]
        self.log(rows)
        step_counts.count(self.tx, ids, Departure.PASSED)
        runs.finish(self.tx, ids, status, reason)

    def set_aside(self, run_id: int, error: str) -> None:
        """Ends a run with an error at this step. A user can retry the run later."""
        self.log([LogRow(run_id, Outcome.ERROR, Ending.STEP_FAILED, error[:500])])
        runs.end(self.tx, [run_id], RunStatus.ERROR, Ending.STEP_FAILED)
