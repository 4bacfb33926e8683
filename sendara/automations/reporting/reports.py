"""Reports an automation's counts, step by step. Test runs count only in a test automation."""

from collections import defaultdict
from dataclasses import dataclass

from sendara.automations.model import graph_checks
from sendara.automations.model.graph import CHANNELS, Split, Step
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope
from sendara.automations.store.step_counts import Departure
from sendara.automations.store.steps import StoredStep
from sendara.db import Tx
from sendara.sending import streams
from sendara.sending.streams import Counters


@dataclass(frozen=True, slots=True)
class StepReport:
    step: Step
    waiting: int
    passed: dict[str, int]  # by the path that the runs took, or under "" if the step is no fork
    skipped: dict[str, int]  # these two by reason
    ended: dict[str, int]
    messages: Counters | None
    calls: dict[str, int] | None  # by status
    variants: dict[str, Counters] | None  # a split's messages, on the steps unique to each path

    @property
    def entered(self) -> int:
        left = (self.passed, self.skipped, self.ended)
        return self.waiting + sum(sum(counts.values()) for counts in left)


@dataclass(frozen=True, slots=True)
class Report:
    runs: dict[str, int]  # by status
    refused: dict[str, int]  # by reason
    steps: list[StepReport]


def report(tx: Tx, scope: AutomationScope, automation_id: int) -> Report:
    automation = records.get(tx, scope, automation_id)
    return Report(
        runs=_counts(
            tx,
            """SELECT status, count(*) FROM runs
               WHERE automation_id = :id AND test_mode = :test_mode GROUP BY status""",
            id=automation_id,
            test_mode=automation.test_mode,
        ),
        refused=_counts(
            tx,
            "SELECT reason, sum(times) FROM refusals WHERE automation_id = :id GROUP BY reason",
            id=automation_id,
        ),
        steps=of_steps(tx, automation),
    )


def of_steps(tx: Tx, automation: Automation) -> list[StepReport]:
    stored = steps.stored(tx, automation.id)
    stream_ids = _stream_ids(tx, automation, stored)
    return [_of_step(tx, automation, step, stored, stream_ids) for step in stored]


def messages(tx: Tx, automation: Automation) -> Counters:
    """Returns the message counters of a whole automation, including its removed steps."""
    every = steps.by_ids(tx, steps.every_id(tx, automation.id))
    stream_ids = _stream_ids(tx, automation, list(every.values()))
    return streams.counters(tx, *(stream_id for ids in stream_ids.values() for stream_id in ids))


def _of_step(
    tx: Tx,
    automation: Automation,
    stored: StoredStep,
    every: list[StoredStep],
    stream_ids: dict[str, list[int]],
) -> StepReport:
    step, named = stored.step, {"id": stored.id, "test_mode": automation.test_mode}
    counted = """SELECT reason, runs FROM step_counts WHERE step_id = :id
                 AND test_mode = :test_mode AND departure = :departure AND runs > 0"""
    passed, skipped, ended = (
        _counts(tx, counted, departure=departure, **named) for departure in Departure
    )
    waiting = tx.value(
        """SELECT count(*) FROM runs
           WHERE step_id = :id AND test_mode = :test_mode AND status = 'active'""",
        **named,
    )
    calls = """WITH own AS (SELECT id FROM webhooks WHERE step_id = :id)
               SELECT status, sum(deliveries) FROM (
                   SELECT status, count(*) AS deliveries FROM webhook_deliveries
                   WHERE webhook_id = (SELECT id FROM own) GROUP BY 1
                   UNION ALL SELECT status, deliveries FROM pruned_deliveries
                   WHERE webhook_id = (SELECT id FROM own)) AS counted GROUP BY 1"""
    sends = step.action.type in CHANNELS
    return StepReport(
        step,
        waiting,
        passed,
        skipped,
        ended,
        messages=streams.counters(tx, *stream_ids[step.key]) if sends else None,
        calls=_counts(tx, calls, id=stored.id) if step.action.type == "call" else None,
        variants=_variants(tx, step, every, stream_ids) if isinstance(step.action, Split) else None,
    )


def _variants(
    tx: Tx, split: Step, every: list[StoredStep], stream_ids: dict[str, list[int]]
) -> dict[str, Counters]:
    known = graph_checks.by_key([step.step for step in every])
    a, b = graph_checks.reachable(known, split.next), graph_checks.reachable(known, split.otherwise)
    return {
        name: streams.counters(tx, *(stream_id for key in own for stream_id in stream_ids[key]))
        for name, own in (("a", a - b), ("b", b - a))
    }


def _stream_ids(tx: Tx, automation: Automation, stored: list[StoredStep]) -> dict[str, list[int]]:
    """Returns the ids of the steps' mail streams, by step key."""
    keys = {str(step.id): step.step.key for step in stored}
    found = defaultdict(list)
    for source_key, stream_id in tx.all(
        """SELECT source_key, id FROM streams WHERE account_id = :account
           AND source = 'automation' AND source_key IN :keys AND test_mode = :test_mode""",
        account=automation.account_id,
        keys=keys,
        test_mode=automation.test_mode,
    ):
        found[keys[source_key]].append(stream_id)
    return found


def _counts(tx: Tx, sql: str, **parameters: object) -> dict[str, int]:
    return {row[0]: row[1] for row in tx.all(sql, **parameters)}
