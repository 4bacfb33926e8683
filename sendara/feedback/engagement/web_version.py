"""Renders a marketing mail as a web page, for recipients whose mail program shows it badly."""

from sendara.content.authoring.templates import Rendered
from sendara.content.links import Links
from sendara.core.tokens import Purpose
from sendara.db import Tx
from sendara.sending import as_sent


def page(tx: Tx, token: str, links: Links) -> Rendered:
    [message_id] = tx.keyring.tokens.verify(Purpose.WEB_VERSION, token).numbers
    return as_sent.render(tx, message_id, links, tracked=True)
