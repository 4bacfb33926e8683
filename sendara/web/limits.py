"""Counts requests over a sliding window."""

from collections import defaultdict, deque
from typing import NamedTuple

from sendara.clock import SECOND, Clock, Instant


class Allowance(NamedTuple):
    granted: bool
    limit: int
    remaining: int
    resets_at: Instant

    def headers(self) -> dict[str, str]:
        headers = {
            "x-ratelimit-limit": str(self.limit),
            "x-ratelimit-remaining": str(self.remaining),
            "x-ratelimit-reset": str(-(-self.resets_at // SECOND)),
        }
        return headers if self.granted else {**headers, "retry-after": "1"}


class RateLimiter:
    def __init__(self, per_second: int, clock: Clock) -> None:
        self._limit = per_second
        self._clock = clock
        self._recent: defaultdict[int, deque[Instant]] = defaultdict(deque)

    def take(self, account_id: int) -> Allowance:
        """A refused request is not counted."""
        now, recent = self._clock.now(), self._recent[account_id]
        if recent and recent[-1] > now:  # the clock stepped back
            recent.clear()
        while recent and recent[0] <= now - SECOND:
            recent.popleft()
        granted = len(recent) < self._limit
        if granted:
            recent.append(now)
        return Allowance(granted, self._limit, self._limit - len(recent), recent[0] + SECOND)
