"""Builds and reads the signed links that lead back to Sendara, such as the unsubscribe link."""

from collections.abc import Iterable
from typing import NamedTuple

from sendara.core.clock import DAY, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.tokens import Purpose, Tokens
from sendara.formats.addresses import Channel

UNSUBSCRIBE_URL = "unsubscribe_url"
WEB_VERSION_URL = "web_version_url"
# The variables that marketing mail gets from us.
OWN_LINKS = frozenset({UNSUBSCRIBE_URL, WEB_VERSION_URL})

PATHS = {
    Purpose.UNSUBSCRIBE: "/u/",
    Purpose.OPEN: "/o/",
    Purpose.CLICK: "/c/",
    Purpose.WEB_VERSION: "/w/",
    Purpose.CONFIRM_SIGNUP: "/confirm/",
    Purpose.VERIFY_RECIPIENT: "/verify/",
    Purpose.PUSH_REPORT: "/p/",
}
# Links that prove who holds a mailbox expire after this long. All other links never expire.
PROOF_LASTS = 7 * DAY


class Unsubscribe(NamedTuple):
    """Holds an unsubscribe link's data.

    It is enough to opt the recipient out even after the message and the contact are deleted.
    """

    account_id: int
    address_hash: int
    message_id: int
    list_id: int  # 0 unless the mail went to a single list


class Links:
    def __init__(self, base_url: str, tokens: Tokens) -> None:
        self.base_url = base_url
        self._starts = {purpose: base_url + path for purpose, path in PATHS.items()}
        self._tokens = tokens

    def url(self, purpose: Purpose, *numbers: int, text: str = "") -> str:
        return self._starts[purpose] + self._tokens.sign(purpose, *numbers, text=text)

    def click_urls(self, message_id: int, link_ids: Iterable[int]) -> list[str]:
        start = self._starts[Purpose.CLICK]
        return [
            start + token for token in self._tokens.sign_pairs(Purpose.CLICK, message_id, link_ids)
        ]

    def proof_url(self, purpose: Purpose, row_id: int, now: Instant) -> str:
        return self.url(purpose, row_id, now + PROOF_LASTS)


def read_unsubscribe(tokens: Tokens, token: str) -> tuple[Unsubscribe, Channel]:
    claims = tokens.verify(Purpose.UNSUBSCRIBE, token)
    return Unsubscribe(*claims.numbers), Channel(claims.text or Channel.EMAIL)


def read_proof(tokens: Tokens, purpose: Purpose, token: str, now: Instant) -> int:
    row_id, expires_at = tokens.verify(purpose, token).numbers
    if now > expires_at:
        raise lapsed()
    return row_id


def lapsed() -> SendaraError:
    return SendaraError(Code.INVALID_TOKEN, "This link is out of date. Please ask for a new one.")
