"""Works the outbox for one relay: claims ahead, and runs an attempt on each free connection.

A message leaves the queue only once the relay has answered. If the process dies between that
answer and our commit, the message is in doubt: see `sending.handover`.
"""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from sendara.clock import Clock, Instant, Timer, earliest
from sendara.db import Database
from sendara.delivery import claims, relays
from sendara.delivery.composer import Composer
from sendara.delivery.health import Health
from sendara.delivery.lanes import Lanes
from sendara.delivery.ledger import Ledger
from sendara.delivery.pool import Pool
from sendara.delivery.quotas import Quota
from sendara.delivery.retries import Retries
from sendara.delivery.transports import ConnectError, Mail, Result, Transport, Verdict
from sendara.errors import Code, SendaraError
from sendara.logs import Log
from sendara.sending.handover import Finish, Outcome, Requeue
from sendara.sending.outbox import Claim, Claimant
from sendara.sending.status import EventType, Reason
from sendara.sending.streams import Lane
from sendara.sending.timeline import Event

log = Log(__name__)


@dataclass(frozen=True)
class Outlet:
    """Somewhere that mail can go, and its limits."""

    name: str
    transport: Transport
    claimant: Claimant
    connections: int
    per_second: float = 0
    quota: Quota = field(default_factory=Quota)


class Sender:
    def __init__(
        self,
        outlet: Outlet,
        db: Database,
        clock: Clock,
        composer: Composer,
        retries: Retries,
        wake: Callable[[], None],
    ) -> None:
        """`wake` asks for `refill` to be run."""
        self._outlet = outlet
        self._db = db
        self._clock = clock
        self._composer = composer
        self._retries = retries
        self._wake = wake
        self._pool = Pool(outlet.transport, clock)
        self._lanes = Lanes(outlet.connections, outlet.per_second)
        self._health = Health(outlet.connections, retries, clock)
        self._ledger = Ledger(db, clock, outlet.claimant.relay_id, outlet.quota)
        self._attempts: dict[Claim, asyncio.Task[None]] = {}
        self._past_recall: set[Claim] = set()
        self._more_in: set[Lane] = set()
        self._reported: tuple[str | None, Instant] = (None, 0)
        self._pacer: Timer | None = None
        self._stopping = False

    @property
    def idle(self) -> bool:
        return not self._attempts and self._ledger.idle

    async def refill(self) -> Instant | None:
        """A loop's work."""
        await self._report_health()
        if self._health.is_resting:
            return self._health.resting_until
        outlet, resting = self._outlet, dict(self._health.resting_streams())
        wanted = {lane: self._lanes.room(lane) for lane in Lane}
        batch = await self._db.write(claims.take, outlet.claimant, outlet.quota, wanted, resting)
        self._lanes.add(batch.claims)
        self._start_attempts()
        self._more_in = {lane for lane in batch.next_due if not self._lanes.room(lane)}
        due = [at for lane, at in batch.next_due.items() if lane not in self._more_in]
        return earliest(*due, *resting.values())

    async def stop(self, patience: int) -> None:
        """Drops what has not reached the final dot, and waits for the replies to the rest.

        Claims that are left over stay in the outbox for `handover.recover`.
        """
        self._stopping = True
        if self._pacer:
            self._pacer.cancel()
        for claim, task in self._attempts.items():
            if claim not in self._past_recall:
                task.cancel()
        with suppress(TimeoutError):
            async with self._clock.deadline(patience):
                await asyncio.gather(*self._attempts.values(), return_exceptions=True)
                await self._ledger.flush()
        self._pool.close_idle()

    def _start_attempts(self) -> None:
        if self._stopping:
            return
        self._return_unwanted()
        now, connections = self._clock.now(), self._health.allowed_connections()
        while claim := self._lanes.start_next(connections, now):
            self._attempts[claim] = asyncio.create_task(self._attempt(claim))
            if claim.lane in self._more_in and self._lanes.room(claim.lane):
                self._more_in.remove(claim.lane)
                self._wake()
        if now < self._lanes.next_start and not self._pacer and not self._lanes.is_empty:
            self._pacer = self._clock.call_later(self._lanes.next_start - now, self._on_pace)

    def _on_pace(self) -> None:
        self._pacer = None
        self._start_attempts()

    def _return_unwanted(self) -> None:
        """Puts back what cannot go for now, where another relay can take it."""
        resting, streams = self._health.is_resting, self._health.resting_streams()
        if resting or streams:
            for claim in self._lanes.remove(lambda one: resting or one.stream_id in streams):
                self._ledger.settle(Requeue(claim))

    async def _attempt(self, claim: Claim) -> None:
        try:
            self._ledger.settle(await self._deliver(claim))
        finally:
            del self._attempts[claim]
            self._past_recall.discard(claim)
            self._lanes.finish(claim)
        if self._reported != (self._health.fault, self._health.resting_until):
            self._wake()
        self._start_attempts()

    async def _deliver(self, claim: Claim) -> Outcome:
        try:
            mail = await self._composer.compose(claim)
        except Exception as error:
            if not isinstance(error, SendaraError):
                log.exception("cannot build a message", message=claim.message_id)
            elif error.code is Code.STORAGE_UNAVAILABLE:
                return Requeue(claim, self._retries.pause(claim.setbacks))
            failure = Event(claim.message_id, EventType.FAILED, Reason.BAD_CONTENT, str(error))
            return Finish(claim, [failure])
        try:
            result = await self._transmit(claim, mail)
        except Exception as error:
            log.exception("transport failed", relay=self._outlet.name)
            marked = claim in self._past_recall
            result = Result(Verdict.IN_DOUBT if marked else Verdict.INTERRUPTED, repr(error))
        result = self._health.note(claim, result)
        return self._retries.outcome(claim, result, self._health.just_after_rest())

    async def _transmit(self, claim: Claim, mail: Mail) -> Result:
        try:
            connection = await self._pool.take()
        except ConnectError as error:
            if not self._pool.open:
                return error.result
            self._health.refused_one_more(self._pool.open)
            return Result(Verdict.WITHDRAWN)
        try:
            return await connection.send(mail, lambda: self._clear(claim))
        finally:
            self._pool.give_back(connection)

    async def _clear(self, claim: Claim) -> bool:
        self._past_recall.add(claim)
        cleared = await self._ledger.mark(claim)
        if not self._health.is_proven:
            self._health.reached_final_dot()
            self._start_attempts()
        return cleared

    async def _report_health(self) -> None:
        state = fault, resting_until = self._health.fault, self._health.resting_until
        if state == self._reported:
            return
        if fault:
            log.warning("relay fault", relay=self._outlet.name, fault=fault)
        else:
            log.info("relay recovered", relay=self._outlet.name)
        if relay_id := self._outlet.claimant.relay_id:
            await self._db.write(relays.report, relay_id, fault, resting_until if fault else None)
        self._reported = state
