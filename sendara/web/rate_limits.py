"""Limits the rate of requests, counting them over a sliding window."""

import ipaddress
from collections import OrderedDict, deque
from collections.abc import Hashable

from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.errors import Code, SendaraError

_MAX_KEYS = 50_000


class RateLimiter:
    def __init__(self, limit: int, window: int, clock: Clock) -> None:
        """Allows each key `limit` requests in `window` milliseconds. A limit of 0 is no limit."""
        self._limit = limit
        self._window = window
        self._clock = clock
        self._recent: OrderedDict[Hashable, deque[Instant]] = OrderedDict()

    def take(self, key: Hashable, headers: dict[str, str]) -> None:
        """Counts one request for the key, or raises a SendaraError if the key is at its limit.

        It adds the rate-limit response headers to `headers`. A refused request is not counted.
        """
        if not self._limit:
            return
        now = self._clock.now()
        recent = self._within_window(key, now)
        granted = len(recent) < self._limit
        if granted:
            recent.append(now)
        resets_at = recent[0] + self._window
        headers["x-ratelimit-limit"] = str(self._limit)
        headers["x-ratelimit-remaining"] = str(self._limit - len(recent))
        headers["x-ratelimit-reset"] = str(_whole_seconds(resets_at))
        if not granted:
            wait = headers["retry-after"] = str(_whole_seconds(resets_at - now))
            raise SendaraError(
                Code.RATE_LIMIT_EXCEEDED, f"Too many requests. Try again in {wait} s."
            )

    def give_back(self, key: Hashable) -> None:
        """Undoes the key's last `take`, so that a limit can count only failed attempts."""
        if recent := self._recent.get(key):
            recent.pop()

    def _within_window(self, key: Hashable, now: Instant) -> deque[Instant]:
        recent = self._recent.setdefault(key, deque())
        self._recent.move_to_end(key)
        if len(self._recent) > _MAX_KEYS:
            self._recent.popitem(last=False)
        if recent and recent[-1] > now:  # the clock stepped back
            recent.clear()
        while recent and recent[0] <= now - self._window:
            recent.popleft()
        return recent


def network_of(client: str) -> str:
    """Returns the key for rate-limiting a client: its IPv4 address, or its IPv6 /64 network.

    One visitor has a whole /64 of IPv6 addresses to choose from.
    """
    try:
        address = ipaddress.IPv6Address(client)
    except ValueError:
        return client
    return str(address.ipv4_mapped or ipaddress.IPv6Network((int(address), 64), strict=False))


def _whole_seconds(duration: int) -> int:
    return -(-duration // SECOND)
