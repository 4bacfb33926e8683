"""Predicts which automations would start a run because of some contacts' pending signals.

It applies the signals, so use it only in a dry run.
"""

from collections.abc import Collection
from typing import NamedTuple

from sendara.automations.triggers import enrolment
from sendara.db import Tx


class Start(NamedTuple):
    automation_id: int
    person: str  # the contact's address, since ids from a dry run are reused after it


def starts(tx: Tx, contact_ids: Collection[int]) -> list[Start]:
    """Applies the contacts' pending signals, and returns the automations that they would enter.

    An automation also counts if it only sets a contact's quiet-time timer, because the run starts
    when that timer expires, unless something intervenes.
    """
    newest = {
        table: tx.value(f"SELECT max(id) FROM {table}") or 0 for table in ("runs", "quiet_timers")
    }
    if not enrolment.catch_up(tx, contact_ids):
        return []
    rows = tx.all(
        """SELECT s.automation_id, coalesce(c.email_lower, c.phone_number)
           FROM (SELECT automation_id, contact_id FROM runs WHERE id > :runs UNION ALL
                 SELECT automation_id, contact_id FROM quiet_timers WHERE id > :quiet_timers) s
           CROSS JOIN contacts c WHERE c.id = s.contact_id""",
        **newest,
    )
    return [Start(*row) for row in rows]
