"""Holds a relay's claimed messages, and picks which may start next.

The priority lane always goes first, and a share of the connections is kept free of bulk mail.
"""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from itertools import chain

from sendara.sending.queue.claiming import Claim
from sendara.sending.streams import Lane

_CLAIMED_PER_CONNECTION = 16
_MAX_CLAIMED = 512


class Lanes:
    def __init__(self, connections: int) -> None:
        self.ready: dict[Lane, deque[Claim]] = {lane: deque() for lane in Lane}
        self._busy: Counter[Lane] = Counter()
        self._followers: dict[Claim, Claim] = {}  # by the message that each waits behind
        self._capacity = min(connections * _CLAIMED_PER_CONNECTION, _MAX_CLAIMED)

    @property
    def is_empty(self) -> bool:
        return not any(self.ready.values())

    def every(self) -> list[Claim]:
        return [*chain.from_iterable(self.ready.values()), *self._followers.values()]

    def stream_ids(self) -> set[int]:
        return {claim.stream_id for ready in self.ready.values() for claim in ready}

    def room(self, lane: Lane, per_second: float) -> int:
        """Returns how many more messages to claim for a lane.

        The answer is zero until the lane's buffer is half empty, so that claims come in batches.
        """
        # Other relays cannot take claimed mail, so claim one second's worth at most.
        capacity = min(self._capacity, math.ceil(per_second) or self._capacity)
        ready = len(self.ready[lane])
        return capacity - ready if ready <= capacity // 2 else 0

    def add(self, claims: Iterable[Claim]) -> None:
        for claim in claims:
            self.ready[claim.lane].append(claim)

    def remove(self, unwanted: Callable[[Claim], bool]) -> list[Claim]:
        removed: list[Claim] = []
        for lane, ready in self.ready.items():
            removed += filter(unwanted, ready)
            self.ready[lane] = deque(claim for claim in ready if not unwanted(claim))
        for leader in [
            leader for leader, follower in self._followers.items() if unwanted(follower)
        ]:
            removed.append(self._followers.pop(leader))
        return removed

    def next_lane(self, connections: int) -> Lane | None:
        """Returns the lane that sends next, or None if there is no mail or no free connection."""
        if self._busy.total() >= connections:
            return None
        if self.ready[Lane.PRIORITY]:
            return Lane.PRIORITY
        has_connection = self._busy[Lane.BULK] < _bulk_share(connections)
        return Lane.BULK if self.ready[Lane.BULK] and has_connection else None

    def next_to_follow(self, connections: int) -> Claim | None:
        """Returns the bulk message, if any, that would start if a connection became free now."""
        if self.ready[Lane.PRIORITY] or not self.ready[Lane.BULK]:
            return None
        keeps_its_connection = self._busy[Lane.BULK] <= _bulk_share(connections)
        return self.ready[Lane.BULK][0] if keeps_its_connection else None

    def follow(self, leader: Claim) -> None:
        """Reserves the next bulk message, to be sent right after `leader` on its connection."""
        self._followers[leader] = self.ready[Lane.BULK].popleft()

    def start(self, lane: Lane) -> Claim:
        self._busy[lane] += 1
        return self.ready[lane].popleft()

    def finish(self, claim: Claim) -> None:
        self._busy[claim.lane] -= 1
        if follower := self._followers.pop(claim, None):
            self.ready[Lane.BULK].appendleft(follower)


def _bulk_share(connections: int) -> int:
    return connections - max(1, connections // 8) if connections > 1 else connections
