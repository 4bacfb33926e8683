"""Signs and verifies the tokens in links. Tokens never expire, so the format may only be extended.

A token is the unpadded base64url of a version, a purpose, a count, that many 64-bit numbers,
optional text, and a 96-bit MAC over all of these.
"""

import hmac
import struct
from base64 import urlsafe_b64decode
from binascii import b2a_base64
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import partial
from hashlib import blake2b

from sendara.core.errors import Code, SendaraError

_VERSION = 1
_MAC_BYTES = 12
_LAYOUTS = [struct.Struct(f">BBB{count}q") for count in range(8)]
_URL_SAFE = bytes.maketrans(b"+/", b"-_")


class Purpose(IntEnum):
    UNSUBSCRIBE = 1
    OPEN = 2
    CLICK = 3
    WEB_VERSION = 4
    CONFIRM_SIGNUP = 5
    VERIFY_RECIPIENT = 6
    PUSH_SIGNUP = 7
    PUSH_REPORT = 8
    CURSOR = 9
    NOTICE = 10
    FORM = 11
    DAEMON = 12


@dataclass(frozen=True, slots=True)
class Claims:
    numbers: tuple[int, ...]
    text: str


class Tokens:
    def __init__(self, key: bytes) -> None:
        self._mac = blake2b(key=key, digest_size=_MAC_BYTES)

    def sign(self, purpose: Purpose, *numbers: int, text: str = "") -> str:
        count = len(numbers)
        body = _LAYOUTS[count].pack(_VERSION, purpose, count, *numbers) + text.encode()
        return self._append_macs([body])[0]

    def sign_pairs(self, purpose: Purpose, first: int, seconds: Iterable[int]) -> list[str]:
        """Returns a token for each pair `(first, second)`, where `second` comes from `seconds`.

        The result is the same as from calling `sign` for each pair, in half the time.
        """
        return self._append_macs(
            map(partial(_LAYOUTS[2].pack, _VERSION, purpose, 2, first), seconds)
        )

    def verify(self, purpose: Purpose, token: str) -> Claims:
        try:
            body = urlsafe_b64decode(token + "==")[:-_MAC_BYTES]
        except ValueError:
            body = b""
        # Comparing whole tokens also refuses other spellings of the same bytes.
        [expected] = self._append_macs([body])
        genuine = hmac.compare_digest(expected.encode(), token.encode(errors="replace"))
        if not genuine or body[:2] != bytes((_VERSION, purpose)):
            raise SendaraError(Code.INVALID_TOKEN, "This link is incomplete or damaged.")
        count = body[2]
        return Claims(struct.unpack_from(f">{count}q", body, 3), body[3 + 8 * count :].decode())

    def _append_macs(self, bodies: Iterable[bytes]) -> list[str]:
        lines = bytearray()
        for body in bodies:
            mac = self._mac.copy()
            mac.update(body)
            lines += b2a_base64(body + mac.digest())
        return lines.translate(_URL_SAFE, b"=").decode().split()
