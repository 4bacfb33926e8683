"""Hashes passwords with argon2id, one at a time, so that many sign-ins cannot exhaust memory."""

import asyncio
import unicodedata
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TYPE_CHECKING

from sendara.core.errors import invalid

if TYPE_CHECKING:
    from argon2 import PasswordHasher

MIN_LENGTH = 10
_MAX_LENGTH = 1000
_MEMORY_KIB = 19 * 1024

_thread = ThreadPoolExecutor(max_workers=1)


async def hash_new(password: str, field: str = "password") -> str:
    if not MIN_LENGTH <= len(password) <= _MAX_LENGTH:
        bound = f"at least {MIN_LENGTH}" if len(password) < MIN_LENGTH else f"at most {_MAX_LENGTH}"
        raise invalid(field, f"must have {bound} characters")
    return await asyncio.wrap_future(_thread.submit(_hash, password))


async def matches(password: str, stored: str | None) -> bool:
    """Returns whether the password matches the stored hash.

    The check takes just as long when there is no stored hash, so its timing does not reveal whether
    a user exists.
    """
    return await asyncio.wrap_future(_thread.submit(_matches, password, stored))


def _hash(password: str) -> str:
    return _hasher().hash(_normalised(password))


def _matches(password: str, stored: str | None) -> bool:
    from argon2.exceptions import VerificationError

    if stored is None:
        _hash(password)
        return False
    try:
        return _hasher().verify(stored, _normalised(password))
    except VerificationError:
        return False


def _normalised(password: str) -> str:
    """Returns the password in Unicode NFKC, since keyboards encode accented letters differently."""
    return unicodedata.normalize("NFKC", password)


@cache
def _hasher() -> "PasswordHasher":
    from argon2 import PasswordHasher

    return PasswordHasher(time_cost=2, memory_cost=_MEMORY_KIB, parallelism=1)
