"""Finds a request's API key and checks its scope."""

from collections.abc import Collection

from sendara.accounts import keys
from sendara.accounts.keys import ApiKey, Scope
from sendara.core.errors import Code, SendaraError
from sendara.db import Database


class Authenticator:
    """Looks up the API key of a request, with a cache.

    The cache is cleared whenever any key changes or another process writes to the database.
    """

    def __init__(self, db: Database) -> None:
        self._db = db
        self._known: dict[bytes, ApiKey] = {}
        db.subscribe(self._forget)

    async def key_for(self, authorization: str | None, own_scheme: str) -> ApiKey:
        scheme, _, secret = (authorization or "").partition(" ")
        if scheme.lower() not in ("bearer", own_scheme.lower()) or not secret.strip():
            raise SendaraError(
                Code.UNAUTHORIZED, f"Send an API key as `Authorization: {own_scheme} <key>`."
            )
        return await self.key_with(secret)

    async def key_with(self, secret: str) -> ApiKey:
        digest = keys.digest(secret.strip())
        # If the keys change during the read, its result goes into the discarded cache.
        known = self._known
        key = known.get(digest) or await self._db.read_promptly(keys.find, digest)
        if key is None:
            raise SendaraError(Code.UNAUTHORIZED, "The API key is unknown or revoked.")
        known[digest] = key
        return key

    def _forget(self, topic: str | None) -> None:
        if topic in (None, keys.CHANGED):
            self._known = {}


def require_scope(key: ApiKey, allowed: Collection[Scope], code: Code = Code.FORBIDDEN) -> None:
    if key.scope is not Scope.ADMIN and key.scope not in allowed:
        needed = " or ".join(dict.fromkeys([*allowed, Scope.ADMIN]))
        raise SendaraError(
            code, f"This needs a key with the scope {needed}; this one has {key.scope}."
        )
