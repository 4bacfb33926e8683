"""The keys behind ids, links and address hashes. They live in the database, so a copy has them."""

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


def is_made(session: Session) -> bool:
    return bool(session.execute(_ROOT, {}).fetchall())


def make(session: Session) -> None:
    """Does nothing if another process was first."""
    sql = "INSERT INTO secrets (name, value) VALUES ('root', :value) ON CONFLICT DO NOTHING"
    session.execute(sql, {"value": secrets.token_bytes(32)})


def load(session: Session) -> Keyring:
    """Derives a key for each purpose from the root secret."""
    [(root,)] = session.execute(_ROOT, {}).fetchall()

    def derive(purpose: bytes) -> bytes:
        return blake2b(purpose, key=root, digest_size=32).digest()

    ids, tokens = Ids(derive(b"ids")), Tokens(derive(b"tokens"))
    return Keyring(ids, tokens, AddressHasher(derive(b"hash")), derive(b"push"))
