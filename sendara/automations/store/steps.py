"""Stores an automation's steps so that they keep their identity through edits.

A removed step keeps its row, since runs may still be on it and logs name it. Its link then points
to the step where those runs continue. If a later edit uses its key again, the step comes back with
its counters.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from sendara.automations.model.graph import ACTION, Action, Step
from sendara.automations.store import duplicate_messages
from sendara.core.clock import Instant
from sendara.db import Row, Tx, to_json

_SELECT = """SELECT s.*, n.key AS next, o.key AS otherwise FROM steps s
             LEFT JOIN steps n ON n.id = s.next_id LEFT JOIN steps o ON o.id = s.otherwise_id"""


@dataclass(frozen=True, slots=True)
class StoredStep:
    id: int
    step: Step
    next_id: int | None
    otherwise_id: int | None
    is_removed: bool
    created_at: Instant
    updated_at: Instant

    @property
    def action(self) -> Action:
        return self.step.action


def replace(
    tx: Tx, automation_id: int, steps: Sequence[Step], targets: Mapping[str, str | None]
) -> int | None:
    """Replaces an automation's steps, and returns the id of the first.

    `targets` maps each removed step's key to the key of the step where its runs go on.
    """
    known = {row.step.key: row for row in every(tx, automation_id)}
    before = {key: row for key, row in known.items() if not row.is_removed}
    ids = {key: row.id for key, row in known.items()}
    for step in steps:
        if step.key not in before or before[step.key].step != step:
            ids[step.key] = _save(tx, automation_id, step)
    for position, step in enumerate(steps):
        links = {"next_id": ids.get(step.next or ""), "otherwise_id": ids.get(step.otherwise or "")}
        tx.update("steps", ids[step.key], position=position, **links)
    for key in known.keys() - {step.key for step in steps}:
        if key in before or known[key].step.next != targets[key]:
            tx.update("steps", ids[key], position=None, next_id=ids.get(targets[key] or ""))
    old = {row.id: row.action for row in before.values()}
    duplicate_messages.note_edit(tx, old, {ids[step.key]: step.action for step in steps})
    return ids[steps[0].key] if steps else None


def every(tx: Tx, automation_id: int) -> list[StoredStep]:
    """Returns an automation's steps in their order, followed by its removed steps."""
    sql = f"{_SELECT} WHERE s.automation_id = :id ORDER BY s.position IS NULL, s.position, s.id"
    return list(map(_stored, tx.all(sql, id=automation_id)))


def ids_by_key(tx: Tx, automation_id: int) -> dict[str, int]:
    """Returns the ids of an automation's steps by key, including removed steps."""
    sql = "SELECT key, id FROM steps WHERE automation_id = :id"
    return {row[0]: row[1] for row in tx.all(sql, id=automation_id)}


def stored(tx: Tx, automation_id: int) -> list[StoredStep]:
    sql = f"{_SELECT} WHERE s.automation_id = :id AND s.position IS NOT NULL ORDER BY s.position"
    return list(map(_stored, tx.all(sql, id=automation_id)))


def of(tx: Tx, automation_id: int) -> list[Step]:
    return [row.step for row in stored(tx, automation_id)]


def every_id(tx: Tx, automation_id: int) -> list[int]:
    """Returns the ids of all of an automation's steps, including removed steps."""
    return tx.column("SELECT id FROM steps WHERE automation_id = :id", id=automation_id)


def by_ids(tx: Tx, step_ids: Collection[int]) -> dict[int, StoredStep]:
    """Returns the steps with these ids, including removed steps."""
    return {
        row["id"]: _stored(row) for row in tx.all(f"{_SELECT} WHERE s.id IN :ids", ids=step_ids)
    }


def _save(tx: Tx, automation_id: int, step: Step) -> int:
    step_id: int = tx.value(
        """INSERT INTO steps (automation_id, key, label, action, notes, created_at, updated_at)
           VALUES (:automation, :key, :label, :action, :notes, :now, :now)
           ON CONFLICT (automation_id, key)
           DO UPDATE SET label = :label, action = :action, notes = :notes, updated_at = :now
           RETURNING id""",
        automation=automation_id,
        key=step.key,
        label=step.label,
        action=step.action.model_dump_json(),
        notes=to_json(step.notes),
        now=tx.now,
    )
    return step_id


# Parsed actions are cached, because the engine loads them again on each pass.
_action = lru_cache(maxsize=64)(ACTION.validate_json)


def _stored(row: Row) -> StoredStep:
    step = Step(
        key=row["key"],
        action=_action(row["action"]),
        next=row["next"],
        otherwise=row["otherwise"],
        label=row["label"],
        notes=json.loads(row["notes"]),
    )
    links = row["next_id"], row["otherwise_id"]
    is_removed = row["position"] is None
    return StoredStep(row["id"], step, *links, is_removed, row["created_at"], row["updated_at"])
