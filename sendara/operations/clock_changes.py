"""Notices that the system clock was set back, and reschedules the work that this would delay.

Work that was only waiting for a retry becomes due at once. Work that was scheduled for a date keeps
that date.
"""

from collections.abc import Callable

from sendara.automations.store import runs
from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.logs import Log
from sendara.db import Database, Tx
from sendara.delivery.relays import quotas
from sendara.sending import schedule
from sendara.webhooks import deliveries

log = Log(__name__)

_CHECK_INTERVAL = 5 * SECOND
_TOLERANCE = 5 * SECOND


class ClockWatch:
    def __init__(self, db: Database, clock: Clock, on_step: Callable[[], None]) -> None:
        """Sets up the watch, which calls `on_step` after the clock has been set back.

        `on_step` has to end the waits that are kept in memory, and wake the daemon's loops.
        """
        self._db = db
        self._clock = clock
        self._on_step = on_step
        self._seen: Instant | None = None

    async def work(self) -> Instant:
        """Checks whether the clock was set back, and returns when to check again."""
        if self._seen is None:
            self._seen = await self._db.read(_last_event_at)
        now = self._clock.now()
        if self._seen - now > _TOLERANCE:
            log.warning("the clock has stepped back", seconds=(self._seen - now) // SECOND)
            await self._reschedule()
        self._seen = now
        return self._clock.now() + _CHECK_INTERVAL

    async def _reschedule(self) -> None:
        await self._db.write(quotas.redate_future_usage)
        for make_due in (schedule.make_due, deliveries.make_due, runs.make_due):
            after: int | None = 0
            while after is not None:
                after = await self._db.write(make_due, after)
        self._on_step()


def _last_event_at(tx: Tx) -> Instant:
    return tx.value("SELECT occurred_at FROM events ORDER BY id DESC LIMIT 1") or 0
