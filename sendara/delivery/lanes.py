"""Holds a relay's claimed messages, and picks which may start next and when.

The priority lane always gets the next turn, and bulk mail leaves it a share of the connections.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable

from sendara.clock import SECOND, Instant
from sendara.sending.outbox import Claim
from sendara.sending.streams import Lane

_AHEAD_PER_CONNECTION = 16
_MOST_AHEAD = 512
# Timers fire a little late. Making that up keeps a high rate at its limit.
_CATCH_UP = 5


class Lanes:
    def __init__(self, connections: int, per_second: float) -> None:
        self._ready: dict[Lane, deque[Claim]] = {lane: deque() for lane in Lane}
        self._busy: Counter[Lane] = Counter()
        self._interval = SECOND / per_second if per_second else 0.0
        self._capacity = min(connections * _AHEAD_PER_CONNECTION, _MOST_AHEAD)
        if per_second:  # claimed mail is out of other relays' reach, so take a second's worth
            self._capacity = min(self._capacity, math.ceil(per_second))
        self.next_start = 0.0

    @property
    def is_empty(self) -> bool:
        return not any(self._ready.values())

    def room(self, lane: Lane) -> int:
        """Nothing until half is used up, so that claims come in batches."""
        ready = len(self._ready[lane])
        return self._capacity - ready if ready <= self._capacity // 2 else 0

    def add(self, claims: Iterable[Claim]) -> None:
        for claim in claims:
            self._ready[claim.lane].append(claim)

    def remove(self, unwanted: Callable[[Claim], bool]) -> list[Claim]:
        removed: list[Claim] = []
        for lane, ready in self._ready.items():
            removed += filter(unwanted, ready)
            self._ready[lane] = deque(claim for claim in ready if not unwanted(claim))
        return removed

    def start_next(self, connections: int, now: Instant) -> Claim | None:
        if self._busy.total() >= connections or now < self.next_start:
            return None
        reserved = max(1, connections // 8) if connections > 1 else 0
        if self._ready[Lane.PRIORITY]:
            lane = Lane.PRIORITY
        elif self._ready[Lane.BULK] and self._busy[Lane.BULK] < connections - reserved:
            lane = Lane.BULK
        else:
            return None
        if self._interval:
            on_time = now - self.next_start <= _CATCH_UP
            self.next_start = (self.next_start if on_time else now) + self._interval
        self._busy[lane] += 1
        return self._ready[lane].popleft()

    def finish(self, claim: Claim) -> None:
        self._busy[claim.lane] -= 1
