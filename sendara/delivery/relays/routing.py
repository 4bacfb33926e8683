"""Decides which relay takes a stream's mail: by reach, then priority, then weight.

Every relay works this out for itself from the same facts, and claims its own share.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sendara.delivery.relays.quotas import Quota
from sendara.delivery.relays.relays import RelayScope
from sendara.sending.queue.claiming import SLOTS, Claimant, Head


class RelayState(NamedTuple):
    """A relay as the others see it."""

    claimant: Claimant
    reach: RelayScope
    priority: int
    weight: int
    quota: Quota
    is_available: bool
    is_silent: bool
    is_at_its_rate: bool
    resting_streams: frozenset[int]
    doubted_streams: frozenset[int]

    def may_carry(self, head: Head) -> bool:
        covered = self.reach.covers(head.route, self.claimant.relay_id)
        return covered and head.stream_id not in self.resting_streams

    def rank(self, head: Head) -> tuple[bool, int]:
        """The lowest goes first."""
        return self.is_silent or head.stream_id in self.doubted_streams, self.priority


def share_of(
    own: RelayState,
    relays: Sequence[RelayState],
    head: Head,
    has_quota: Callable[[RelayState, Head], bool],
) -> range:
    """The slots of the stream that are this relay's to claim. `relays` includes it."""
    if not own.may_carry(head):
        return range(0)
    able = [
        one
        for one in relays
        if one is own or (one.is_available and one.may_carry(head) and has_quota(one, head))
    ]
    if any(one.rank(head) < own.rank(head) for one in able):
        return range(0)
    # One that is sending as fast as it may does not hold its equals back.
    equals = [
        one
        for one in able
        if one is own or (one.rank(head) == own.rank(head) and not one.is_at_its_rate)
    ]
    total = sum(one.weight for one in equals)
    before = sum(one.weight for one in equals[: equals.index(own)])
    return range(SLOTS * before // total, SLOTS * (before + own.weight) // total)
