"""Makes one delivery attempt: builds the message, hands it to the relay and records the outcome.

An SMTP connection can send the envelope of the next message (the follower) together with the end of
the current message's DATA. If the relay accepts the current message, the connection is kept for the
follower. At that point none of the follower's body has been sent.
"""

from collections.abc import Callable, Container

from sendara.core.clock import Clock
from sendara.core.errors import Code, SendaraError
from sendara.core.logs import Log
from sendara.delivery.transports import ConnectError, Connection, Mail, Result, Verdict
from sendara.delivery.transports.smtp_exchange import SmtpConnection
from sendara.delivery.worker.connection_pool import ConnectionPool
from sendara.delivery.worker.outcome_writer import OutcomeWriter
from sendara.delivery.worker.prefetch import Compose
from sendara.delivery.worker.relay_health import RelayHealth
from sendara.delivery.worker.retries import Retries
from sendara.delivery.worker.transport_factory import RelayTransport
from sendara.sending.queue.claiming import Claim
from sendara.sending.queue.delivery_state import Finish, Outcome, Requeue
from sendara.sending.status import EventType, Reason
from sendara.sending.timeline import Event

log = Log(__name__)

Follow = Callable[[Claim], tuple[Claim, Mail] | None]


class AttemptRunner:
    def __init__(
        self,
        relay_transport: RelayTransport,
        compose: Compose,
        health: RelayHealth,
        retries: Retries,
        writer: OutcomeWriter,
        clock: Clock,
        follow: Follow,
    ) -> None:
        """Creates the runner.

        `follow` takes the message being sent, and reserves and returns another message to pipeline
        behind it, or returns None.
        """
        self.in_flight: set[Claim] = set()
        self.pool = ConnectionPool(relay_transport.transport, clock)
        self._name = relay_transport.relay.name
        self._compose = compose
        self._health = health
        self._retries = retries
        self._writer = writer
        self._follow = follow
        self._pipelined: dict[Claim, tuple[Mail, Connection]] = {}

    async def deliver(self, claim: Claim, on_proven: Callable[[], None]) -> None:
        """Makes one attempt to deliver a claimed message, and records the outcome.

        `on_proven` is called once the relay has shown that it works, so that the caller can open
        more connections.
        """
        mail, connection = self._pipelined.pop(claim, (None, None))
        try:
            mail = mail or await self._compose(claim)
        except Exception as error:
            self._writer.settle(self._build_failure(claim, error))
            return
        try:
            result = await self._transmit(claim, mail, connection, on_proven)
        except Exception as error:
            log.exception("transport failed", relay=self._name)
            is_in_flight = claim in self.in_flight
            result = Result(
                Verdict.REPLY_LOST if is_in_flight else Verdict.INTERRUPTED, repr(error)
            )
        finally:
            self.in_flight.discard(claim)
        result = self._health.note(claim, result)
        outcome = self._retries.outcome(claim, result, self._health.wait_for(claim, result))
        self._writer.settle(outcome, result.provider_id)

    def drop_pipelined(self, keep: Container[Claim] = ()) -> None:
        for claim in [claim for claim in self._pipelined if claim not in keep]:
            self.pool.give_back(self._pipelined.pop(claim)[1])

    def _build_failure(self, claim: Claim, error: Exception) -> Outcome:
        if not isinstance(error, SendaraError):
            log.exception("cannot build a message", message=claim.message_id)
        elif error.code is Code.STORAGE_UNAVAILABLE:
            return Requeue(claim, self._retries.pause(claim.setbacks))
        is_gone = getattr(error, "code", None) is Code.RECIPIENT_SUPPRESSED
        reason = Reason.UNSUBSCRIBED if is_gone else Reason.BAD_CONTENT
        return Finish(claim, [Event(claim.message_id, EventType.FAILED, reason, str(error))])

    async def _transmit(
        self, claim: Claim, mail: Mail, connection: Connection | None, on_proven: Callable[[], None]
    ) -> Result:
        follower: tuple[Claim, Mail] | None = None

        async def clear() -> bool:
            nonlocal follower
            self.in_flight.add(claim)
            cleared = await self._writer.commit_in_flight(claim)
            if not self._health.is_proven:
                self._health.reached_final_dot()
                on_proven()
            elif cleared:
                follower = self._announce_follower(claim, connection)
            return cleared

        try:
            connection = connection or await self.pool.take()
        except ConnectError as error:
            if not self.pool.open:
                return error.result
            self._health.refused_one_more(self.pool.open)
            return Result(Verdict.WITHDRAWN)
        result = None
        try:
            result = await connection.send(mail, clear)
            return result
        finally:
            if follower and result and result.verdict is Verdict.ACCEPTED:
                self._pipelined[follower[0]] = follower[1], connection
            else:
                self.pool.give_back(connection)

    def _announce_follower(
        self, claim: Claim, connection: Connection | None
    ) -> tuple[Claim, Mail] | None:
        if not (isinstance(connection, SmtpConnection) and connection.takes_a_follower):
            return None
        if follower := self._follow(claim):
            connection.announce(follower[1])
        return follower
