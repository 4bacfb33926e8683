"""The long work of automations, a chunk at a time, in a loop beside the engine's."""

from sendara.audience import signals
from sendara.automations import backfill, entries, evictions, listeners, records, watches
from sendara.automations.records import Automation
from sendara.clock import Instant, earliest
from sendara.db import Tx


def advance(tx: Tx) -> Instant | None:
    """A loop's work."""
    evicting = records.by_ids(tx, evictions.waiting(tx)).values()
    for automation in evicting:
        evictions.evict_some(tx, automation)
        listeners.sync(tx, automation)
    watching = list(records.by_ids(tx, watches.watching(tx)).values())
    # Each pass ends with the first that has had work, so their chunks do not add up.
    if evicting or backfill.next_chunk(tx) or any(_sweep(tx, one) for one in watching):
        tx.wake(signals.PENDING)
        return tx.now
    return earliest(
        *(
            watches.next_midnight(automation, watch, tx.now)
            for automation in watching
            for watch in watches.of(tx, automation.id)
        )
    )


def _sweep(tx: Tx, automation: Automation) -> bool:
    for watch in watches.of(tx, automation.id):
        if (found := watches.sweep(tx, automation, watch)) is not None:
            if watch.swept_to is None:  # new rules may need to hear of other changes
                listeners.sync(tx, automation)
            entries.catch_up(tx, {signal.contact_id for signal in found})
            entries.apply(tx, found)
            return True
    return False
