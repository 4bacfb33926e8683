"""Records, in the run log and the step's counts, the messages that an edit made runs miss.

Such a record does not mean that the step is done: if a later edit leads the run there after all,
the record is withdrawn and the message is sent.
"""

from collections.abc import Collection

from sendara.automations.store import duplicate_messages, run_log, step_counts
from sendara.automations.store.run_log import LogRow, Outcome
from sendara.automations.store.step_counts import Departure
from sendara.automations.store.steps import StoredStep
from sendara.db import Tx

REASON = "missed_by_edit"


def record(tx: Tx, step: StoredStep, run_ids: Collection[int]) -> None:
    """Logs that runs missed a step's message, unless they are logged as having got or missed it."""
    known = run_log.outcomes(tx, step.id, run_ids).keys()
    excluded = known | duplicate_messages.already_sent(tx, step.id, step.action, run_ids)
    ids = [run_id for run_id in run_ids if run_id not in excluded]
    run_log.add(tx, step.id, [LogRow(run_id, Outcome.SKIPPED, REASON) for run_id in ids])
    step_counts.count(tx, ids, Departure.SKIPPED, REASON, step_id=step.id)


def withdraw(tx: Tx, step_id: int, run_ids: Collection[int]) -> list[int]:
    """Deletes the "missed" records of runs that reached the step later, and returns their ids."""
    if not run_ids:
        return []
    ids = tx.column(
        """DELETE FROM run_log WHERE run_id IN :ids AND step_id = :step AND reason = :reason
           RETURNING run_id""",
        ids=run_ids,
        step=step_id,
        reason=REASON,
    )
    step_counts.count(tx, ids, Departure.SKIPPED, REASON, sign=-1)
    return ids
