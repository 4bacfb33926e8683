"""Renders a sent message again, from its stored content and variables."""

import json

from sendara.content.authoring import previews, templates
from sendara.content.authoring.templates import Rendered
from sendara.content.links import Links
from sendara.content.render.compiled import Addressee, CompiledContent
from sendara.content.store import contents
from sendara.core.errors import not_found
from sendara.db import Tx
from sendara.formats.addresses import Channel


def render(tx: Tx, message_id: int, links: Links, *, tracked: bool) -> Rendered:
    """Renders a stored message again, always without the open-tracking pixel.

    With `tracked`, the links are the same ones that the recipient got.
    """
    sql = "SELECT account_id, address_hash, content_id, variables FROM messages WHERE id = :id"
    row = tx.one(sql, id=message_id)
    if row is None:
        raise not_found("mail any more")
    content, values = contents.load(tx, row["content_id"]), json.loads(row["variables"] or "{}")
    if content.channel is not Channel.EMAIL:
        return templates.fill(content.body, values)
    if not tracked:
        return previews.render(content, values, links)
    compiled = CompiledContent(content, contents.link_ids(tx, row["content_id"]), links)
    to = Addressee(row["account_id"], row["address_hash"], message_id)
    return previews.joined(compiled, values, to)
