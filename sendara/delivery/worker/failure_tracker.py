"""Tracks failures by message, to distinguish a bad message from a failing relay."""

from collections import Counter, deque
from typing import NamedTuple

from sendara.delivery.transports import Verdict
from sendara.sending.queue.claiming import Claim

WHOLE_RELAY = 0

_MAX_TRACKED = 10_000
_RECENT_RESULTS = 20


class Record(NamedTuple):
    times: int  # that the message has met this trouble, this time included
    progress: int | None  # the mail that has got through since the last time


class FailureTracker:
    def __init__(self) -> None:
        self._answered: Counter[int] = Counter()  # by stream and for the whole relay
        self._known: dict[tuple[int, Verdict], tuple[int, int]] = {}  # times, and that count then
        self._recent: deque[int | None] = deque(maxlen=_RECENT_RESULTS)  # the throttled ones' ids

    @property
    def recently_throttled(self) -> int:
        """Returns how many different messages were throttled among the relay's last few results."""
        return len(set(self._recent) - {None})

    def note_answer(self, claim: Claim) -> None:
        self._answered[claim.stream_id] += 1
        self._answered[WHOLE_RELAY] += 1
        self._recent.append(None)

    def note_failure(self, claim: Claim, verdict: Verdict) -> Record:
        if len(self._known) >= _MAX_TRACKED:
            self._known.clear()
        if verdict is Verdict.THROTTLED:
            self._recent.append(claim.message_id)
        scope = claim.stream_id if verdict is Verdict.SENDER_REFUSED else WHOLE_RELAY
        times, before = self._known.get((claim.message_id, verdict), (0, 0))
        self._known[claim.message_id, verdict] = times + 1, self._answered[scope]
        return Record(times + 1, self._answered[scope] - before if times else None)

    def times(self, claim: Claim, verdict: Verdict) -> int:
        return self._known.get((claim.message_id, verdict), (0, 0))[0]
