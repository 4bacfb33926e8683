"""Spaces out a relay's messages to keep to its rate limit, and slows down when it throttles us.

After a throttling reply, the rate drops to a little less than the relay has just accepted. After a
period with no such reply, the rate doubles every few seconds, until the relay throttles us again or
the slowdown expires.

Daemons that share a relay take its time slots in turn, so the limit holds without coordination.
"""

import math
from collections import deque
from collections.abc import Callable

from sendara.core.clock import MINUTE, SECOND, Instant
from sendara.db.leases import DaemonRank

# Timers fire a little late. Catching up by this many milliseconds keeps a high rate at its limit.
_CATCH_UP = 5
_MARGIN = 0.9
_MIN_RATE = 0.1
_FIRST_CALM = 5 * SECOND
_MAX_CALM = MINUTE
_DOUBLES_EVERY = 2 * SECOND
_FORGOTTEN_AFTER = 30 * SECOND


class Throttle:
    def __init__(self, limit: float, last_start: Instant, place: Callable[[], DaemonRank]) -> None:
        """Creates a throttle. `limit` is in messages a second, and zero means no limit."""
        self.limit = limit
        self._place = place
        self._last_start = float(last_start)
        self._taken: deque[Instant] = deque()  # in the last second
        self._slowed_to = 0.0
        self._calm = 0
        self._calm_until: Instant = 0

    def slowed_to(self, now: Instant) -> float | None:
        return self._slowed_to if now < self._calm_until + _FORGOTTEN_AFTER else None

    def rate(self, now: Instant) -> float:
        """Returns how many messages a second this daemon may send now. Zero means no limit."""
        slowed_to, limit = self.slowed_to(now), self.limit and self.limit / self._place().among
        if slowed_to is None:
            return limit
        rising: float = slowed_to * 2 ** (max(0, now - self._calm_until) / _DOUBLES_EVERY)
        return min(rising, limit or rising)

    def next_start(self, now: Instant) -> float:
        rate = self.rate(now)
        # If the clock has stepped back, the wait is still one interval at most.
        self._last_start = min(self._last_start, now)
        due = self._last_start + SECOND / rate if rate else 0
        return self._own_time_slot(due, now) if self._is_shared else due

    def start(self, now: Instant) -> None:
        due = self.next_start(now)
        self._last_start = due if self._is_shared or now - due <= _CATCH_UP else now

    @property
    def _is_shared(self) -> bool:
        return bool(self.limit) and self._place().among > 1

    def _own_time_slot(self, due: float, now: Instant) -> float:
        """Returns this daemon's next usable time slot around `due`, on a shared relay."""
        gap, (rank, among) = SECOND / self.limit, self._place()
        earliest = max(due - gap / 2, now - max(gap / 2, _CATCH_UP))
        return (math.ceil((earliest / gap - rank) / among) * among + rank) * gap

    def note_taken(self, now: Instant) -> None:
        self._taken.append(now)
        self._forget_before(now - SECOND)

    def slow_down(self, now: Instant) -> None:
        self._forget_before(now - SECOND)
        known = [rate for rate in (len(self._taken), self.rate(now)) if rate]
        if not known:  # it has taken nothing, which says nothing about a rate
            return
        again = self.slowed_to(now) is not None
        self._calm = min(self._calm * 2, _MAX_CALM) if again else _FIRST_CALM
        self._calm_until = now + self._calm
        self._slowed_to = max(min(known) * _MARGIN, _MIN_RATE)

    def forget_slowdown(self) -> None:
        self._calm_until = 0
        self._taken.clear()

    def _forget_before(self, time: Instant) -> None:
        while self._taken and self._taken[0] < time:
            self._taken.popleft()
