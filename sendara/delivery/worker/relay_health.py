"""Watches a relay's results, and decides when to back off and how many connections to use.

A relay fault only delays messages, and never fails them. But a reply that looks like a relay fault
may concern just one message, which must not keep other mail waiting. So if other mail has got
through since that message's last try, the failure counts as a deferral of that message.
"""

from collections import Counter, defaultdict

from msgspec import structs

from sendara.core.clock import MINUTE, SECOND, Clock, Instant
from sendara.delivery.relays.throttle import Throttle
from sendara.delivery.transports import Result, Verdict
from sendara.delivery.worker.failure_tracker import WHOLE_RELAY, FailureTracker, Record
from sendara.delivery.worker.retries import Retries
from sendara.sending.queue.claiming import Claim

_FAILURE_THRESHOLD = 3
_DEFERRALS_IN_A_ROW = 20
_REFUSALS_IN_A_ROW = 5
_FIRST_BACKOFF_WHILE_BROKEN = 5 * SECOND
# Trying a dead port harms nobody, and password resets are waiting. A refused login waits longer.
_MAX_BACKOFF_WHILE_UNREACHABLE = MINUTE
_BACKOFF_WHILE_OUT_OF_QUOTA = 10 * MINUTE
_FEWER_CONNECTIONS_FOR = MINUTE
_MAY_BE_THE_MESSAGE = (
    Verdict.RELAY_FAULT,
    Verdict.SENDER_REFUSED,
    Verdict.INTERRUPTED,
)
_TRACKED_FAILURES = (*_MAY_BE_THE_MESSAGE, Verdict.THROTTLED, Verdict.DEFERRED)


class RelayHealth:
    def __init__(
        self, connections: int, retries: Retries, throttle: Throttle, clock: Clock
    ) -> None:
        self.fault: str | None = None
        self.backoff_until: Instant = 0
        self._connections = connections
        self._retries = retries
        self._throttle = throttle
        self._clock = clock
        self._backoffs: Counter[int] = Counter()  # in a row, by stream and for the whole relay
        self._proven = False
        self._ceiling = (connections, 0)  # and until when
        self._regained = connections  # after a back-off, one more for each answered message
        self._backed_off_streams: dict[int, Instant] = {}
        self._failing_streams: dict[int, Instant] = {}
        # Failures are counted by distinct message, so that one message alone causes no back-off.
        self._lost: set[int] = set()
        self._refused: defaultdict[int, set[int]] = defaultdict(set)  # by stream
        self._deferred = 0  # messages in a row, on their first try
        self._refusals = 0  # since it last took a message
        self._failures = FailureTracker()

    @property
    def is_backing_off(self) -> bool:
        return self._clock.now() < self.backoff_until

    @property
    def is_proven(self) -> bool:
        return self._proven

    @property
    def is_recovering(self) -> bool:
        """Returns whether the relay has yet to show that it works again after a back-off."""
        return self._backoffs[WHOLE_RELAY] > 0 and not self._proven

    def allowed_connections(self) -> int:
        """Returns how many connections the relay may use now.

        It may use none during a back-off, and only one until it has shown that it works. The relay
        is thus tried with just the next message in line, which is the most urgent.
        """
        now = self._clock.now()
        if now < self.backoff_until:
            return 0
        if not self._proven:
            return 1
        ceiling, until = self._ceiling
        return min(ceiling if now < until else self._connections, self._regained)

    def backed_off_streams(self) -> dict[int, Instant]:
        """Returns the streams that are paused at this relay, and until when.

        A stream is paused because the relay keeps refusing its sender address.
        """
        return self._unexpired(self._backed_off_streams)

    def failing_streams(self) -> dict[int, Instant]:
        """Returns the streams that should prefer another relay, and until when.

        A stream is listed because one of its messages keeps failing at this relay.
        """
        return self._unexpired(self._failing_streams)

    def wait_for(self, claim: Claim, result: Result) -> int:
        """Returns how long to delay a failed message, so that other mail gets to try the relay."""
        if self.is_backing_off:
            return self.backoff_until - self._clock.now() + SECOND
        if result.verdict is Verdict.THROTTLED:
            return self._retries.pause(self._failures.times(claim, result.verdict) - 1)
        return 0

    def end_backoffs(self) -> None:
        self.backoff_until = 0
        self._ceiling = (self._connections, 0)
        self._backed_off_streams.clear()
        self._failing_streams.clear()
        self._throttle.forget_slowdown()

    def reached_final_dot(self) -> None:
        # A relay that has been losing replies or backing off must first give a good reply.
        self._proven = self._proven or not (self._lost or self.is_backing_off)

    def refused_one_more(self, open_connections: int) -> None:
        """Lowers the connection limit for a minute, after the relay refused an extra connection.

        Other connections are open, so the relay is not treated as down.
        """
        self._ceiling = (open_connections, self._clock.now() + _FEWER_CONNECTIONS_FOR)

    def note(self, claim: Claim, result: Result) -> Result:
        """Updates the relay's health from a result, and returns the result for the message.

        The returned result may differ from the given one. For example, an apparent relay fault that
        affects only this message is returned as a deferral.
        """
        if result.verdict is Verdict.REFUSED:
            return self._note_refusal(claim, result)
        verdict = result.verdict
        record = (
            self._failures.note_failure(claim, verdict) if verdict in _TRACKED_FAILURES else None
        )
        if record and self._is_about_the_message(verdict, record):
            return Result(Verdict.DEFERRED, result.detail)
        is_stuck = record is not None and record.progress == 0
        if is_stuck:
            past_next_try = 2 * self._retries.delay(claim.setbacks)
            self._failing_streams[claim.stream_id] = self._clock.now() + past_next_try
        if is_stuck and verdict is Verdict.RELAY_FAULT:
            self.fault = result.detail
        elif not self.is_backing_off:  # else the attempt began before the back-off
            self._react(claim, result)
        return result

    def _note_refusal(self, claim: Claim, result: Result) -> Result:
        """Counts a permanent refusal, and returns the result to apply to the message.

        Many refusals in a row are blamed on the relay's set-up, not on the messages.
        """
        record = self._failures.note_failure(claim, result.verdict)
        self._proven = True
        self._refusals += 1
        if record.progress or self._refusals <= _REFUSALS_IN_A_ROW:
            return result
        self._failing_streams[claim.stream_id] = self._clock.now() + 2 * self._retries.delay(0)
        self._refuse_sender(claim)
        self.fault = result.detail
        return structs.replace(result, verdict=Verdict.SENDER_REFUSED)

    def _is_about_the_message(self, verdict: Verdict, record: Record) -> bool:
        if verdict is Verdict.THROTTLED:  # a relay that is at its limit hits some messages twice
            is_alone = self._failures.recently_throttled < _FAILURE_THRESHOLD
            return bool(record.progress and record.times >= _FAILURE_THRESHOLD and is_alone)
        return bool(record.progress and verdict in _MAY_BE_THE_MESSAGE)

    def _unexpired(self, streams: dict[int, Instant]) -> dict[int, Instant]:
        for stream_id in [
            stream_id for stream_id, until in streams.items() if until <= self._clock.now()
        ]:
            del streams[stream_id]
        return streams

    def _react(self, claim: Claim, result: Result) -> None:
        backoffs = self._backoffs[WHOLE_RELAY]
        match result.verdict:
            case Verdict.STALE | Verdict.WITHDRAWN:
                return
            case Verdict.DEFERRED if not self._defers_everything(claim):
                self._proven = True
                return
            case Verdict.UNREACHABLE | Verdict.DEFERRED:
                self._back_off(min(self._retries.delay(backoffs), _MAX_BACKOFF_WHILE_UNREACHABLE))
            case Verdict.LOGIN_REFUSED | Verdict.RELAY_FAULT:
                self._back_off(self._retries.delay(backoffs))
            case Verdict.OUT_OF_QUOTA:
                self._back_off(_BACKOFF_WHILE_OUT_OF_QUOTA)
            case Verdict.THROTTLED:
                self._slow_down(backoffs)
            case Verdict.BROKEN:
                self._back_off(
                    self._retries.delay(backoffs - 1) if backoffs else _FIRST_BACKOFF_WHILE_BROKEN
                )
            case Verdict.INTERRUPTED | Verdict.REPLY_LOST:
                self._note_lost(claim, backoffs)
            case Verdict.SENDER_REFUSED:
                self._refuse_sender(claim)
            case _:
                self._recover(claim)
                return
        self.fault = result.detail

    def _defers_everything(self, claim: Claim) -> bool:
        """Counts a deferral, and returns whether the relay has deferred many messages in a row.

        Only a message's first try counts, since a retry says nothing about the relay.
        """
        self._deferred += not claim.setbacks
        return not claim.setbacks and self._deferred >= _DEFERRALS_IN_A_ROW

    def _slow_down(self, backoffs: int) -> None:
        # Now and then a reply is about its recipient's server, and slowing would not help.
        if self._failures.recently_throttled >= _FAILURE_THRESHOLD:
            self._throttle.slow_down(self._clock.now())
            self._back_off(self._retries.pause(backoffs))

    def _note_lost(self, claim: Claim, backoffs: int) -> None:
        self._lost.add(claim.message_id)
        if len(self._lost) >= _FAILURE_THRESHOLD:
            self._back_off(self._retries.delay(backoffs))

    def _back_off(self, duration: int) -> None:
        self.backoff_until = self._clock.now() + duration
        self._backoffs[WHOLE_RELAY] += 1
        self._proven = False
        self._regained = 1

    def _refuse_sender(self, claim: Claim) -> None:
        stream_id, refused = claim.stream_id, self._refused[claim.stream_id]
        if len(refused) < _FAILURE_THRESHOLD:
            refused.add(claim.message_id)
        if len(refused) >= _FAILURE_THRESHOLD and stream_id not in self.backed_off_streams():
            delay = self._retries.delay(self._backoffs[stream_id])
            self._backed_off_streams[stream_id] = self._clock.now() + delay
            self._backoffs[stream_id] += 1

    def _recover(self, claim: Claim) -> None:
        stream_id = claim.stream_id
        self._failures.note_answer(claim)
        self._deferred = self._refusals = 0
        self._proven = True
        self._regained += 1
        self._throttle.note_taken(self._clock.now())
        self._lost.clear()
        self._refused.pop(stream_id, None)
        for scope in (stream_id, WHOLE_RELAY):
            self._backoffs.pop(scope, None)
        if not self._refused:
            self.fault = None
