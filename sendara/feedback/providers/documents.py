"""Reads a callback's JSON, of which any part may be missing or of another type."""

import hmac
import json
from collections.abc import Iterable
from hashlib import sha256
from typing import Any

from pydantic_core import from_json

from sendara.config import RelaySettings
from sendara.core.errors import Code, SendaraError, invalid


class Document:
    def __init__(self, value: Any) -> None:
        self._value = value

    @classmethod
    def parse(cls, raw: bytes | str) -> "Document":
        try:
            value = from_json(raw, allow_inf_nan=False)
        except ValueError as error:
            raise invalid("body", f"is not valid JSON: {error}") from None
        if not isinstance(value, dict):
            raise invalid("body", "must be an object")
        return cls(value)

    def __getitem__(self, key: str) -> "Document":
        return Document(self._value.get(key) if isinstance(self._value, dict) else None)

    def __bool__(self) -> bool:
        return self._value is not None

    @property
    def text(self) -> str:
        return str(self._value) if isinstance(self._value, str | int) else ""

    @property
    def is_true(self) -> bool:
        return self._value is True

    @property
    def digest(self) -> bytes:
        """Returns a hash of the JSON value that does not depend on spacing or the order of keys."""
        return sha256(json.dumps(self._value, sort_keys=True).encode()).digest()

    @property
    def items(self) -> list["Document"]:
        return [Document(item) for item in self._value] if isinstance(self._value, list) else []


def secrets_of(relays: Iterable[RelaySettings], provider: str) -> list[bytes]:
    found = [
        relay.webhook_secret
        for relay in relays
        if relay.provider == provider and relay.webhook_secret
    ]
    if not found:
        raise SendaraError(
            Code.INVALID_SIGNATURE, f'No relay has provider = "{provider}" and a webhook_secret.'
        )
    return [secret.get_secret_value().encode() for secret in found]


def check_one_of(given: bytes, genuine: Iterable[bytes], otherwise: str) -> None:
    if not any(hmac.compare_digest(given, expected) for expected in genuine):
        raise SendaraError(Code.INVALID_SIGNATURE, otherwise)
