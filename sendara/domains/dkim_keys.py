"""Stores DKIM keys. A new key signs only once its DNS record is seen, so rotation leaves no gap."""

import secrets
from base64 import b64encode
from collections.abc import Collection
from typing import NamedTuple

from sendara.db import Tx

CHANGED = "DKIM keys"


class NewKey(NamedTuple):
    selector: str
    public_key: str
    private_key: bytes


class Key(NamedTuple):
    selector: str
    public_key: str
    published: bool


class SigningKey(NamedTuple):
    selector: str
    private_key: bytes


def generate() -> NewKey:
    """Generates an RSA key pair for DKIM. That takes about 0.1 s, so call it on a thread."""
    from cryptography.hazmat.primitives import serialization as forms
    from cryptography.hazmat.primitives.asymmetric import rsa

    key, der = rsa.generate_private_key(public_exponent=65537, key_size=2048), forms.Encoding.DER
    public = key.public_key().public_bytes(der, forms.PublicFormat.SubjectPublicKeyInfo)
    private = key.private_bytes(der, forms.PrivateFormat.PKCS8, forms.NoEncryption())
    return NewKey(f"sendara-{secrets.token_hex(4)}", b64encode(public).decode(), private)


def add(tx: Tx, domain_id: int, key: NewKey) -> None:
    tx.insert("dkim_keys", domain_id=domain_id, **key._asdict())


def of(tx: Tx, domain_id: int) -> list[Key]:
    """Returns a domain's DKIM keys: the current one, then any that is waiting to replace it."""
    rows = tx.all(
        "SELECT selector, public_key, published FROM dkim_keys WHERE domain_id = :id ORDER BY id",
        id=domain_id,
    )
    return [Key(selector, public, bool(published)) for selector, public, published in rows]


def note_published(tx: Tx, domain_id: int, selectors: Collection[str]) -> None:
    """Starts signing with the newest of the keys that were seen in DNS, and deletes older keys."""
    newest = tx.value(
        """SELECT max(id) FROM dkim_keys
           WHERE domain_id = :id AND selector IN :selectors AND published = 0""",
        id=domain_id,
        selectors=selectors,
    )
    if newest:
        tx.update("dkim_keys", newest, published=True)
        tx.run("DELETE FROM dkim_keys WHERE domain_id = :id AND id < :n", id=domain_id, n=newest)
        tx.wake(CHANGED)


def signing_key(tx: Tx, account_id: int, domain: str) -> SigningKey | None:
    row = tx.one(
        """SELECT k.selector, k.private_key FROM domains d JOIN dkim_keys k ON k.domain_id = d.id
           WHERE d.name = :name AND d.account_id = :account AND k.published = 1""",
        name=domain,
        account=account_id,
    )
    return None if row is None else SigningKey(*row)
