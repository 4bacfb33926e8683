"""Decides which relay takes a stream's mail: by scope, then priority, then weight.

Each relay's sender makes this decision independently, from the same facts as the others, and claims
only its own share of the mail.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from sendara.delivery.relays.quotas import Quota
from sendara.delivery.relays.relays import RelayScope
from sendara.sending.queue.claiming import SLOTS, Claimant, Head


class RelayState(NamedTuple):
    """Holds the facts about one relay that all senders need in order to route mail."""

    claimant: Claimant
    reach: RelayScope
    priority: int
    weight: int
    quota: Quota
    is_available: bool
    is_silent: bool
    is_at_its_rate: bool
    backed_off_streams: frozenset[int]
    failing_streams: frozenset[int]

    def may_carry(self, head: Head) -> bool:
        covered = self.reach.covers(head.route, self.claimant.relay_id)
        return covered and head.stream_id not in self.backed_off_streams

    def rank(self, head: Head) -> tuple[bool, int]:
        """Returns a sort key for how much this relay is preferred for a stream. The lowest wins."""
        return self.is_silent or head.stream_id in self.failing_streams, self.priority


def share_of(
    own: RelayState,
    relays: Sequence[RelayState],
    head: Head,
    has_quota: Callable[[RelayState, Head], bool],
) -> range:
    """Returns the share of a stream's mail that the relay `own` may claim, as a range of slots.

    Each queued message falls in one of `SLOTS` numbered slots. `relays` lists all relays that take
    mail from the same queue, including `own`.
    """
    if not own.may_carry(head):
        return range(0)
    eligible = [
        relay
        for relay in relays
        if relay is own or (relay.is_available and relay.may_carry(head) and has_quota(relay, head))
    ]
    if any(relay.rank(head) < own.rank(head) for relay in eligible):
        return range(0)
    # A relay that is at its rate limit gets no share, so that it does not hold its equals back.
    equals = [
        relay
        for relay in eligible
        if relay is own or (relay.rank(head) == own.rank(head) and not relay.is_at_its_rate)
    ]
    total = sum(relay.weight for relay in equals)
    before = sum(relay.weight for relay in equals[: equals.index(own)])
    return range(SLOTS * before // total, SLOTS * (before + own.weight) // total)
