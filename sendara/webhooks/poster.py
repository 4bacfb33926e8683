"""Posts webhook deliveries.

Each endpoint has its own connections, so an endpoint that is down does not delay the others.
"""

import asyncio
import hmac
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from sendara.core.clock import SECOND, Clock, Instant, earliest
from sendara.db import Database, Tx
from sendara.db.leases import Lease
from sendara.net.outbound import Outbound, OutboundError
from sendara.webhooks import deliveries, subscriptions
from sendara.webhooks.deliveries import Answer, Delivery
from sendara.webhooks.subscriptions import Webhook

_MAX_CONCURRENT_POSTS = 8
# An endpoint that keeps failing is tried once a second, so that its backlog costs the mail nothing.
_FAILURES_BEFORE_SLOWING = 20


class Poster:
    def __init__(
        self,
        db: Database,
        lease: Lease,
        outbound: Outbound,
        clock: Clock,
        retry_seconds: Sequence[float],
        wake: Callable[[], None],
    ) -> None:
        self._db = db
        self._lease = lease
        self._outbound = outbound
        self._clock = clock
        self._retry_seconds = retry_seconds
        self._wake = wake
        self._posts: dict[asyncio.Task[None], int] = {}  # with their webhooks
        self._answers: list[Answer] = []
        self._failures: Counter[int] = Counter()  # in a row
        self._slowed_until: dict[int, Instant] = {}

    @property
    def idle(self) -> bool:
        return not self._posts

    async def work(self) -> Instant | None:
        """Records finished posts and starts the due deliveries. Returns when to run again."""
        now, answers = self._clock.now(), self._answers.copy()
        busy = Counter(self._posts.values())
        room = {webhook_id: _MAX_CONCURRENT_POSTS - posts for webhook_id, posts in busy.items()}
        for webhook_id, until in self._slowed_until.items():
            room[webhook_id] = int(until <= now and not busy[webhook_id])
        claimed, due = await self._db.write(
            _exchange, self._lease.id, answers, self._retry_seconds, room
        )
        del self._answers[: len(answers)]
        for webhook, delivery in claimed:
            task = asyncio.create_task(self._post(webhook, delivery))
            self._posts[task] = webhook.id
            task.add_done_callback(self._done)
        return earliest(due, *(until for until in self._slowed_until.values() if until > now))

    def end_backoffs(self) -> None:
        self._slowed_until.clear()

    async def stop(self) -> None:
        """Cancels the posts in progress, and saves the results of the finished ones.

        The cancelled deliveries are posted again after a restart.
        """
        for task in self._posts:
            task.cancel()
        await asyncio.gather(*self._posts, return_exceptions=True)
        with suppress(Exception):
            for answer in self._answers:
                await self._db.write(deliveries.settle, answer, self._retry_seconds)

    async def _post(self, webhook: Webhook, delivery: Delivery) -> None:
        body = delivery.body.encode()
        headers = _headers(webhook, delivery, body, self._clock.now())
        try:
            reply = await self._outbound.request(webhook.method, webhook.url, headers, body)
            answer = Answer(delivery, reply.status)
        except OutboundError as error:
            answer = Answer(delivery, None, ascii(str(error))[1:-1][:300])
        self._answers.append(answer)
        self._failures[webhook.id] = 0 if answer.succeeded else self._failures[webhook.id] + 1
        if self._failures[webhook.id] >= _FAILURES_BEFORE_SLOWING:
            self._slowed_until[webhook.id] = self._clock.now() + SECOND
        else:
            self._slowed_until.pop(webhook.id, None)

    def _done(self, task: asyncio.Task[None]) -> None:
        del self._posts[task]
        self._wake()


def _headers(webhook: Webhook, delivery: Delivery, body: bytes, now: Instant) -> dict[str, str]:
    ours = {"Content-Type": "application/json", "Sendara-Event-Id": delivery.event_id}
    if webhook.secret:
        stamp = str(now // SECOND)  # anew each time: receivers refuse an old one
        signature = hmac.digest(webhook.secret.encode(), f"{stamp}.".encode() + body, "sha256")
        ours["Sendara-Signature"] = signature.hex()
        ours["Sendara-Timestamp"] = stamp
        ours["Sendara-Event-Type"] = delivery.event_type
    replaced = {name.lower() for name in webhook.headers}
    return {
        **{name: value for name, value in ours.items() if name.lower() not in replaced},
        **webhook.headers,
    }


def _exchange(
    tx: Tx,
    daemon_id: int,
    answers: list[Answer],
    retry_seconds: Sequence[float],
    room: Mapping[int, int],
) -> tuple[list[tuple[Webhook, Delivery]], Instant | None]:
    """Records the endpoints' answers, and claims the deliveries that are due.

    `room` says how many more posts each webhook may start. Returns the claimed deliveries, and when
    more are due.
    """
    for answer in answers:
        deliveries.settle(tx, answer, retry_seconds)
    claimed, due = [], None
    for webhook in subscriptions.with_work(tx):
        free = room.get(webhook.id, _MAX_CONCURRENT_POSTS)
        taken = deliveries.claim(tx, daemon_id, webhook.id, free) if free > 0 else []
        claimed += [(webhook, delivery) for delivery in taken]
        if len(taken) < free:  # otherwise the next answer wakes the loop
            due = earliest(due, deliveries.next_due(tx, webhook.id))
    return claimed, due
