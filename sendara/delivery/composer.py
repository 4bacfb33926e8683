"""Turns a claimed message into mail, compiling each content once and keeping the recent ones."""

import asyncio
import json
from collections import OrderedDict

from sendara.addresses import wire_form
from sendara.clock import Clock
from sendara.content import contents
from sendara.content.footer import UNSUBSCRIBE_URL
from sendara.content.links import Links, Unsubscribe
from sendara.db import Database
from sendara.delivery.mime import MimeBuilder
from sendara.delivery.transports import Mail
from sendara.ids import Kind
from sendara.sending.outbox import Claim

_KEPT_BUILDERS = 128
_KEPT_BYTES = 8_000_000
_COMPILE_ON_THREAD_FROM = 50_000


class Composer:
    def __init__(self, db: Database, clock: Clock, public_url: str) -> None:
        self._db = db
        self._clock = clock
        self._links = Links(public_url, db.keyring.tokens)
        self._builders: OrderedDict[int, MimeBuilder] = OrderedDict()
        self._kept_bytes = 0
        self._compiling: dict[int, asyncio.Task[MimeBuilder]] = {}

    async def compose(self, claim: Claim) -> Mail:
        builder = await self._builder(claim.content_id)
        values = json.loads(claim.variables) if claim.variables else {}
        if claim.marketing:
            link = Unsubscribe(claim.account_id, claim.address_hash, claim.message_id)
            values[UNSUBSCRIBE_URL] = self._links.unsubscribe(link)
        recipient = wire_form(claim.recipient)
        public_id = self._db.keyring.ids.encode(Kind.MESSAGE, claim.message_id)
        data = builder.build(public_id, recipient, values, self._clock.now())
        return Mail(claim.message_id, builder.envelope_sender, recipient, data)

    async def _builder(self, content_id: int) -> MimeBuilder:
        if builder := self._builders.get(content_id):
            self._builders.move_to_end(content_id)
            return builder
        if content_id not in self._compiling:
            self._compiling[content_id] = asyncio.create_task(self._compile(content_id))
        return await self._compiling[content_id]

    async def _compile(self, content_id: int) -> MimeBuilder:
        try:
            content = await self._db.read(contents.load, content_id)
            if len(content.body.html or "") < _COMPILE_ON_THREAD_FROM:
                builder = MimeBuilder(content)
            else:
                builder = await asyncio.to_thread(MimeBuilder, content)
        finally:
            del self._compiling[content_id]
        while len(self._builders) >= _KEPT_BUILDERS or self._kept_bytes > _KEPT_BYTES:
            self._kept_bytes -= self._builders.popitem(last=False)[1].size
        self._builders[content_id] = builder
        self._kept_bytes += builder.size
        return builder
