"""Watches a relay's results, and decides when it rests and how much it is given.

A fault of the relay or the set-up holds mail back and fails none. But a reply can read like such a
fault and be about one message. So one message alone cannot keep other mail waiting, and if other
mail has got through since its last try, the delay counts as its own.
"""

from collections import Counter, defaultdict

from sendara.clock import MINUTE, SECOND, Clock, Instant
from sendara.delivery.pace import Pace
from sendara.delivery.retries import Retries
from sendara.delivery.transports import Result, Verdict
from sendara.sending.outbox import Claim

_STRIKES = 3
# Trying a dead port harms nobody, and password resets are waiting. A refused login waits longer.
_LONGEST_REST_WHILE_UNREACHABLE = MINUTE
_REST_WHILE_OUT_OF_QUOTA = 10 * MINUTE
_FEWER_CONNECTIONS_FOR = MINUTE
_MAY_BE_THE_MESSAGE = (Verdict.RELAY_FAULT, Verdict.SENDER_REFUSED, Verdict.INTERRUPTED)
_MOST_SUSPECTS = 10_000
_WHOLE_RELAY = 0


class Health:
    def __init__(self, connections: int, retries: Retries, pace: Pace, clock: Clock) -> None:
        self.fault: str | None = None
        self.resting_until: Instant = 0
        self._connections = connections
        self._retries = retries
        self._pace = pace
        self._clock = clock
        self._rests: Counter[int] = Counter()  # in a row, by stream and for the whole relay
        self._proven = False
        self._ceiling = (connections, 0)  # and until when
        self._regained = connections  # after a rest, one more for each message that it answers
        self._resting_streams: dict[int, Instant] = {}
        self._doubted_streams: dict[int, Instant] = {}
        self._throttled: Counter[int] = Counter()  # by message
        # Strikes are counted in messages, so that one alone can rest nothing.
        self._lost: set[int] = set()
        self._refused: defaultdict[int, set[int]] = defaultdict(set)  # by stream
        self._answered: Counter[int] = Counter()  # by stream and for the whole relay
        self._suspects: dict[tuple[int, Verdict], int] = {}  # with that count at their last try

    @property
    def is_resting(self) -> bool:
        return self._clock.now() < self.resting_until

    @property
    def is_proven(self) -> bool:
        return self._proven

    @property
    def is_on_trial(self) -> bool:
        """Back from a rest, and yet to show that it works."""
        return self._rests[_WHOLE_RELAY] > 0 and not self._proven

    def allowed_connections(self) -> int:
        """One until the relay has shown that it works, so the most urgent mail goes first."""
        now = self._clock.now()
        if now < self.resting_until:
            return 0
        if not self._proven:
            return 1
        ceiling, until = self._ceiling
        return min(ceiling if now < until else self._connections, self._regained)

    def resting_streams(self) -> dict[int, Instant]:
        """Those whose sender the relay keeps refusing. Other senders carry on."""
        return self._unexpired(self._resting_streams)

    def doubted_streams(self) -> dict[int, Instant]:
        """Those with a message that keeps failing here. Another relay should have a try."""
        return self._unexpired(self._doubted_streams)

    def just_after_rest(self) -> int:
        """A delay that lets other mail try the relay first; 0 if it is not resting."""
        return self.resting_until - self._clock.now() + SECOND if self.is_resting else 0

    def reached_final_dot(self) -> None:
        # A relay that has been losing replies or resting must first give a good one.
        self._proven = self._proven or not (self._lost or self.is_resting)

    def refused_one_more(self, open_connections: int) -> None:
        """It has others open, so it is not down: it wants fewer connections."""
        self._ceiling = (open_connections, self._clock.now() + _FEWER_CONNECTIONS_FOR)

    def note(self, claim: Claim, result: Result) -> Result:
        """Returns the result as it counts for the message."""
        verdict = result.verdict
        progress = (
            self._progress_since_last(claim, verdict) if verdict in _MAY_BE_THE_MESSAGE else None
        )
        if progress:
            return Result(Verdict.DEFERRED, result.detail)
        if verdict is Verdict.THROTTLED and self._is_singled_out(claim):
            return result
        if progress == 0:
            next_try = self._clock.now() + self._retries.delay(claim.setbacks)
            self._doubted_streams[claim.stream_id] = next_try + self._retries.delay(claim.setbacks)
        if progress == 0 and verdict is Verdict.RELAY_FAULT:
            self.fault = result.detail
        elif not self.is_resting:  # else it is news from a connection that was already under way
            self._react(claim, result)
        return result

    def _unexpired(self, streams: dict[int, Instant]) -> dict[int, Instant]:
        for stream_id in [one for one, until in streams.items() if until <= self._clock.now()]:
            del streams[stream_id]
        return streams

    def _is_singled_out(self, claim: Claim) -> bool:
        """Whether the relay keeps throttling this message while it takes others."""
        progress = self._progress_since_last(claim, Verdict.THROTTLED)
        self._throttled[claim.message_id] += 1
        return bool(progress) and self._throttled[claim.message_id] >= _STRIKES

    def _progress_since_last(self, claim: Claim, verdict: Verdict) -> int | None:
        """The mail that has got through since the message last met this; None the first time."""
        if len(self._suspects) >= _MOST_SUSPECTS:
            self._suspects.clear()
            self._throttled.clear()
        scope = claim.stream_id if verdict is Verdict.SENDER_REFUSED else _WHOLE_RELAY
        before = self._suspects.get((claim.message_id, verdict))
        self._suspects[claim.message_id, verdict] = self._answered[scope]
        return None if before is None else self._answered[scope] - before

    def _react(self, claim: Claim, result: Result) -> None:
        rests = self._rests[_WHOLE_RELAY]
        match result.verdict:
            case Verdict.STALE | Verdict.WITHDRAWN:
                return
            case Verdict.UNREACHABLE:
                self._rest(min(self._retries.delay(rests), _LONGEST_REST_WHILE_UNREACHABLE))
            case Verdict.LOGIN_REFUSED | Verdict.RELAY_FAULT:
                self._rest(self._retries.delay(rests))
            case Verdict.OUT_OF_QUOTA:
                self._rest(_REST_WHILE_OUT_OF_QUOTA)
            case Verdict.THROTTLED:
                self._pace.slow_down(self._clock.now())
                self._rest(self._retries.pause(rests))
            case Verdict.INTERRUPTED | Verdict.IN_DOUBT:
                self._lost.add(claim.message_id)
                if len(self._lost) >= _STRIKES:
                    self._rest(self._retries.delay(rests))
            case Verdict.SENDER_REFUSED:
                self._refuse_sender(claim)
            case _:
                self._recover(claim.stream_id)
                return
        self.fault = result.detail

    def _rest(self, duration: int) -> None:
        self.resting_until = self._clock.now() + duration
        self._rests[_WHOLE_RELAY] += 1
        self._proven = False
        self._regained = 1

    def _refuse_sender(self, claim: Claim) -> None:
        stream_id, refused = claim.stream_id, self._refused[claim.stream_id]
        if len(refused) < _STRIKES:
            refused.add(claim.message_id)
        if len(refused) >= _STRIKES and stream_id not in self.resting_streams():
            delay = self._retries.delay(self._rests[stream_id])
            self._resting_streams[stream_id] = self._clock.now() + delay
            self._rests[stream_id] += 1

    def _recover(self, stream_id: int) -> None:
        self._proven = True
        self._regained += 1
        self._pace.note_taken(self._clock.now())
        self._lost.clear()
        self._refused.pop(stream_id, None)
        for scope in (stream_id, _WHOLE_RELAY):
            self._answered[scope] += 1
            self._rests.pop(scope, None)
        if not self._refused:
            self.fault = None
