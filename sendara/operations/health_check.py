"""Checks that the daemon can do its work: its loops run, and its database can be written."""

import asyncio

from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.scheduler import Scheduler
from sendara.db import Database, Tx

# Anyone may ask for the health check, so all requests within this time share one test write.
_PROBE_LIFETIME = 2 * SECOND
_TIMEOUT = 10 * SECOND
# A full disk can still take a change in place, so the test write is about as large as a send.
_FILLER = bytes(32 * 1024)


class HealthCheck:
    def __init__(self, db: Database, scheduler: Scheduler, clock: Clock) -> None:
        self.scheduler = scheduler
        self._db = db
        self._clock = clock
        self._probe: asyncio.Task[str | None] | None = None
        self._probed_at: Instant = 0

    async def check(self) -> None:
        """Raises SendaraError if the daemon is unhealthy.

        The error's text is public, so only the log names the loop that failed.
        """
        if fault := await self.storage_fault():
            raise SendaraError(Code.STORAGE_UNAVAILABLE, fault)
        if self.scheduler.is_stopping:
            raise SendaraError(Code.TRY_AGAIN, "Sendara is stopping.")
        if not all(self.scheduler.health_by_loop().values()):
            problem = "A background loop has died or keeps failing. The log says which."
            raise SendaraError(Code.TRY_AGAIN, problem)

    async def storage_fault(self) -> str | None:
        is_fresh = abs(self._clock.now() - self._probed_at) < _PROBE_LIFETIME
        if self._probe is None or (self._probe.done() and not is_fresh):
            self._probe = asyncio.create_task(self._try_writing())
        try:
            async with self._clock.deadline(_TIMEOUT):
                return await asyncio.shield(self._probe)
        except TimeoutError:
            return f"The database has taken no write for {_TIMEOUT // SECOND} s."

    async def _try_writing(self) -> str | None:
        try:
            await self._db.write(_write_something)
        except SendaraError as error:
            return error.message
        except Exception as error:
            return f"The database cannot be written: {error}."
        finally:
            self._probed_at = self._clock.now()
        return None


def _write_something(tx: Tx) -> None:
    tx.insert("write_probes", filler=_FILLER)
    tx.run("DELETE FROM write_probes")
