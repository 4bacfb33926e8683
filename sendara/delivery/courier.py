"""Makes one attempt at one message: builds it, puts it to the relay and books the outcome."""

from collections.abc import Callable

from sendara.clock import Clock
from sendara.delivery.ahead import Compose
from sendara.delivery.health import Health
from sendara.delivery.ledger import Ledger
from sendara.delivery.outlets import Outlet
from sendara.delivery.pool import Pool
from sendara.delivery.retries import Retries
from sendara.delivery.transports import ConnectError, Mail, Result, Verdict
from sendara.errors import Code, SendaraError
from sendara.logs import Log
from sendara.sending.handover import Finish, Outcome, Requeue
from sendara.sending.outbox import Claim
from sendara.sending.status import EventType, Reason
from sendara.sending.timeline import Event

log = Log(__name__)


class Courier:
    def __init__(
        self,
        outlet: Outlet,
        compose: Compose,
        health: Health,
        retries: Retries,
        ledger: Ledger,
        clock: Clock,
    ) -> None:
        self.past_recall: set[Claim] = set()
        self.pool = Pool(outlet.transport, clock)
        self._name = outlet.relay.name
        self._compose = compose
        self._health = health
        self._retries = retries
        self._ledger = ledger

    async def deliver(self, claim: Claim, on_proven: Callable[[], None]) -> None:
        """`on_proven` is called when the relay may have earned more connections."""
        try:
            mail = await self._compose(claim)
        except Exception as error:
            self._ledger.settle(self._unbuilt(claim, error))
            return
        try:
            result = await self._transmit(claim, mail, on_proven)
        except Exception as error:
            log.exception("transport failed", relay=self._name)
            marked = claim in self.past_recall
            result = Result(Verdict.IN_DOUBT if marked else Verdict.INTERRUPTED, repr(error))
        finally:
            self.past_recall.discard(claim)
        result = self._health.note(claim, result)
        outcome = self._retries.outcome(claim, result, self._health.wait_for(claim, result))
        self._ledger.settle(outcome, result.provider_id)

    def _unbuilt(self, claim: Claim, error: Exception) -> Outcome:
        if not isinstance(error, SendaraError):
            log.exception("cannot build a message", message=claim.message_id)
        elif error.code is Code.STORAGE_UNAVAILABLE:
            return Requeue(claim, self._retries.pause(claim.setbacks))
        is_gone = getattr(error, "code", None) is Code.RECIPIENT_SUPPRESSED
        reason = Reason.UNSUBSCRIBED if is_gone else Reason.BAD_CONTENT
        return Finish(claim, [Event(claim.message_id, EventType.FAILED, reason, str(error))])

    async def _transmit(self, claim: Claim, mail: Mail, on_proven: Callable[[], None]) -> Result:
        async def clear() -> bool:
            self.past_recall.add(claim)
            cleared = await self._ledger.mark(claim)
            if not self._health.is_proven:
                self._health.reached_final_dot()
                on_proven()
            return cleared

        try:
            connection = await self.pool.take()
        except ConnectError as error:
            if not self.pool.open:
                return error.result
            self._health.refused_one_more(self.pool.open)
            return Result(Verdict.WITHDRAWN)
        try:
            return await connection.send(mail, clear)
        finally:
            self.pool.give_back(connection)
