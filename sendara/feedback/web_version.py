"""A marketing mail as a page, for readers whose mail program shows it badly."""

import json
from typing import NamedTuple

from sendara.content import contents
from sendara.content.compiled import Addressee, CompiledContent
from sendara.content.links import Links
from sendara.db import Tx
from sendara.errors import not_found
from sendara.tokens import Purpose


class Page(NamedTuple):
    subject: str
    text: str
    html: str | None


def page(tx: Tx, token: str, links: Links) -> Page:
    [message_id] = tx.keyring.tokens.verify(Purpose.WEB_VERSION, token).numbers
    row = tx.one(
        "SELECT account_id, address_hash, content_id, variables FROM messages WHERE id = :id",
        id=message_id,
    )
    if row is None:
        raise not_found("mail any more")
    content_id = row["content_id"]
    compiled = CompiledContent(
        contents.load(tx, content_id), contents.link_ids(tx, content_id), links
    )
    to = Addressee(row["account_id"], row["address_hash"], message_id)
    subject, text, html, _ = compiled.render(json.loads(row["variables"] or "{}"), to, pixel=False)
    return Page(subject, "".join(text), None if html is None else "".join(html))
