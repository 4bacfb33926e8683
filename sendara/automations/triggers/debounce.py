"""Timers for automations that start a run only once a contact's triggers have stopped coming.

The timers of a paused automation keep their dates, and are not due until it is started again.
"""

from collections import defaultdict
from collections.abc import Collection

from sendara.automations.store.records import Automation
from sendara.automations.store.runs import Entrant
from sendara.core.clock import Instant
from sendara.db import Tx

_RUNNING = "SELECT id FROM automations WHERE status = 'active'"


def restart(tx: Tx, automation: Automation, entrant: Entrant, due_at: Instant) -> None:
    """Starts or restarts a contact's quiet-time timer. The run will get the last trigger's data."""
    tx.run(
        """INSERT INTO quiet_timers (contact_id, automation_id, test_mode, due_at, data)
           VALUES (:contact, :automation, :test_mode, :due_at, :data)
           ON CONFLICT (contact_id, automation_id, test_mode)
           DO UPDATE SET due_at = :due_at, data = :data""",
        contact=entrant.contact_id,
        automation=automation.id,
        test_mode=automation.test_mode,
        due_at=due_at,
        data=entrant.data,
    )


def cancel(tx: Tx, automation_id: int, contact_ids: Collection[int]) -> None:
    sql = "DELETE FROM quiet_timers WHERE contact_id IN :ids AND +automation_id = :automation"
    tx.run(sql, ids=contact_ids, automation=automation_id)


def cancel_all(tx: Tx, automation_id: int) -> None:
    tx.run("DELETE FROM quiet_timers WHERE automation_id = :id", id=automation_id)


def among(tx: Tx, automation_id: int, contact_ids: Collection[int]) -> set[int]:
    """Returns those of the contacts who have a quiet-time timer in the automation."""
    sql = "SELECT contact_id FROM quiet_timers WHERE contact_id IN :ids AND +automation_id = :id"
    return set(tx.column(sql, ids=contact_ids, id=automation_id))


def any_set(tx: Tx, automation_id: int) -> bool:
    sql = "SELECT 1 FROM quiet_timers WHERE automation_id = :id LIMIT 1"
    return bool(tx.value(sql, id=automation_id))


def count(tx: Tx, automation_id: int) -> int:
    sql = "SELECT count(*) FROM quiet_timers WHERE automation_id = :id"
    return int(tx.value(sql, id=automation_id))


def first_due(tx: Tx, contact_id: int | None) -> Instant | None:
    sql = f"""SELECT min((SELECT min(due_at) FROM quiet_timers WHERE automation_id = running.id))
              FROM ({_RUNNING}) AS running"""
    if contact_id is not None:
        sql = f"""SELECT min(+due_at) FROM quiet_timers
                  WHERE contact_id = :contact AND +automation_id IN ({_RUNNING})"""
    due: Instant | None = tx.value(sql, contact=contact_id)
    return due


def contacts_due(tx: Tx, limit: int) -> list[int]:
    sql = f"""SELECT contact_id FROM quiet_timers
              WHERE automation_id IN ({_RUNNING}) AND due_at <= :now
              ORDER BY automation_id, due_at LIMIT :limit"""
    return tx.column(sql, now=tx.now, limit=limit)


def take_due(tx: Tx, contact_ids: Collection[int]) -> dict[int, list[Entrant]]:
    """Deletes these contacts' expired timers, and returns who now enters, by automation id."""
    rows = tx.all(
        f"""DELETE FROM quiet_timers
            WHERE contact_id IN :ids AND +due_at <= :now AND +automation_id IN ({_RUNNING})
            RETURNING automation_id, contact_id, data""",
        ids=contact_ids,
        now=tx.now,
    )
    due = defaultdict(list)
    for automation_id, contact_id, data in rows:
        due[automation_id].append(Entrant(contact_id, data=data))
    return due
