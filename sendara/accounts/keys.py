"""Stores API keys. A key's secret is shown once, and only its hash is stored."""

import hashlib
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts import sandbox
from sendara.accounts.caller import Caller
from sendara.core.clock import Instant
from sendara.core.errors import invalid, not_found
from sendara.db import Row, Tx

CHANGED = "keys"

_PREFIX_LENGTH = 12


class Scope(StrEnum):
    SEND = "send"
    READ = "read"
    ADMIN = "admin"
    LIMITED = "limited"  # the key may do only what its permissions allow


class Permission(StrEnum):
    """A permission lets a key use one part of the Sequences API, whatever the key's scope."""

    SEQUENCES_READ = "sequences:read"
    SEQUENCES_WRITE = "sequences:write"
    SUBSCRIBERS_READ = "subscribers:read"
    SUBSCRIBERS_WRITE = "subscribers:write"

    @property
    def scope(self) -> Scope:
        """Returns the scope that includes this permission: `read` to read, or `admin` to write."""
        return Scope.READ if self.endswith(":read") else Scope.ADMIN


@dataclass(frozen=True, slots=True)
class ApiKey:
    id: int
    account_id: int
    name: str
    scope: Scope
    test_mode: bool
    prefix: str
    created_at: Instant
    permissions: tuple[Permission, ...]
    user_id: int | None  # the user who was given the secret, and who may have been removed since

    @property
    def caller(self) -> Caller:
        account_id = sandbox.sandbox_id(self.account_id) if self.test_mode else self.account_id
        return Caller(account_id, self.id)


def create(
    tx: Tx,
    caller: Caller,
    scope: Scope | None,
    *,
    test_mode: bool,
    name: str,
    permissions: Collection[Permission] = (),
    user_id: int | None = None,
) -> tuple[ApiKey, str]:
    """Creates an API key, and returns it with its secret."""
    if not test_mode:
        caller.require_live("make a live key; set test_mode")
    scope = scope or (Scope.LIMITED if permissions else Scope.SEND)
    if scope is Scope.LIMITED and not permissions:
        raise invalid("permissions", "a limited key needs at least one")
    secret = _new_secret(test_mode)
    key_id = tx.insert(
        "api_keys",
        account_id=caller.live_account_id,
        name=name,
        scope=scope,
        permissions=" ".join(sorted(set(permissions))),
        test_mode=test_mode,
        prefix=secret[:_PREFIX_LENGTH],
        digest=digest(secret),
        created_at=tx.now,
        user_id=user_id or _user_of_key(tx, caller),
    )
    return get(tx, caller, key_id), secret


def rotate(tx: Tx, caller: Caller, key_id: int, user_id: int | None = None) -> tuple[ApiKey, str]:
    key = get(tx, caller, key_id)
    if not key.test_mode:
        caller.require_live("rotate a live key")
    secret = _new_secret(key.test_mode)
    tx.update("api_keys", key_id, prefix=secret[:_PREFIX_LENGTH], digest=digest(secret))
    tx.update("api_keys", key_id, user_id=user_id or _user_of_key(tx, caller))
    tx.wake(CHANGED)
    return get(tx, caller, key_id), secret


def revoke(tx: Tx, caller: Caller, key_id: int) -> None:
    if not get(tx, caller, key_id).test_mode:
        caller.require_live("revoke a live key")
    tx.update("api_keys", key_id, revoked_at=tx.now)
    tx.wake(CHANGED)


def get(tx: Tx, caller: Caller, key_id: int) -> ApiKey:
    row = tx.one(
        "SELECT * FROM api_keys WHERE id = :id AND account_id = :account AND revoked_at IS NULL",
        id=key_id,
        account=caller.live_account_id,
    )
    if row is None:
        raise not_found("key")
    return _key(row)


def every(tx: Tx, caller: Caller) -> list[ApiKey]:
    rows = tx.all(
        "SELECT * FROM api_keys WHERE account_id = :id AND revoked_at IS NULL ORDER BY id DESC",
        id=caller.live_account_id,
    )
    return [_key(row) for row in rows]


def of_user(tx: Tx, caller: Caller, user_id: int) -> list[ApiKey]:
    """Returns the API keys whose secrets the user may know.

    These are the keys that the user created or rotated, and the keys that were in turn created or
    rotated through the API with one of those.
    """
    return [key for key in every(tx, caller) if key.user_id == user_id]


def find(tx: Tx, secret_digest: bytes) -> ApiKey | None:
    row = tx.one(
        "SELECT * FROM api_keys WHERE digest = :digest AND revoked_at IS NULL", digest=secret_digest
    )
    return None if row is None else _key(row)


def digest(secret: str) -> bytes:
    # A secret has 192 random bits, so a slow password hash would add nothing.
    return hashlib.sha256(secret.encode()).digest()


def _user_of_key(tx: Tx, caller: Caller) -> int | None:
    user_id: int | None = tx.value("SELECT user_id FROM api_keys WHERE id = :id", id=caller.key_id)
    return user_id


def _new_secret(test_mode: bool) -> str:
    return f"sk_{'test' if test_mode else 'live'}_{secrets.token_hex(24)}"


def _key(row: Row) -> ApiKey:
    return ApiKey(
        id=row["id"],
        account_id=row["account_id"],
        name=row["name"],
        scope=Scope(row["scope"]),
        test_mode=bool(row["test_mode"]),
        prefix=row["prefix"],
        created_at=row["created_at"],
        permissions=tuple(map(Permission, row["permissions"].split())),
        user_id=row["user_id"],
    )
