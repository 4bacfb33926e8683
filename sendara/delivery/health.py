"""Watches a relay's results, and decides when it rests and how many connections it gets.

A fault of the relay or the set-up holds mail back; it never fails any.
"""

from collections import Counter

from sendara.clock import MINUTE, Clock, Instant
from sendara.delivery.retries import Retries
from sendara.delivery.transports import Result, Verdict
from sendara.sending.outbox import Claim

_STRIKES = 3
# Trying a dead port harms nobody, and password resets are waiting. A refused login waits longer.
_LONGEST_REST_WHILE_UNREACHABLE = MINUTE
_FEWER_CONNECTIONS_FOR = MINUTE


class Health:
    def __init__(self, connections: int, retries: Retries, clock: Clock) -> None:
        self.fault: str | None = None
        self.resting_until: Instant = 0
        self._connections = connections
        self._retries = retries
        self._clock = clock
        self._rests = 0  # in a row
        self._proven = False
        self._lost: set[int] = set()  # messages, so that one alone cannot rest the relay
        self._ceiling = (connections, 0)  # and until when
        self._refusals: Counter[int] = Counter()  # in a row, by stream
        self._resting_streams: dict[int, Instant] = {}

    @property
    def is_resting(self) -> bool:
        return self._clock.now() < self.resting_until

    @property
    def is_sound(self) -> bool:
        return self._proven and not self._lost

    def allowed_connections(self) -> int:
        """One until the relay has shown that it works, so the most urgent mail goes first."""
        now = self._clock.now()
        if now < self.resting_until:
            return 0
        if not self._proven:
            return 1
        ceiling, until = self._ceiling
        return ceiling if now < until else self._connections

    def resting_streams(self) -> dict[int, Instant]:
        """Those whose sender the relay keeps refusing. Other senders carry on."""
        if self._resting_streams:
            now = self._clock.now()
            self._resting_streams = {s: at for s, at in self._resting_streams.items() if at > now}
        return self._resting_streams

    def reached_final_dot(self) -> None:
        # A relay that has been losing replies must first give one.
        self._proven = self._proven or not (self._lost or self.is_resting)

    def refused_one_more(self, open_connections: int) -> None:
        """It has others open, so it is not down: it wants fewer connections."""
        self._ceiling = (open_connections, self._clock.now() + _FEWER_CONNECTIONS_FOR)

    def note(self, claim: Claim, result: Result) -> None:
        if self.is_resting:
            return  # news from connections that were already under way
        match result.verdict:
            case Verdict.STALE | Verdict.WITHDRAWN:
                pass
            case Verdict.UNREACHABLE:
                delay = self._retries.delay(self._rests)
                self._rest(result, min(delay, _LONGEST_REST_WHILE_UNREACHABLE))
            case Verdict.RELAY_FAULT:
                self._rest(result, self._retries.delay(self._rests))
            case Verdict.THROTTLED:
                self._rest(result, self._retries.pause(self._rests))
            case Verdict.INTERRUPTED | Verdict.IN_DOUBT:
                self._lose(claim, result)
            case Verdict.SENDER_REFUSED:
                self._refuse_sender(claim.stream_id, result)
            case _:
                self._recover(claim.stream_id)

    def _rest(self, result: Result, duration: int) -> None:
        self.fault = result.detail
        self.resting_until = self._clock.now() + duration
        self._rests += 1
        self._proven = False

    def _lose(self, claim: Claim, result: Result) -> None:
        self._lost.add(claim.message_id)
        if len(self._lost) >= _STRIKES:
            self._rest(result, self._retries.delay(self._rests))

    def _refuse_sender(self, stream_id: int, result: Result) -> None:
        self.fault = result.detail
        if stream_id in self.resting_streams():
            return
        self._refusals[stream_id] += 1
        if self._refusals[stream_id] >= _STRIKES:
            delay = self._retries.delay(self._refusals[stream_id] - _STRIKES)
            self._resting_streams[stream_id] = self._clock.now() + delay

    def _recover(self, stream_id: int) -> None:
        self._proven, self._rests = True, 0
        self._lost.clear()
        self._refusals.pop(stream_id, None)
        if not self._refusals:
            self.fault = None
