"""Builds the mail that is next in line ahead of time, so no connection waits for a signature.

Building in batches is also cheaper, since the code stays in the processor's cache. A prefetched
mail may still be stopped: the deciding checks are made at the in-flight commit.
"""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from itertools import islice

from sendara.delivery.transports import Mail
from sendara.formats.addresses import Channel
from sendara.sending.queue.claiming import Claim

Compose = Callable[[Claim], Awaitable[Mail]]

_MAX_BATCH_SIZE = 32
_MAX_MAIL_BYTES = 64_000


class Prefetcher:
    def __init__(self, compose: Compose, connections: int) -> None:
        self._compose = compose
        self._batch = min(connections, _MAX_BATCH_SIZE)
        self._built: dict[Claim, asyncio.Future[Mail]] = {}
        self._small_content_id = 0  # only what has proved small is kept waiting in memory

    async def take(self, claim: Claim) -> Mail:
        mail = await (self._built.pop(claim, None) or self._compose(claim))
        is_small = claim.channel is Channel.EMAIL and len(mail.data) <= _MAX_MAIL_BYTES
        self._small_content_id = claim.content_id if is_small else 0
        return mail

    def take_if_built(self, claim: Claim) -> Mail | None:
        building = self._built.get(claim)
        if building and building.done() and not building.exception():
            return self._built.pop(claim).result()
        return None

    def top_up(self, in_line: Iterable[Claim]) -> None:
        # One batch is signed while the one before it is sent.
        if len(self._built) >= 2 * self._batch:
            return
        for claim in islice(in_line, len(self._built) + self._batch):
            if claim not in self._built and claim.content_id == self._small_content_id:
                self._built[claim] = asyncio.ensure_future(self._compose(claim))

    def drop(self, claims: Iterable[Claim]) -> None:
        for claim in claims:
            if (building := self._built.pop(claim, None)) and not building.cancel():
                building.exception()  # read, or asyncio would log it
