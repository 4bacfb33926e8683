"""Batches the in-flight commits and the outcomes of all of a relay's connections.

A message's outcome is committed no later than the next message on its connection is marked in
flight. So a crash leaves at most one message per connection unconfirmed. If the database cannot be
written, both kinds of write are retried.
"""

import asyncio

from sendara.core.clock import MINUTE, SECOND, Clock
from sendara.core.logs import Log
from sendara.db import Database, Tx
from sendara.db.leases import Lease
from sendara.delivery.relays import quotas
from sendara.delivery.transports import provider_ids
from sendara.sending.queue import delivery_state, outbox
from sendara.sending.queue.claiming import Claim
from sendara.sending.queue.delivery_state import Outcome, Requeue

log = Log(__name__)

_QUIET_TURNS = 6


class OutcomeWriter:
    def __init__(self, db: Database, lease: Lease, clock: Clock, relay_id: int | None) -> None:
        self.has_quota = False
        self._db = db
        self._lease = lease
        self._clock = clock
        self._relay_id = relay_id
        self._outcomes: list[tuple[Outcome, str | None]] = []
        self._charged: dict[int, int] = {}  # the messages in flight, and their quota's minute
        self._in_flight_requests: list[tuple[Claim, asyncio.Future[bool]]] = []
        self._committer: asyncio.Task[None] | None = None

    @property
    def idle(self) -> bool:
        return self._committer is None

    async def commit_in_flight(self, claim: Claim) -> bool:
        """Commits to disk that a message is in flight, and returns whether it may be sent."""
        cleared: asyncio.Future[bool] = asyncio.get_running_loop().create_future()
        self._in_flight_requests.append((claim, cleared))
        self._start()
        # This process may have stood still since the commit, and another taken the message over.
        return await cleared and self._lease.covers(claim.daemon_id)

    def settle(self, outcome: Outcome, provider_id: str | None = None) -> None:
        self._outcomes.append((outcome, provider_id))
        self._start()

    async def flush(self) -> None:
        if self._committer is not None:
            await self._committer

    def _start(self) -> None:
        if self._committer is None:
            self._committer = asyncio.create_task(self._commit_waiting())

    async def _commit_waiting(self) -> None:
        try:
            while self._outcomes or self._in_flight_requests:
                await self._gather()
                await self._commit_once()
        finally:
            self._committer = None

    async def _gather(self) -> None:
        """Waits for as long as more writes keep arriving, so that they can share one commit.

        A commit costs as much as the work for several messages.
        """
        quiet_turns = 0
        while quiet_turns < _QUIET_TURNS:
            before = len(self._outcomes), len(self._in_flight_requests)
            await asyncio.sleep(0)
            is_quiet = before == (len(self._outcomes), len(self._in_flight_requests))
            quiet_turns = quiet_turns + 1 if is_quiet else 0

    async def _commit_once(self) -> None:
        outcomes, requests = self._outcomes.copy(), self._in_flight_requests.copy()
        claims = [claim for claim, waiter in requests if not waiter.cancelled()]
        try:
            await self._lease.refresh()
            cleared, minute = await self._db.write(self._commit, outcomes, claims)
        except Exception as error:
            log.warning("cannot record deliveries", error=error)
            await self._clock.sleep(SECOND)
            return
        del self._outcomes[: len(outcomes)], self._in_flight_requests[: len(requests)]
        for outcome, _ in outcomes:
            self._charged.pop(outcome.claim.message_id, None)
        self._charged |= dict.fromkeys(cleared, minute)
        for claim, waiter in requests:
            if not waiter.cancelled():
                waiter.set_result(claim.message_id in cleared)

    def _commit(
        self, tx: Tx, outcomes: list[tuple[Outcome, str | None]], claims: list[Claim]
    ) -> tuple[set[int], int]:
        delivery_state.settle(tx, [outcome for outcome, _ in outcomes])
        provider_ids.store(
            tx, {name: outcome.claim.message_id for outcome, name in outcomes if name}
        )
        cleared = delivery_state.mark_in_flight(tx, claims)
        if self._relay_id is not None:
            for outcome, _ in outcomes:
                if isinstance(outcome, Requeue) and outcome.claim.message_id in self._charged:
                    quotas.give_back(tx, self._relay_id, self._charged[outcome.claim.message_id])
            if cleared:
                quotas.spend(tx, self._relay_id, len(cleared))
        if self.has_quota:  # a claim that ended before it was in flight has freed quota
            tx.wake(outbox.topic(test_mode=False))
        return cleared, tx.now // MINUTE
