"""The keys behind ids, links and address hashes. They live in the database, so a copy has them."""

import secrets
import sqlite3
from dataclasses import dataclass
from hashlib import blake2b

from sendara.addresses import AddressHasher
from sendara.db.sqlite import transaction
from sendara.ids import Ids
from sendara.tokens import Tokens


@dataclass(frozen=True)
class Keyring:
    ids: Ids
    tokens: Tokens
    hash_address: AddressHasher
    push_seed: bytes  # of the VAPID key, to which browsers tie their subscriptions


def load(connection: sqlite3.Connection) -> Keyring:
    """Reads the root secret, making it on first use, and derives a key for each purpose."""
    select = "SELECT value FROM secrets WHERE name = 'root'"
    if connection.execute(select).fetchone() is None:
        with transaction(connection, "BEGIN IMMEDIATE", "COMMIT"):
            connection.execute(
                "INSERT INTO secrets (name, value) VALUES ('root', :value) ON CONFLICT DO NOTHING",
                {"value": secrets.token_bytes(32)},
            )
    root = connection.execute(select).fetchone()["value"]

    def derive(purpose: bytes) -> bytes:
        return blake2b(purpose, key=root, digest_size=32).digest()

    ids, tokens = Ids(derive(b"ids")), Tokens(derive(b"tokens"))
    return Keyring(ids, tokens, AddressHasher(derive(b"hash")), derive(b"push"))
