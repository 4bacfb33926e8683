"""Opt-outs through the link in a mail."""

from dataclasses import dataclass

from sendara.addresses import Channel
from sendara.audience import blocks, consent
from sendara.audience.blocks import Address, Block
from sendara.content import links
from sendara.content.links import Unsubscribe
from sendara.db import Tx
from sendara.sending import events
from sendara.sending.events import Event
from sendara.sending.status import EventType


@dataclass(frozen=True, slots=True)
class Subscription:
    address: str | None
    unsubscribed: bool


def look_up(tx: Tx, token: str) -> Subscription:
    address = _address(tx, links.read_unsubscribe(tx.keyring.tokens, token))
    return Subscription(address.text, Block.UNSUBSCRIBED in blocks.on(tx, address))


def unsubscribe(tx: Tx, token: str) -> Subscription:
    link = links.read_unsubscribe(tx.keyring.tokens, token)
    address = _address(tx, link)
    if consent.opt_out(tx, address, "unsubscribe_link") and address.text:
        events.record(tx, [Event(link.message_id, EventType.UNSUBSCRIBED)])
    return Subscription(address.text, unsubscribed=True)


def _address(tx: Tx, link: Unsubscribe) -> Address:
    text = tx.value(
        "SELECT recipient FROM messages WHERE id = :id AND address_hash = :hash",
        id=link.message_id,
        hash=link.address_hash,
    )
    return Address(link.account_id, Channel.EMAIL, link.address_hash, text)
