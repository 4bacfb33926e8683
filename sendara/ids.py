"""Public ids: a keyed permutation of row numbers, so they need no table and reveal no counts."""

import re
from enum import StrEnum
from hashlib import blake2b

_DIGITS = re.compile(r"[0-9a-f]{32}")
_HALF = 64
_ROUNDS = (b"0", b"1", b"2", b"3")


class Kind(StrEnum):
    """What an id names. The value is its prefix."""

    ACCOUNT = "acct"
    ASSET = "asset"
    AUTOMATION = "auto"
    BROADCAST = "bc"
    CONTACT = "ct"
    DELIVERY = "whd"
    DOMAIN = "dom"
    EVENT = "ev"
    FORM = "form"
    INBOUND_MAIL = "inb"
    KEY = "key"
    LIST = "list"
    MEMBERSHIP = "lm"
    MESSAGE = "msg"
    RETURN_PATH = "rp"
    RETURNED_MAIL = "ret"
    TEMPLATE = "tmpl"
    TEST_RECIPIENT = "tr"
    WEBHOOK = "wh"

    @property
    def noun(self) -> str:
        return self.name.lower().replace("_", " ")


class Ids:
    """A Feistel network over the row number and as many zero bits, which expose a made-up id."""

    def __init__(self, key: bytes) -> None:
        self._hashes = {
            kind: blake2b(key=key, person=kind.encode(), digest_size=_HALF // 8) for kind in Kind
        }

    def encode(self, kind: Kind, number: int) -> str:
        left, right = 0, number
        for label in _ROUNDS:
            left, right = right, left ^ self._mix(kind, label, right)
        return f"{kind}_{left:016x}{right:016x}"

    def encode_optional(self, kind: Kind, number: int | None) -> str | None:
        return self.encode(kind, number) if number else None

    def decode(self, kind: Kind, text: str) -> int | None:
        prefix, _, digits = text.partition("_")
        if prefix != kind or not _DIGITS.fullmatch(digits):
            return None
        left, right = divmod(int(digits, 16), 1 << _HALF)
        for label in reversed(_ROUNDS):
            left, right = right ^ self._mix(kind, label, left), left
        return right if left == 0 else None

    def _mix(self, kind: Kind, label: bytes, half: int) -> int:
        state = self._hashes[kind].copy()
        state.update(label + half.to_bytes(_HALF // 8))
        return int.from_bytes(state.digest())
