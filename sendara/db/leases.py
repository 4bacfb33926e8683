"""Keeps a daemon's lease, which is its right to the work that it has claimed.

A lease is a row of `daemons`, which its daemon keeps renewing, and each claim refers to that row. A
daemon that finds another's lease expired deletes the row and frees the claims, in one commit. If
the other daemon was only frozen, it resumes with a lease under a new id, so that none of its old
claims can be mistaken for a new one.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable
from functools import partial
from typing import NamedTuple

from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.logs import Log
from sendara.core.scheduler import Work
from sendara.db.database import Database
from sendara.db.engine import EVERYTHING
from sendara.db.transaction import Tx

log = Log(__name__)

CHANGED = "daemons"
# This SQL condition is true of a row that is not claimed by any daemon that has a lease.
IS_GONE = "coalesce(daemon_id, 0) NOT IN (SELECT id FROM daemons)"

_LEASE_DURATION = 20 * SECOND
_RENEWED_EVERY = 4 * SECOND
# A daemon stops trusting its lease well before the others do.
_TRUSTED_FOR = 15 * SECOND

# A duty is work that only one daemon may do. It calls its fence inside each write, and the fence
# raises if this daemon has lost its lease.
Fence = Callable[[Tx], None]
Duty = Callable[[Fence], Awaitable[Instant | None]]


class DaemonRank(NamedTuple):
    """Gives a daemon's position, counted from 0, and the number of daemons that have a lease."""

    rank: int
    among: int


class Holder(NamedTuple):
    id: int
    seat: str  # the daemon's name, under its column's name
    started_at: Instant
    expires_at: Instant


class Lease:
    def __init__(
        self, db: Database, name: str, clock: Clock, take_over: Callable[[Tx], int], *, lapses: bool
    ) -> None:
        """Prepares a lease, which `begin` then acquires.

        `take_over` frees the claims of daemons that have no lease, and returns how many messages
        were in flight. `lapses` says whether the lease runs out unless it is renewed. Pass False
        only if a lock file keeps every other daemon out, as on SQLite.
        """
        self.id = 0
        self.daemon_ids: list[int] = []  # the ids of all daemons that have a lease
        self.lapses = lapses
        self._db = db
        self._name = name
        self._clock = clock
        self._take_over = take_over
        self._renewed_at = 0
        self._renewing = asyncio.Lock()

    def rank(self) -> DaemonRank:
        return DaemonRank(self.daemon_ids.index(self.id), len(self.daemon_ids))

    def covers(self, daemon_id: int) -> bool:
        """Returns whether this daemon is sure to still own the work claimed under `daemon_id`.

        That is so if the id is its current one, and its lease was renewed recently enough.
        """
        return daemon_id == self.id and self._age < _TRUSTED_FOR

    async def begin(self) -> None:
        await self._renew()

    async def keep(self, on_change: Callable[[], None]) -> Instant:
        """Renews the lease, and returns when the next renewal is due.

        It calls `on_change` if another daemon has joined or left since the last renewal.
        """
        daemon_ids = self.daemon_ids
        async with self._renewing:
            await self._renew()
        if self.daemon_ids != daemon_ids:
            on_change()
        return self._clock.now() + _RENEWED_EVERY

    async def refresh(self) -> None:
        """Renews the lease at once if that is overdue, as after a freeze or a lost connection."""
        if self._age > 2 * _RENEWED_EVERY:
            async with self._renewing:
                if self._age > 2 * _RENEWED_EVERY:
                    await self._renew()

    async def end(self) -> None:
        _log_in_flight(await self._db.write(self._end))

    def as_duty(self, name: str, work: Duty) -> Work:
        """Wraps a loop's work so that only one of the daemons runs it.

        Such work is called a duty. The first daemon to ask for a duty by its name keeps it for as
        long as that daemon's lease lasts.
        """
        held_as = None

        async def if_ours() -> Instant | None:
            nonlocal held_as
            await self.refresh()
            own_id = self.id
            if held_as != own_id and not await self._db.write(_take_duty, name, own_id):
                return None
            held_as = own_id
            return await work(partial(check, daemon_id=own_id))

        return if_ours

    @property
    def _age(self) -> int:
        return _elapsed() - self._renewed_at if self.lapses else 0

    async def _renew(self) -> None:
        asked_at, old_id = _elapsed(), self.id
        self.id, self.daemon_ids, in_flight = await self._db.write(self._renew_and_take_over)
        self._renewed_at = asked_at
        if old_id not in (0, self.id):
            log.warning("the lease had lapsed, and another daemon has taken its work over")
        _log_in_flight(in_flight)

    def _renew_and_take_over(self, tx: Tx) -> tuple[int, list[int], int]:
        now, own_id = tx.database_time(), self.id
        ends_at = tx.value("SELECT expires_at FROM daemons WHERE id = :id", id=own_id)
        if ends_at is None:
            own_id = tx.insert("daemons", seat=self._name, started_at=now, expires_at=now)
            tx.wake(CHANGED)
        elif ends_at < now:  # nobody took over, so the database was down: let others renew too
            sql = "UPDATE daemons SET expires_at = :soon WHERE expires_at < :soon"
            tx.run(sql, soon=now + 2 * _RENEWED_EVERY)
        tx.update("daemons", own_id, expires_at=now + _LEASE_DURATION)
        ended = tx.run(
            """DELETE FROM daemons
               WHERE id != :id AND (expires_at < :now OR (seat = :seat AND :is_start = 1))""",
            id=own_id,
            now=now,
            seat=self._name,
            is_start=not self.id,
        )
        in_flight = self._free_work(tx) if ended or not self.id else 0
        return own_id, [holder.id for holder in holders(tx)], in_flight

    def _end(self, tx: Tx) -> int:
        tx.run("DELETE FROM daemons WHERE id = :id", id=self.id)
        return self._free_work(tx)

    def _free_work(self, tx: Tx) -> int:
        tx.wake(EVERYTHING)  # perhaps only the daemon that has gone knew what is due
        return self._take_over(tx)


def holders(tx: Tx) -> list[Holder]:
    rows = tx.all(f"SELECT {', '.join(Holder._fields)} FROM daemons ORDER BY id")
    return [Holder(*row) for row in rows]


def check(tx: Tx, daemon_id: int) -> None:
    """Raises a SendaraError if the daemon with this id no longer has a lease."""
    if not tx.one("SELECT 1 FROM daemons WHERE id = :id", id=daemon_id):
        raise SendaraError(Code.TRY_AGAIN, "This daemon's lease has lapsed.")


def _take_duty(tx: Tx, name: str, daemon_id: int) -> bool:
    check(tx, daemon_id)
    holder = tx.value("SELECT daemon_id FROM duties WHERE name = :name", name=name)
    if holder is None:
        tx.insert("duties", name=name, daemon_id=daemon_id)
    return holder in (None, daemon_id)


def _elapsed() -> int:
    """Returns the milliseconds on a monotonic system clock, for measuring a lease's age.

    The injected `Clock` is not used, because its time can be set. On Linux, the clock used here
    keeps counting while the machine is suspended.
    """
    return time.clock_gettime_ns(getattr(time, "CLOCK_BOOTTIME", time.CLOCK_MONOTONIC)) // 10**6


def _log_in_flight(messages: int) -> None:
    if messages:
        log.warning("messages were in flight at the stop", count=messages)
