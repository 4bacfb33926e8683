"""Derives the secret keys for public ids, link tokens, address hashes and web push.

Their root secret is stored in the database, so every backup includes it.
"""

import secrets
from dataclasses import dataclass
from hashlib import blake2b

from sendara.core.ids import Ids
from sendara.core.tokens import Tokens
from sendara.db.engine import Session
from sendara.formats.addresses import AddressHasher

_ROOT = "SELECT value FROM secrets WHERE name = 'root'"


@dataclass(frozen=True)
class Keyring:
    ids: Ids
    tokens: Tokens
    hash_address: AddressHasher
    push_seed: bytes  # of the VAPID key, to which browsers tie their subscriptions


def exists(session: Session) -> bool:
    return bool(session.execute(_ROOT, {}).fetchall())


def create(session: Session) -> None:
    """Stores a new random root secret, unless another process has already stored one."""
    sql = "INSERT INTO secrets (name, value) VALUES ('root', :value) ON CONFLICT DO NOTHING"
    session.execute(sql, {"value": secrets.token_bytes(32)})


def load(session: Session) -> Keyring:
    """Reads the root secret, and returns a keyring with a key derived from it for each purpose."""
    [(root,)] = session.execute(_ROOT, {}).fetchall()

    def derive(purpose: bytes) -> bytes:
        return blake2b(purpose, key=root, digest_size=32).digest()

    ids, tokens = Ids(derive(b"ids")), Tokens(derive(b"tokens"))
    return Keyring(ids, tokens, AddressHasher(derive(b"hash")), derive(b"push"))
