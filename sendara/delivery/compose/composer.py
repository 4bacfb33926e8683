"""Turns a claimed message into mail. Each content is compiled once, and recent ones are cached."""

import asyncio
from collections import OrderedDict

from pydantic_core import from_json

from sendara.content.links import Links
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store import contents, files
from sendara.content.store.contents import Content
from sendara.core.batching import Batcher
from sendara.core.clock import Clock
from sendara.core.ids import Kind
from sendara.db import Database, Tx
from sendara.delivery.compose.mime import MimeBuilder
from sendara.delivery.compose.raw_mail import RawMail
from sendara.delivery.compose.text_composer import TextComposer
from sendara.delivery.transports import Mail
from sendara.formats.addresses import Channel, wire_form
from sendara.sending.queue.claiming import Claim

_MAX_CACHED_BUILDERS = 128
_MAX_CACHED_BYTES = 8_000_000
_COMPILE_ON_THREAD_FROM = 50_000

Builder = MimeBuilder | RawMail
_Stored = tuple[Content, dict[str, int], list[bytes]]  # with the ids of its links, and its files


class Composer:
    def __init__(self, db: Database, clock: Clock, links: Links) -> None:
        self._db = db
        self._clock = clock
        self._links = links
        self._texts = TextComposer(db, links)
        self._builders: OrderedDict[int, Builder] = OrderedDict()
        self._cached_bytes = 0
        self._loads = Batcher[int, _Stored](lambda ids: db.read_promptly(_load, ids))
        self._compiling: dict[int, asyncio.Task[Builder]] = {}

    async def compose(self, claim: Claim) -> Mail:
        if claim.channel is not Channel.EMAIL:
            return await self._texts.compose(claim)
        builder = await self._builder(claim.content_id)
        recipient, now = wire_form(claim.recipient), self._clock.now()
        public_id = self._db.keyring.ids.encode(Kind.MESSAGE, claim.message_id)
        # Copies are the same mail, so replies to any of them fall into one thread.
        shared_id = self._db.keyring.ids.encode_optional(Kind.MESSAGE, claim.copy_of) or public_id
        if isinstance(builder, RawMail):
            data = builder.build(shared_id, now)
        else:
            to = Addressee(claim.account_id, claim.address_hash, claim.message_id)
            rendering = builder.compiled.render(from_json(claim.variables or "{}"), to)
            data = builder.build(shared_id, recipient, rendering, now)
        author = builder.author
        return Mail(claim.message_id, public_id, author, wire_form(author.address), recipient, data)

    async def _builder(self, content_id: int) -> Builder:
        if builder := self._builders.get(content_id):
            self._builders.move_to_end(content_id)
            return builder
        if content_id not in self._compiling:
            self._compiling[content_id] = asyncio.create_task(self._compile(content_id))
        return await self._compiling[content_id]

    async def _compile(self, content_id: int) -> Builder:
        try:
            content, link_ids, attached = await self._loads.submit(content_id)

            def build() -> Builder:
                if content.raw_file_id:
                    return RawMail(content, attached[0])
                return MimeBuilder(CompiledContent(content, link_ids, self._links), attached)

            size = len(content.body.html or "") + sum(map(len, attached))
            builder = build() if size < _COMPILE_ON_THREAD_FROM else await asyncio.to_thread(build)
        finally:
            del self._compiling[content_id]
        while len(self._builders) >= _MAX_CACHED_BUILDERS or self._cached_bytes > _MAX_CACHED_BYTES:
            self._cached_bytes -= self._builders.popitem(last=False)[1].size
        self._builders[content_id] = builder
        self._cached_bytes += builder.size
        return builder


def _load(tx: Tx, content_ids: list[int]) -> list[_Stored]:
    loaded = contents.load_all(tx, content_ids)
    return [_with_its_parts(tx, *pair) for pair in zip(content_ids, loaded, strict=True)]


def _with_its_parts(tx: Tx, content_id: int, content: Content) -> _Stored:
    link_ids = contents.link_ids(tx, content_id) if content.tracking.clicks else {}
    raw = content.raw_file_id
    file_ids = [raw] if raw else [attachment.file_id for attachment in content.attachments]
    return content, link_ids, [files.load(tx, file_id) for file_id in file_ids]
