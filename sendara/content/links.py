"""The links in mail that lead back to us, and how to read them again."""

from typing import NamedTuple

from sendara.tokens import Purpose, Tokens

UNSUBSCRIBE_PATH = "/u"

_EVERY_LIST = 0


class Unsubscribe(NamedTuple):
    """Enough to record an opt-out when the message and the contact are long gone."""

    account_id: int
    address_hash: int
    message_id: int
    list_id: int = _EVERY_LIST


class Links:
    def __init__(self, base_url: str, tokens: Tokens) -> None:
        self._base_url = base_url
        self._tokens = tokens

    def unsubscribe(self, link: Unsubscribe) -> str:
        return f"{self._base_url}{UNSUBSCRIBE_PATH}/{self._tokens.sign(Purpose.UNSUBSCRIBE, *link)}"


def read_unsubscribe(tokens: Tokens, token: str) -> Unsubscribe:
    return Unsubscribe(*tokens.verify(Purpose.UNSUBSCRIBE, token).numbers)
