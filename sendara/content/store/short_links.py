"""Shortens Sendara's own links for SMS, where each character costs, and resolves them again."""

from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Sequence

from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx

PATH = "/s/"


def shorten(tx: Tx, paths: Sequence[str]) -> list[str]:
    ids = tx.insert_many("short_links", ("path",), [(path,) for path in paths])
    codes = (bytes.fromhex(tx.keyring.ids.hex(Kind.SHORT_LINK, number)) for number in ids)
    return [PATH + urlsafe_b64encode(code).decode() for code in codes]


def resolve(tx: Tx, code: str) -> str:
    try:
        number = tx.keyring.ids.from_hex(Kind.SHORT_LINK, urlsafe_b64decode(code).hex())
    except ValueError:
        number = None
    path: str | None = tx.value("SELECT path FROM short_links WHERE id = :id", id=number)
    if path is None:
        raise SendaraError(Code.INVALID_TOKEN, "This link is incomplete or damaged.")
    return path
