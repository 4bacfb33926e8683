"""Converts between database row ids and public ids.

A public id is a keyed permutation of the row id, so it needs no table and reveals no counts.
"""

import re
from enum import StrEnum
from hashlib import blake2b

_DIGITS = re.compile(r"[0-9a-f]+")
_ROUNDS = (b"0", b"1", b"2", b"3")


class Kind(StrEnum):
    """Lists the kinds of object that have public ids. Each value is the prefix of such an id."""

    ACCOUNT = "acct"
    ASSET = "asset"
    AUTOMATION = "auto"
    BROADCAST = "bc"
    COMPOSITION = "draft"
    CONTACT = "ct"
    CONTENT = "content"
    DELIVERY = "whd"
    DOMAIN = "dom"
    EVENT = "ev"
    FORM = "form"
    IMPORT = "imp"
    INBOUND_MAIL = "inb"
    KEY = "key"
    LIST = "list"
    MEMBERSHIP = "lm"
    MESSAGE = "msg"
    RETURN_PATH = "rp"
    RETURNED_MAIL = "ret"
    RUN = "run"
    SHORT_LINK = "short"
    SIGN_IN = "in"
    STAGED_FILE = "file"
    STEP = "step"
    TEMPLATE = "tmpl"
    TEST_RECIPIENT = "tr"
    USER = "user"
    WEBHOOK = "wh"

    @property
    def noun(self) -> str:
        return self.name.lower().replace("_", " ")


class _Permutation:
    """Encrypts a row id to hex digits, and decrypts it, with a Feistel network.

    The row id is padded with zero bits, so a made-up id is detected when those are not zero.
    """

    def __init__(self, key: bytes, digits: int, number_bits: int) -> None:
        self._digits = digits
        self._half = digits * 2
        self._number_bits = number_bits
        self._hashes = {
            kind: blake2b(key=key, person=kind.encode(), digest_size=digits // 4) for kind in Kind
        }

    def encode(self, kind: Kind, number: int) -> str:
        left, right = divmod(number, 1 << self._half)
        for label in _ROUNDS:
            left, right = right, left ^ self._mix(kind, label, right)
        return f"{left << self._half | right:0{self._digits}x}"

    def decode(self, kind: Kind, digits: str) -> int | None:
        if len(digits) != self._digits or not _DIGITS.fullmatch(digits):
            return None
        left, right = divmod(int(digits, 16), 1 << self._half)
        for label in reversed(_ROUNDS):
            left, right = right ^ self._mix(kind, label, left), left
        number = left << self._half | right
        return None if number >> self._number_bits else number

    def _mix(self, kind: Kind, label: bytes, half: int) -> int:
        state = self._hashes[kind].copy()
        state.update(label + half.to_bytes(self._half // 8))
        return int.from_bytes(state.digest())


class Ids:
    """Encodes row ids as public ids, and decodes them.

    A public id has two forms: with a prefix such as `msg_`, and as 24 hex digits without one.
    """

    def __init__(self, key: bytes) -> None:
        self._long = _Permutation(key, digits=32, number_bits=64)
        self._short = _Permutation(key, digits=24, number_bits=53)

    def encode(self, kind: Kind, number: int) -> str:
        """Returns the prefixed public id for a row id.

        The number's sign is ignored. A sandbox's row id is the negative of its account's, so the
        two have the same public id.
        """
        return f"{kind}_{self._long.encode(kind, abs(number))}"

    def encode_optional(self, kind: Kind, number: int | None) -> str | None:
        return self.encode(kind, number) if number else None

    def decode(self, kind: Kind, text: str) -> int | None:
        prefix, _, digits = text.partition("_")
        return self._long.decode(kind, digits) if prefix == kind else None

    def hex(self, kind: Kind, number: int) -> str:
        return self._short.encode(kind, abs(number))

    def from_hex(self, kind: Kind, text: str) -> int | None:
        return self._short.decode(kind, text.lower())
