"""Watches a relay's results, and decides when it rests and how much it is given.

A fault of the relay or the set-up holds mail back and fails none. But a reply can read like such a
fault and be about one message. So one message alone cannot keep other mail waiting, and if other
mail has got through since its last try, the delay counts as its own.
"""

from collections import Counter, defaultdict

from msgspec import structs

from sendara.core.clock import MINUTE, SECOND, Clock, Instant
from sendara.delivery.relays.throttle import Throttle
from sendara.delivery.transports import Result, Verdict
from sendara.delivery.worker.failure_tracker import WHOLE_RELAY, FailureTracker, Record
from sendara.delivery.worker.retries import Retries
from sendara.sending.queue.claiming import Claim

_STRIKES = 3
_DEFERRALS_IN_A_ROW = 20
_REFUSALS_IN_A_ROW = 5
_FIRST_REST_WHILE_BROKEN = 5 * SECOND
# Trying a dead port harms nobody, and password resets are waiting. A refused login waits longer.
_LONGEST_REST_WHILE_UNREACHABLE = MINUTE
_REST_WHILE_OUT_OF_QUOTA = 10 * MINUTE
_FEWER_CONNECTIONS_FOR = MINUTE
_MAY_BE_THE_MESSAGE = (
    Verdict.RELAY_FAULT,
    Verdict.SENDER_REFUSED,
    Verdict.INTERRUPTED,
)
_TROUBLE = (*_MAY_BE_THE_MESSAGE, Verdict.THROTTLED, Verdict.DEFERRED)


class RelayHealth:
    def __init__(self, connections: int, retries: Retries, pace: Throttle, clock: Clock) -> None:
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
        # Strikes are counted in messages, so that one alone can rest nothing.
        self._lost: set[int] = set()
        self._refused: defaultdict[int, set[int]] = defaultdict(set)  # by stream
        self._deferred = 0  # messages in a row, on their first try
        self._refusals = 0  # since it last took a message
        self._suspects = FailureTracker()

    @property
    def is_resting(self) -> bool:
        return self._clock.now() < self.resting_until

    @property
    def is_proven(self) -> bool:
        return self._proven

    @property
    def is_on_trial(self) -> bool:
        """Back from a rest, and yet to show that it works."""
        return self._rests[WHOLE_RELAY] > 0 and not self._proven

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

    def wait_for(self, claim: Claim, result: Result) -> int:
        """How long the message should keep out of the way, so that other mail tries the relay."""
        if self.is_resting:
            return self.resting_until - self._clock.now() + SECOND
        if result.verdict is Verdict.THROTTLED:
            return self._retries.pause(self._suspects.times(claim, result.verdict) - 1)
        return 0

    def end_rests(self) -> None:
        self.resting_until = 0
        self._ceiling = (self._connections, 0)
        self._resting_streams.clear()
        self._doubted_streams.clear()
        self._pace.forget_slowdown()

    def reached_final_dot(self) -> None:
        # A relay that has been losing replies or resting must first give a good one.
        self._proven = self._proven or not (self._lost or self.is_resting)

    def refused_one_more(self, open_connections: int) -> None:
        """It has others open, so it is not down: it wants fewer connections."""
        self._ceiling = (open_connections, self._clock.now() + _FEWER_CONNECTIONS_FOR)

    def note(self, claim: Claim, result: Result) -> Result:
        """Returns the result as it counts for the message."""
        if result.verdict is Verdict.REFUSED:
            return self._note_refusal(claim, result)
        verdict = result.verdict
        record = self._suspects.note_trouble(claim, verdict) if verdict in _TROUBLE else None
        if record and self._is_its_own(verdict, record):
            return Result(Verdict.DEFERRED, result.detail)
        is_stuck = record is not None and record.progress == 0
        if is_stuck:
            past_next_try = 2 * self._retries.delay(claim.setbacks)
            self._doubted_streams[claim.stream_id] = self._clock.now() + past_next_try
        if is_stuck and verdict is Verdict.RELAY_FAULT:
            self.fault = result.detail
        elif not self.is_resting:  # else it is news from a connection that was already under way
            self._react(claim, result)
        return result

    def _note_refusal(self, claim: Claim, result: Result) -> Result:
        """A relay that refuses everything, in whatever words, has a fault of the set-up."""
        record = self._suspects.note_trouble(claim, result.verdict)
        self._proven = True
        self._refusals += 1
        if record.progress or self._refusals <= _REFUSALS_IN_A_ROW:
            return result
        self._doubted_streams[claim.stream_id] = self._clock.now() + 2 * self._retries.delay(0)
        self._refuse_sender(claim)
        self.fault = result.detail
        return structs.replace(result, verdict=Verdict.SENDER_REFUSED)

    def _is_its_own(self, verdict: Verdict, record: Record) -> bool:
        if verdict is Verdict.THROTTLED:  # a relay that is at its limit hits some messages twice
            is_alone = self._suspects.recently_throttled < _STRIKES
            return bool(record.progress and record.times >= _STRIKES and is_alone)
        return bool(record.progress and verdict in _MAY_BE_THE_MESSAGE)

    def _unexpired(self, streams: dict[int, Instant]) -> dict[int, Instant]:
        for stream_id in [one for one, until in streams.items() if until <= self._clock.now()]:
            del streams[stream_id]
        return streams

    def _react(self, claim: Claim, result: Result) -> None:
        rests = self._rests[WHOLE_RELAY]
        match result.verdict:
            case Verdict.STALE | Verdict.WITHDRAWN:
                return
            case Verdict.DEFERRED if not self._defers_everything(claim):
                self._proven = True
                return
            case Verdict.UNREACHABLE | Verdict.DEFERRED:
                self._rest(min(self._retries.delay(rests), _LONGEST_REST_WHILE_UNREACHABLE))
            case Verdict.LOGIN_REFUSED | Verdict.RELAY_FAULT:
                self._rest(self._retries.delay(rests))
            case Verdict.OUT_OF_QUOTA:
                self._rest(_REST_WHILE_OUT_OF_QUOTA)
            case Verdict.THROTTLED:
                self._slow_down(rests)
            case Verdict.BROKEN:
                self._rest(self._retries.delay(rests - 1) if rests else _FIRST_REST_WHILE_BROKEN)
            case Verdict.INTERRUPTED | Verdict.IN_DOUBT:
                self._note_lost(claim, rests)
            case Verdict.SENDER_REFUSED:
                self._refuse_sender(claim)
            case _:
                self._recover(claim)
                return
        self.fault = result.detail

    def _defers_everything(self, claim: Claim) -> bool:
        """Counts the deferral. Only a message's first try says anything about the relay."""
        self._deferred += not claim.setbacks
        return not claim.setbacks and self._deferred >= _DEFERRALS_IN_A_ROW

    def _slow_down(self, rests: int) -> None:
        # Now and then a reply is about its recipient's server, and slowing would not help.
        if self._suspects.recently_throttled >= _STRIKES:
            self._pace.slow_down(self._clock.now())
            self._rest(self._retries.pause(rests))

    def _note_lost(self, claim: Claim, rests: int) -> None:
        self._lost.add(claim.message_id)
        if len(self._lost) >= _STRIKES:
            self._rest(self._retries.delay(rests))

    def _rest(self, duration: int) -> None:
        self.resting_until = self._clock.now() + duration
        self._rests[WHOLE_RELAY] += 1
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

    def _recover(self, claim: Claim) -> None:
        stream_id = claim.stream_id
        self._suspects.note_answer(claim)
        self._deferred = self._refusals = 0
        self._proven = True
        self._regained += 1
        self._pace.note_taken(self._clock.now())
        self._lost.clear()
        self._refused.pop(stream_id, None)
        for scope in (stream_id, WHOLE_RELAY):
            self._rests.pop(scope, None)
        if not self._refused:
            self.fault = None
