"""Which automations some contacts' pending changes would start. It is for use in a rehearsal."""

from collections.abc import Collection
from typing import NamedTuple

from sendara.automations.triggers import enrolment
from sendara.db import Tx


class Start(NamedTuple):
    automation_id: int
    person: str  # their address, since the ids of a rehearsal are handed out again


def starts(tx: Tx, contact_ids: Collection[int]) -> list[Start]:
    """Those that wait for a quiet time count, as they start unless something else happens."""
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
