"""Sends the outbox's mail through one relay, running an attempt on each free connection.

Messages are claimed ahead of time, and leave the outbox only once the relay has answered. If the
process dies between that answer and our commit, the message is unconfirmed: see
`sending.queue.delivery_state`.
"""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

from sendara.config import DeliverySettings
from sendara.core.clock import MINUTE, SECOND, Clock, Instant, Timer, earliest
from sendara.core.logs import Log
from sendara.db import Database
from sendara.db.leases import Lease
from sendara.delivery.relays import relays
from sendara.delivery.relays.quotas import Quota
from sendara.delivery.relays.relays import Condition, Limits, RelayScope
from sendara.delivery.relays.routing import RelayState
from sendara.delivery.relays.throttle import Throttle
from sendara.delivery.transports import Mail
from sendara.delivery.worker import claims
from sendara.delivery.worker.attempt import AttemptRunner
from sendara.delivery.worker.lanes import Lanes
from sendara.delivery.worker.outcome_writer import OutcomeWriter
from sendara.delivery.worker.prefetch import Compose, Prefetcher
from sendara.delivery.worker.relay_health import RelayHealth
from sendara.delivery.worker.retries import Retries
from sendara.delivery.worker.transport_factory import RelayTransport
from sendara.sending.queue.claiming import Claim
from sendara.sending.queue.delivery_state import Requeue, release_unknown_claims
from sendara.sending.streams import Lane

log = Log(__name__)

_LIMITS_LAST = 10 * MINUTE
# A timeout takes minutes to pass. Other relays take over from a silent one after this long.
_SILENT_AFTER = 10 * SECOND
_SILENCE = f"It has answered nothing for over {_SILENT_AFTER // SECOND} s."


class Sender:
    def __init__(
        self,
        relay_transport: RelayTransport,
        settings: DeliverySettings,
        db: Database,
        lease: Lease,
        clock: Clock,
        compose: Compose,
        wake: Callable[[], None],
    ) -> None:
        """Creates a relay's sender. `wake` makes all senders on the same queue run `refill`."""
        relay = relay_transport.relay
        retries = Retries(settings, awaits_delivery_event=relay.awaits_delivery_event)
        self.team: Sequence[Sender] = [self]  # those that work the same queue
        self._relay_transport = relay_transport
        self._db = db
        self._lease = lease
        self._clock = clock
        self._wake = wake
        self._scope = RelayScope.of(relay, relay_transport.claimant.channel)
        self._limits = Limits.of(relay)
        self._limits_due: Instant | None = 0 if relay_transport.ask_limits else None
        self._throttle = Throttle(relay.max_per_second, relay_transport.last_used_at, lease.rank)
        self._lanes = Lanes(relay.connections)
        self._health = RelayHealth(relay.connections, retries, self._throttle, clock)
        self._writer = OutcomeWriter(db, lease, clock, relay_transport.claimant.relay_id)
        self._prefetcher = Prefetcher(compose, relay.connections)
        self._runner = AttemptRunner(
            relay_transport,
            self._prefetcher.take,
            self._health,
            retries,
            self._writer,
            clock,
            self._follow,
        )
        self._attempts: dict[Claim, asyncio.Task[None]] = {}
        self._more_in: set[Lane] = set()
        self._throttle_timer: Timer | None = None
        self._stopping = False
        self._heard_at = clock.now()
        self._reported = Condition(limits=self._limits)
        self._reported_to = lease.daemon_ids
        self._shared_state = self._state()
        self._claim_is_unanswered = False  # it may have committed all the same

    @property
    def idle(self) -> bool:
        return not self._attempts and self._writer.idle

    async def renew_limits(self) -> Instant | None:
        """Fetches the provider's rate and quota when due, and returns when to fetch them next."""
        ask, due = self._relay_transport.ask_limits, self._limits_due
        if ask and due is not None and due <= self._clock.now():
            self._limits = await ask(self._limits)
            self._throttle.limit = self._limits.per_second
            self._limits_due = self._clock.now() + _LIMITS_LAST
            self._wake()
        return self._limits_due

    async def refill(self) -> Instant | None:
        """Claims more mail for the relay and starts sending it. Returns when to run again."""
        await self._lease.refresh()
        await self._report()
        self._put_back(lambda claim: claim.daemon_id != self._lease.id)
        if self._is_silent and not self._shared_state.is_silent:
            self._put_back(lambda _: len(self.team) > 1)
        self._share_state()
        if self._health.is_backing_off:
            return self._health.backoff_until
        due = None if self._awaits_limits else await self._claim()
        return earliest(due, None if self._is_silent else self._falls_silent_at)

    async def _claim(self) -> Instant | None:
        if self._claim_is_unanswered:
            known = [*self._attempts, *self._lanes.every()]
            await self._db.write(
                release_unknown_claims, self._lease.id, self._relay_transport.claimant, known
            )
        self._writer.has_quota = self._limits.quota != Quota()
        team = [sender._state() for sender in self.team]
        own, wanted = team[self.team.index(self)], {lane: self._room(lane) for lane in Lane}
        claimed_streams = self._lanes.stream_ids()
        self._claim_is_unanswered = True
        batch = await self._db.write(
            claims.take, self._lease.id, own, team, wanted, claimed_streams
        )
        self._claim_is_unanswered = False
        self._lanes.add(batch.claims)
        if batch.held_streams:
            self._put_back(lambda claim: claim.stream_id in batch.held_streams)
        self._start_attempts()
        self._more_in = {lane for lane in batch.next_due if not self._room(lane)}
        return earliest(
            *(at for lane, at in batch.next_due.items() if lane not in self._more_in),
            *self._health.backed_off_streams().values(),
            *self._health.failing_streams().values(),
        )

    def end_backoffs(self) -> None:
        """Ends the relay's back-offs after the clock has gone back, or they would last too long."""
        self._health.end_backoffs()
        self._heard_at = min(self._heard_at, self._clock.now())
        self._limits_due = self._limits_due and self._clock.now()
        self._runner.pool.close_idle()

    async def stop(self, patience: int) -> None:
        """Stops sending: cancels attempts not yet in flight, and awaits replies to those in flight.

        Messages that are still claimed stay in the outbox, for `delivery_state.recover` to requeue.
        """
        self._stopping = True
        if self._throttle_timer:
            self._throttle_timer.cancel()
        self._prefetcher.drop(self._lanes.ready[Lane.BULK])
        for claim, task in self._attempts.items():
            if claim not in self._runner.in_flight:
                task.cancel()
        with suppress(TimeoutError):
            async with self._clock.deadline(patience):
                await asyncio.gather(*self._attempts.values(), return_exceptions=True)
                await self._writer.flush()
        self._runner.drop_pipelined()
        self._runner.pool.close_idle()

    @property
    def _awaits_limits(self) -> bool:
        return self._limits_due == 0

    @property
    def _falls_silent_at(self) -> Instant | None:
        return self._heard_at + _SILENT_AFTER if self._attempts or self._awaits_limits else None

    @property
    def _is_silent(self) -> bool:
        return (at := self._falls_silent_at) is not None and at <= self._clock.now()

    @property
    def _is_being_tried(self) -> bool:
        """Returns whether the relay is being tested with a single message after a back-off.

        The other relays carry the remaining mail meanwhile.
        """
        has_mail = bool(self._attempts) or not self._lanes.is_empty
        return has_mail and self._health.is_recovering

    def _room(self, lane: Lane) -> int:
        if len(self.team) > 1 and self._health.is_recovering:
            return 0 if self._is_being_tried else 1
        if len(self.team) > 1 and self._is_silent:  # what it claimed now would be stuck with it
            return int(lane is Lane.PRIORITY and self._lanes.is_empty)
        return self._lanes.room(lane, self._throttle.rate(self._clock.now()))

    def _state(self) -> RelayState:
        return RelayState(
            claimant=self._relay_transport.claimant,
            reach=self._scope,
            priority=self._relay_transport.relay.priority,
            weight=self._relay_transport.relay.weight,
            quota=self._limits.quota,
            is_available=not (self._health.is_backing_off or self._is_being_tried),
            is_silent=self._is_silent,
            is_at_its_rate=self._throttle_timer is not None,
            backed_off_streams=frozenset(self._health.backed_off_streams()),
            failing_streams=frozenset(self._health.failing_streams()),
        )

    def _start_attempts(self) -> None:
        if self._stopping:
            return
        backing_off, streams = self._health.is_backing_off, self._health.backed_off_streams()
        if backing_off or streams:
            self._put_back(lambda claim: backing_off or claim.stream_id in streams)
        now, connections = self._clock.now(), self._health.allowed_connections()
        while lane := self._lanes.next_lane(connections):
            if (wait := self._throttle.next_start(now) - now) > 0:
                self._throttle_timer = self._throttle_timer or self._clock.call_later(
                    wait, self._on_throttle_timer
                )
                break
            self._throttle.start(now)
            self._heard_at = self._heard_at if self._attempts else now
            claim = self._lanes.start(lane)
            self._attempts[claim] = asyncio.create_task(self._attempt(claim))
        self._prefetcher.top_up(self._lanes.ready[Lane.BULK])
        if self._more_in and any(map(self._room, self._more_in)):
            self._more_in.clear()
            self._wake()
        self._share_state()

    def _share_state(self) -> None:
        if len(self.team) > 1 and self._shared_state != (state := self._state()):
            self._shared_state = state
            self._wake()

    def _on_throttle_timer(self) -> None:
        self._throttle_timer = None
        self._start_attempts()

    def _put_back(self, unwanted: Callable[[Claim], bool]) -> None:
        """Requeues the claimed messages that `unwanted` selects, so another relay can take them."""
        removed = self._lanes.remove(unwanted)
        self._prefetcher.drop(removed)
        for claim in removed:
            self._writer.settle(Requeue(claim))

    async def _attempt(self, claim: Claim) -> None:
        try:
            await self._runner.deliver(claim, self._start_attempts)
        finally:
            del self._attempts[claim]
            self._lanes.finish(claim)
            self._heard_at = self._clock.now()
        health, reported = self._health, self._reported
        if (health.fault, health.backoff_until) != (reported.fault, reported.resting_until):
            self._wake()
        self._start_attempts()
        self._runner.drop_pipelined(keep=self._attempts)

    def _follow(self, leader: Claim) -> tuple[Claim, Mail] | None:
        """Reserves an already built message to pipeline behind `leader`, and returns it or None.

        The reserved message has to wait for `leader`'s connection. So only bulk mail is pipelined,
        as it is not urgent, and only while no rate limit would delay its start.
        """
        is_restrained = (
            self._stopping or self._health.fault or self._throttle.rate(self._clock.now())
        )
        if leader.lane is not Lane.BULK or is_restrained:
            return None
        claim = self._lanes.next_to_follow(self._health.allowed_connections())
        if claim is None or (mail := self._prefetcher.take_if_built(claim)) is None:
            return None
        self._lanes.follow(leader)
        # Build more mail while the relay answers. Later that would delay the next in-flight commit.
        self._prefetcher.top_up(self._lanes.ready[Lane.BULK])
        return claim, mail

    async def _report(self) -> None:
        health, before = self._health, self._reported
        condition = Condition(
            limits=self._limits,
            fault=health.fault or (_SILENCE if self._is_silent else None),
            resting_until=health.backoff_until,
            resting_streams=dict(health.backed_off_streams()),
            slowed_to=self._throttle.slowed_to(self._clock.now()),
        )
        daemon_ids = self._lease.daemon_ids  # the row may hold the report of a daemon that has gone
        if (condition, daemon_ids) == (before, self._reported_to):
            return
        _log_change(self._relay_transport.relay.name, before, condition)
        if relay_id := self._relay_transport.claimant.relay_id:
            await self._db.write(relays.report, relay_id, condition)
        self._reported, self._reported_to = condition, daemon_ids


def _log_change(name: str, before: Condition, now: Condition) -> None:
    if now.fault and (now.fault, now.resting_until) != (before.fault, before.resting_until):
        log.warning("relay fault", relay=name, fault=now.fault)
    elif before.fault and not now.fault:
        log.info("relay recovered", relay=name)
    if now.limits.notice not in (None, before.limits.notice):
        log.warning("relay notice", relay=name, notice=now.limits.notice)
