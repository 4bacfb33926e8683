"""A marketing mail as a page, for readers whose mail program shows it badly."""

from sendara.content.links import Links
from sendara.content.templates import Rendered
from sendara.db import Tx
from sendara.sending import as_sent
from sendara.tokens import Purpose


def page(tx: Tx, token: str, links: Links) -> Rendered:
    [message_id] = tx.keyring.tokens.verify(Purpose.WEB_VERSION, token).numbers
    return as_sent.render(tx, message_id, links, tracked=True)
