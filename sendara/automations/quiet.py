"""Timers for automations that start a run only once a contact's triggers have stopped coming."""

from collections import defaultdict
from collections.abc import Collection

from sendara.automations.runs import Entrant
from sendara.clock import Instant
from sendara.db import Tx


def restart(tx: Tx, automation_id: int, entrant: Entrant, due_at: Instant) -> None:
    """The run will carry the last trigger's data."""
    tx.run(
        """INSERT INTO quiet_timers (contact_id, automation_id, test_mode, due_at, data)
           VALUES (:contact, :automation, :test_mode, :due_at, :data)
           ON CONFLICT (contact_id, automation_id, test_mode)
           DO UPDATE SET due_at = :due_at, data = :data""",
        contact=entrant.contact_id,
        automation=automation_id,
        test_mode=entrant.test_mode,
        due_at=due_at,
        data=entrant.data,
    )


def cancel(tx: Tx, automation_id: int, contact_ids: Collection[int], *, only_tests: bool) -> None:
    tx.run(
        """DELETE FROM quiet_timers
           WHERE contact_id IN :ids AND automation_id = :automation AND test_mode >= :only_tests""",
        ids=contact_ids,
        automation=automation_id,
        only_tests=only_tests,
    )


def cancel_all(tx: Tx, automation_id: int) -> None:
    tx.run("DELETE FROM quiet_timers WHERE automation_id = :id", id=automation_id)


def first_due(tx: Tx, contact_id: int | None) -> Instant | None:
    whose = "" if contact_id is None else "WHERE contact_id = :contact"
    due: Instant | None = tx.value(
        f"SELECT min(due_at) FROM quiet_timers {whose}", contact=contact_id
    )
    return due


def contacts_due(tx: Tx, limit: int) -> list[int]:
    sql = "SELECT contact_id FROM quiet_timers WHERE due_at <= :now ORDER BY due_at LIMIT :limit"
    return tx.column(sql, now=tx.now, limit=limit)


def take_due(tx: Tx, contact_ids: Collection[int]) -> dict[int, list[Entrant]]:
    """By automation."""
    rows = tx.all(
        """DELETE FROM quiet_timers WHERE contact_id IN :ids AND +due_at <= :now
           RETURNING automation_id, contact_id, test_mode, data""",
        ids=contact_ids,
        now=tx.now,
    )
    due = defaultdict(list)
    for automation_id, contact_id, test_mode, data in rows:
        due[automation_id].append(Entrant(contact_id, bool(test_mode), data=data))
    return due
