"""Stores push subscriptions: the browsers in which a contact agreed to push notifications."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple
from urllib.parse import urlsplit

from sendara.db import Tx
from sendara.formats.addresses import Channel

_MAX_PER_CONTACT = 10


class PushSubscription(NamedTuple):
    endpoint: str
    public_key: bytes
    secret: bytes


def add(tx: Tx, account_id: int, contact_id: int, subscription: PushSubscription) -> None:
    """Gives the push subscription to the contact, taking it from any contact that had it before.

    Only a contact's ten newest subscriptions are kept.
    """
    address_hash = tx.keyring.hash_address(subscription.endpoint, Channel.PUSH)
    drop(tx, account_id, address_hash)
    owner = {"account_id": account_id, "contact_id": contact_id, "address_hash": address_hash}
    tx.insert("browsers", **owner, **subscription._asdict(), created_at=tx.now)
    tx.run(
        """DELETE FROM browsers WHERE contact_id = :id AND id NOT IN (
               SELECT id FROM browsers WHERE contact_id = :id ORDER BY id DESC LIMIT :most)""",
        id=contact_id,
        most=_MAX_PER_CONTACT,
    )


def drop(tx: Tx, account_id: int, address_hash: int) -> None:
    sql = "DELETE FROM browsers WHERE address_hash = :hash AND account_id = :account"
    tx.run(sql, hash=address_hash, account=account_id)


def drop_everywhere(tx: Tx, address_hash: int) -> None:
    tx.run("DELETE FROM browsers WHERE address_hash = :hash", hash=address_hash)


def drop_all(tx: Tx, contact_id: int) -> None:
    tx.run("DELETE FROM browsers WHERE contact_id = :id", id=contact_id)


def of(tx: Tx, contact_ids: Collection[int]) -> dict[int, list[tuple[str, int]]]:
    """Returns each contact's push subscriptions as (service host, address hash), newest first.

    The whole endpoint is left out, since it is as sensitive as a secret.
    """
    found = defaultdict(list)
    for contact_id, endpoint, address_hash in tx.all(
        """SELECT contact_id, endpoint, address_hash FROM browsers
           WHERE contact_id IN :ids ORDER BY id DESC""",
        ids=contact_ids,
    ):
        found[contact_id].append((urlsplit(endpoint).hostname or "", address_hash))
    return found


def for_message(tx: Tx, message_id: int) -> PushSubscription | None:
    """Returns the push subscription that the message is addressed to.

    The result is None if the subscription has since been deleted or has passed to another contact.
    """
    row = tx.one(
        """SELECT b.endpoint, b.public_key, b.secret FROM messages m
           JOIN browsers b ON b.contact_id = m.contact_id AND b.address_hash = m.address_hash
           WHERE m.id = :id""",
        id=message_id,
    )
    return None if row is None else PushSubscription(*row)
