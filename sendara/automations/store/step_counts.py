"""Keeps the counters for an automation's report.

They count the runs that passed, skipped or ended at each step, and the refused entries by reason.
"""

from collections.abc import Collection
from enum import StrEnum

from sendara.db import Tx


class Departure(StrEnum):
    PASSED = "passed"  # for a branch or a split, the reason is the path that the run took
    SKIPPED = "skipped"
    ENDED = "ended"


class Refusal(StrEnum):
    OTHER_ORIGIN = "other_origin"
    FILTERED = "filtered"
    OPTED_OUT = "opted_out"
    INACTIVE = "inactive"
    NOT_IN_AUDIENCE = "not_in_audience"
    BROKEN_AUDIENCE = "broken_audience"
    IN_PROGRESS = "in_progress"
    ENTERED_BEFORE = "entered_before"
    TOO_SOON = "too_soon"
    OVERLAP = "overlap"
    LOOP = "loop"
    IMPORTED = "imported_without_automations"
    MEMBER_BEFORE = "member_before_trigger"


def count(
    tx: Tx,
    run_ids: Collection[int],
    departure: Departure,
    reason: str = "",
    sign: int = 1,
    step_id: int | None = None,
) -> None:
    """Adds runs to a step's count of the runs that left it in the way that `departure` names.

    Without `step_id`, each run is counted on the step that it is on. A `sign` of -1 subtracts them.
    """
    if run_ids:
        tx.run(
            """INSERT INTO step_counts (step_id, test_mode, departure, reason, runs)
               SELECT coalesce(:step, step_id), test_mode, :departure, :reason, :sign * count(*)
               FROM runs WHERE id IN :ids GROUP BY 1, 2
               ON CONFLICT (step_id, test_mode, departure, reason)
               DO UPDATE SET runs = step_counts.runs + excluded.runs""",
            step=step_id,
            departure=departure,
            reason=reason,
            sign=sign,
            ids=run_ids,
        )


def refuse(
    tx: Tx, automation_id: int, contact_ids: Collection[int], reason: Refusal, *, again: bool
) -> None:
    """Records that contacts were refused entry to an automation.

    Without `again`, a contact who was refused for the same reason before is not counted a second
    time.
    """
    tx.run(
        """INSERT INTO refusals (automation_id, contact_id, reason, times, last_at)
           SELECT :automation, id, :reason, 1, :now FROM contacts WHERE id IN :ids
           ON CONFLICT (contact_id, automation_id, reason)
           DO UPDATE SET times = refusals.times + :again, last_at = :now""",
        automation=automation_id,
        reason=reason,
        again=int(again),
        now=tx.now,
        ids=contact_ids,
    )
