"""Works out, before an edit is saved, what it would do to contacts. Nothing is written."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from sendara.automations import automations
from sendara.automations.automations import Edit
from sendara.automations.live_edits import missed_steps
from sendara.automations.live_edits.rerouting import Fate, Route
from sendara.automations.model.graph import Step
from sendara.automations.store import steps
from sendara.automations.store.records import Automation
from sendara.automations.store.steps import StoredStep
from sendara.automations.triggers import segment_entrants
from sendara.db import Tx


class Group(NamedTuple):
    """The runs that wait on one step, and what an edit would do to them."""

    step: Step  # as it was before the edit
    runs: int
    route: Route
    missed: dict[str, int]  # by the key of a message's step, the runs that will not get it
    catch_up_point: str | None  # where the user can send them back to, so that they miss nothing


@dataclass(frozen=True, slots=True)
class Impact:
    groups: list[Group]
    members: int  # of the segments that become triggers; they enter only with `include_existing`

    def __bool__(self) -> bool:
        return bool(self.groups or self.members)


def of(tx: Tx, automation: Automation, edit: Edit) -> Impact:
    added = automations.added_segments(automation, edit.rules_after(automation))
    members = segment_entrants.of_triggers(tx, automation, added, releasing=True)
    return Impact([] if edit.steps is None else _groups(tx, automation, edit), members)


def _groups(tx: Tx, automation: Automation, edit: Edit) -> list[Group]:
    known = {stored.step.key: stored for stored in steps.every(tx, automation.id)}
    rerouting, groups = automations.rerouting_of(tx, automation, edit), []
    for key, route in rerouting.routes(edit.choices).items():
        if not (runs := _count_runs(tx, known[key].id)):
            continue
        missed_known = [known[missed_key] for missed_key in route.missed if missed_key in known]
        had = _count_done(tx, known[key].id, missed_known)
        missed = {other: left for other in route.missed if (left := runs - had.get(other, 0))}
        stays_put = route.fate is Fate.STAYS or _goes_as_before(known[key], route)
        if missed or not stays_put:
            point = rerouting.catch_up_point(key) if route.fate is Fate.STAYS else None
            groups.append(Group(known[key].step, runs, route, missed, point))
    return groups


def _goes_as_before(stored: StoredStep, route: Route) -> bool:
    """Returns whether an earlier edit removed the step and this edit leaves its runs alone."""
    return stored.is_removed and route[:2] == (Fate.GOES_ON_WHEN_DUE, stored.step.next)


def _count_runs(tx: Tx, step_id: int) -> int:
    sql = "SELECT count(*) FROM runs WHERE step_id = :id AND status = 'active'"
    return int(tx.value(sql, id=step_id))


def _count_done(tx: Tx, step_id: int, others: Collection[StoredStep]) -> dict[str, int]:
    """Counts how many of the runs on `step_id` have already done each step in `others`."""
    keys = {other.id: other.step.key for other in others}
    if not keys:
        return {}
    rows = tx.all(
        """SELECT l.step_id, count(*) FROM runs r CROSS JOIN run_log l
           WHERE r.step_id = :id AND r.status = 'active' AND l.run_id = r.id
             AND +l.step_id IN :others AND coalesce(l.reason, '') != :missed
           GROUP BY l.step_id""",
        id=step_id,
        others=list(keys),
        missed=missed_steps.REASON,
    )
    return {keys[row[0]]: row[1] for row in rows}
