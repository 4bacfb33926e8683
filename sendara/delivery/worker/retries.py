"""Turns a transport's result into the message's final outcome, or a time to try again."""

import random

from sendara.config import DeliverySettings
from sendara.core.clock import HOUR, SECOND
from sendara.delivery.transports import Result, Verdict
from sendara.sending.queue.claiming import Claim
from sendara.sending.queue.delivery_state import Finish, Outcome, ReplyLost, Requeue
from sendara.sending.status import EventType, Reason
from sendara.sending.timeline import Event

_FINAL_EVENTS = {
    Verdict.SIMULATED: (EventType.DELIVERED, None),
    Verdict.HARD_BOUNCE: (EventType.BOUNCED, Reason.HARD_BOUNCE),
    Verdict.SOFT_BOUNCE: (EventType.BOUNCED, Reason.SOFT_BOUNCE),
    Verdict.COMPLAINT: (EventType.COMPLAINED, Reason.COMPLAINT),
    Verdict.STOPPED: (EventType.FAILED, Reason.STOPPED),
    Verdict.REFUSED: (EventType.FAILED, Reason.REFUSED),
}
_MAX_PAUSE = 32 * SECOND


class Retries:
    def __init__(self, settings: DeliverySettings, *, awaits_delivery_event: bool) -> None:
        self._awaits_delivery_event = awaits_delivery_event
        self._schedule = [seconds * SECOND for seconds in settings.retry_seconds]
        self._give_up_after = settings.give_up_hours * HOUR

    def delay(self, setbacks: int) -> int:
        """Returns the wait before the next retry, from the retry schedule.

        Jitter keeps mail that was deferred together from returning together.
        """
        nominal = self._schedule[min(setbacks, len(self._schedule) - 1)]
        return max(1, round(nominal * random.uniform(0.9, 1.1)))

    def pause(self, setbacks: int) -> int:
        """Returns the short wait after a throttling reply, which doubles with each failure."""
        return min(SECOND << min(setbacks, 10), _MAX_PAUSE)

    def outcome(self, claim: Claim, result: Result, wait: int) -> Outcome:
        """Decides whether a message is finished, requeued or unconfirmed after a delivery attempt.

        `wait` is the delay that `RelayHealth` asks for this message, or zero.
        """
        verdict, detail = result.verdict, result.detail
        message_id = claim.message_id
        if verdict is Verdict.ACCEPTED:
            sent = Event(message_id, EventType.SENT, None, detail)
            if self._awaits_delivery_event:
                return Finish(claim, [sent])
            # A plain relay reports nothing later, so its 250 stands for delivery.
            return Finish(claim, (sent, Event(message_id, EventType.DELIVERED)))
        if verdict in _FINAL_EVENTS:
            return Finish(claim, [Event(message_id, *_FINAL_EVENTS[verdict], detail)])
        if verdict in (
            Verdict.REPLY_LOST,
            Verdict.BROKEN,
            Verdict.UNANSWERED,
        ):
            return ReplyLost(claim, detail)
        if verdict is Verdict.DEFERRED:
            if claim.deferred_for >= self._give_up_after:
                return Finish(claim, [Event(message_id, EventType.FAILED, Reason.GAVE_UP, detail)])
            return Requeue(claim, max(self.delay(claim.setbacks), result.wait), deferral=detail)
        if verdict in (Verdict.INTERRUPTED, Verdict.SENDER_REFUSED):
            return Requeue(claim, self.delay(claim.setbacks))
        if verdict is Verdict.THROTTLED:
            return Requeue(claim, wait, is_setback=False)
        if verdict is Verdict.RELAY_FAULT:
            return Requeue(claim, wait or self.delay(claim.setbacks))
        return Requeue(claim)
