"""A stage is one step while it is executed, with the ways in which runs can leave it.

Each of those writes the log, adds to the step's counts and moves the runs.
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

_WAYS = (Outcome.YES, Outcome.NO, Outcome.A, Outcome.B)


@dataclass(frozen=True, slots=True)
class StepContext:
    tx: Tx
    automation: Automation
    step: StoredStep

    @property
    def owner(self) -> Caller:
        return Caller(self.automation.account_id)

    def by_trail(self, batch: Sequence[Run]) -> Iterator[tuple[Caller, list[Run]]]:
        """For a step whose effect may trigger other automations.

        A run's trail names those that it has passed since its last wait. The caller hands it on
        to the signals that the effect writes, which is how a loop is noticed.
        """
        alike = defaultdict(list)
        for run in batch:
            alike[run.trail].append(run)
        for trail, some in alike.items():
            account_id = self.automation.account_id
            yield Caller(account_id, trail=signals.read_trail(trail)), some

    def log(self, rows: Sequence[LogRow]) -> None:
        run_log.add(self.tx, self.step.id, rows)

    def go_on(self, rows: Sequence[LogRow]) -> None:
        self.log(rows)
        self.leave({row.run_id: row.outcome for row in rows})

    def leave(self, outcomes: dict[int, str], *, skipping: bool = False) -> None:
        """For runs that have their log rows. `skipping` is for those that an edit brought back."""
        alike = defaultdict(list)
        for run_id, outcome in outcomes.items():
            alike[outcome].append(run_id)
        for outcome, ids in alike.items():
            if skipping:
                step_counts.count(self.tx, ids, Departure.SKIPPED, ALREADY_DONE)
            else:
                step_counts.count(
                    self.tx, ids, Departure.PASSED, outcome if outcome in _WAYS else ""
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
        """For a step whose very effect is to end the run."""
        ids = [row.run_id for row in rows]
        self.log(rows)
        step_counts.count(self.tx, ids, Departure.PASSED)
        runs.finish(self.tx, ids, status, reason)

    def set_aside(self, run_id: int, error: str) -> None:
        self.log([LogRow(run_id, Outcome.ERROR, Ending.STEP_FAILED, error[:500])])
        runs.end(self.tx, [run_id], RunStatus.ERROR, Ending.STEP_FAILED)
