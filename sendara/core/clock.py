"""Provides the clock, and helpers for times and time zones.

Every wait and deadline goes through `Clock`, so that tests can replace it.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cache, lru_cache
from typing import Protocol
from zoneinfo import available_timezones

# Milliseconds since 1970, UTC. Durations are milliseconds too.
Instant = int

SECOND = 1000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)
_REGIONS = ("Africa", "America", "Asia", "Atlantic", "Australia", "Europe", "Indian", "Pacific")


class Timer(Protocol):
    def cancel(self) -> None: ...


class Clock:
    def now(self) -> Instant:
        return time.time_ns() // 1_000_000

    def call_later(self, duration: float, callback: Callable[[], object]) -> Timer:
        return asyncio.get_running_loop().call_later(duration / SECOND, callback)

    async def sleep(self, duration: float) -> None:
        elapsed = asyncio.Event()
        timer = self.call_later(duration, elapsed.set)
        try:
            await elapsed.wait()
        finally:
            timer.cancel()

    @asynccontextmanager
    async def deadline(self, duration: float) -> AsyncIterator[None]:
        """Cancels the `async with` block and raises TimeoutError after `duration` milliseconds."""
        async with asyncio.timeout(None) as timeout:
            timer = self.call_later(duration, lambda: timeout.reschedule(0))
            try:
                yield
            finally:
                timer.cancel()


def earliest(*instants: Instant | None) -> Instant | None:
    return min((instant for instant in instants if instant is not None), default=None)


def to_datetime(instant: Instant) -> datetime:
    return _EPOCH + instant * _MILLISECOND


def to_instant(moment: datetime) -> Instant:
    return (moment - _EPOCH) // _MILLISECOND


def local_date(instant: Instant, zone: tzinfo) -> date:
    return to_datetime(instant).astimezone(zone).date()


def start_of(day: date, zone: tzinfo) -> Instant:
    return to_instant(datetime(day.year, day.month, day.day, tzinfo=zone))


@lru_cache(maxsize=8)  # under load, replies and log lines share their millisecond
def format_time(instant: Instant) -> str:
    """Formats an instant as RFC 3339 in UTC, with milliseconds only if they are not zero."""
    precision = "milliseconds" if instant % SECOND else "seconds"
    return to_datetime(instant).isoformat(timespec=precision).replace("+00:00", "Z")


def format_seconds(instant: Instant) -> str:
    return format_time(instant - instant % SECOND)


def parse_time(text: str) -> Instant:
    try:
        moment = datetime.fromisoformat(text.upper())
        if moment.tzinfo is not None:
            return to_instant(moment.astimezone(UTC))
    except (ValueError, OverflowError):
        pass
    raise ValueError("must be a time with its zone, such as 2030-05-04T08:15:00Z")


def check_timezone(name: str) -> str:
    """Returns a time zone's name in its proper case, or raises ValueError if it is unknown."""
    if name == "UTC":
        return name  # the default should not cost a walk through the zone files
    if zone := _zones().get(name.lower()):
        return zone
    raise ValueError(f'"{name}" is not a time zone; use a name such as Europe/Lisbon')


def timezones() -> list[str]:
    """Returns the time zone names to offer in a menu: UTC, then the regional zones, sorted."""
    names = (name for name in _zones().values() if name.partition("/")[0] in _REGIONS)
    return ["UTC", *sorted(names)]


@cache
def _zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones()}
