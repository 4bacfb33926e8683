"""The background loop that does automations' long jobs in chunks, beside the engine's loop.

It moves the runs that edits displaced, enrols existing contacts, and scans segments and birthdays.
"""

from sendara.audience.events import signals
from sendara.automations import backfill
from sendara.automations.live_edits import run_mover
from sendara.automations.store import records
from sendara.automations.store.records import Automation
from sendara.automations.triggers import enrolment, listeners, polled_triggers
from sendara.core.clock import Instant, earliest
from sendara.db import Tx


def advance(tx: Tx) -> Instant | None:
    """Does one chunk of the pending background work, and returns when the loop is next due."""
    evicting = records.by_ids(tx, run_mover.waiting(tx)).values()
    for automation in evicting:
        run_mover.evict_some(tx, automation)
        listeners.sync(tx, automation)
    watching = list(records.by_ids(tx, polled_triggers.watching(tx)).values())
    # A pass stops at the first job that had work, so that the jobs' chunks do not add up.
    if (
        evicting
        or backfill.next_chunk(tx)
        or any(_sweep(tx, automation) for automation in watching)
    ):
        tx.wake(signals.PENDING)
        return tx.now
    return earliest(
        *(
            polled_triggers.next_midnight(automation, watch, tx.now)
            for automation in watching
            for watch in polled_triggers.of(tx, automation.id)
        )
    )


def _sweep(tx: Tx, automation: Automation) -> bool:
    for watch in polled_triggers.of(tx, automation.id):
        if (found := polled_triggers.sweep(tx, automation, watch)) is not None:
            if watch.swept_to is None:  # new rules may depend on other kinds of change
                listeners.sync(tx, automation)
            enrolment.catch_up(tx, {signal.contact_id for signal in found})
            enrolment.apply(tx, found)
            return True
    return False
