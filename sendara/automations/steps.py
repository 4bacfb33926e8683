"""Stores an automation's steps so that they keep their identity through edits.

An edit touches no run. A removed step stays as a dead end, and a run that stands on it completes
when it is next due, unless a later edit has brought that step back.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sendara.automations.graph import ACTION, Action, Step
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class StoredStep:
    id: int
    action: Action
    next_id: int | None


def replace(tx: Tx, automation_id: int, steps: Sequence[Step]) -> int | None:
    """Returns the id of the first step."""
    tx.run(
        "UPDATE steps SET position = NULL, next_id = NULL WHERE automation_id = :id",
        id=automation_id,
    )
    ids = {
        step.key: tx.value(
            """INSERT INTO steps (automation_id, key, position, action)
               VALUES (:automation, :key, :position, :action)
               ON CONFLICT (automation_id, key) DO UPDATE SET position = :position, action = :action
               RETURNING id""",
            automation=automation_id,
            key=step.key,
            position=position,
            action=step.action.model_dump_json(),
        )
        for position, step in enumerate(steps)
    }
    for step in steps:
        if step.next is not None:
            tx.update("steps", ids[step.key], next_id=ids[step.next])
    return int(ids[steps[0].key]) if steps else None


def of(tx: Tx, automation_id: int) -> list[Step]:
    rows = tx.all(
        """SELECT s.key, s.action, n.key FROM steps s LEFT JOIN steps n ON n.id = s.next_id
           WHERE s.automation_id = :id AND s.position IS NOT NULL ORDER BY s.position""",
        id=automation_id,
    )
    return [Step(key=key, action=ACTION.validate_json(action), next=to) for key, action, to in rows]


def every_id(tx: Tx, automation_id: int) -> list[int]:
    """Removed steps too."""
    return tx.column("SELECT id FROM steps WHERE automation_id = :id", id=automation_id)


def by_ids(tx: Tx, step_ids: Collection[int]) -> dict[int, StoredStep]:
    """Removed steps are left out."""
    rows = tx.all(
        "SELECT id, action, next_id FROM steps WHERE id IN :ids AND position IS NOT NULL",
        ids=step_ids,
    )
    return {row[0]: StoredStep(row[0], ACTION.validate_json(row[1]), row[2]) for row in rows}
