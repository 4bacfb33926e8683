"""Fetches new mail from an IMAP folder. It opens the folder read-only, so it changes nothing."""

import imaplib
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple, cast

from sendara.config.settings import MailboxSettings

_UID_BATCH_SIZE = 10_000  # imaplib refuses a longer answer than a megabyte
_MAX_NUMBER = 2**32 - 1  # RFC 9051, section 9
_MAX_LITERAL = 100_000_000


class ImapError(Exception):
    pass


class Position(NamedTuple):
    uid_validity: int
    last_uid: int


class Fetched(NamedTuple):
    position: Position
    raw: bytes | None  # None if it was deleted meanwhile, or refused
    refusal: str | None = None


class FetchHandle:
    """Lets another thread abort an IMAP fetch.

    A timeout is not enough, since a slow server could drag the fetch out indefinitely.
    """

    client: imaplib.IMAP4 | None = None

    def hang_up(self) -> None:
        with suppress(AttributeError, OSError):  # it may not have connected yet
            cast(Any, self.client).sock.shutdown(socket.SHUT_RDWR)


class _Client(imaplib.IMAP4):
    def __init__(self, handle: FetchHandle, *address: Any, **options: Any) -> None:
        handle.client = self  # now, since connecting already waits for the greeting
        super().__init__(*address, **options)

    def read(self, size: int) -> bytes:
        if size > _MAX_LITERAL:
            raise self.abort(f"the server announces {size:,} bytes")
        return super().read(size)


class _SecureClient(_Client, imaplib.IMAP4_SSL):
    pass


def fetch(
    settings: MailboxSettings,
    tls: ssl.SSLContext,
    handle: FetchHandle,
    after: Position,
    limit: int,
    max_bytes: int,
) -> list[Fetched]:
    """Fetches up to `limit` mails after a position, each cut to `max_bytes`. The call blocks.

    Raises ImapError, with the server's own message.
    """
    try:
        with _logged_in(settings, tls, handle) as client:
            folder = settings.folder.replace("\\", "\\\\").replace('"', '\\"')
            _checked(client.select(f'"{folder}"', readonly=True))
            validity = _number(client.response("UIDVALIDITY")[1][0] or 0)
            # A folder that was made anew numbers its mail anew.
            last = after.last_uid if validity == after.uid_validity else 0
            uids = list(islice(_uids_after(client, last), limit))
            return [_start_of(client, Position(validity, uid), max_bytes) for uid in uids]
    except (imaplib.IMAP4.error, OSError, ValueError) as error:
        raise ImapError(_printable(error.args[-1] if error.args else repr(error))) from None


@contextmanager
def _logged_in(
    settings: MailboxSettings, tls: ssl.SSLContext, handle: FetchHandle
) -> Iterator[imaplib.IMAP4]:
    address, timeout = (settings.host, settings.port), settings.timeout_seconds
    client = (
        _SecureClient(handle, *address, ssl_context=tls, timeout=timeout)
        if settings.tls == "tls"
        else _Client(handle, *address, timeout=timeout)
    )
    try:
        if settings.tls == "starttls":
            client.starttls(tls)
        name, password = settings.username, settings.password.get_secret_value()
        if "AUTH=PLAIN" in client.capabilities:  # LOGIN takes only ASCII
            client.authenticate("PLAIN", lambda _: f"\0{name}\0{password}".encode())
        else:
            client.login(name, password)
        yield client
        client.logout()
    finally:
        with suppress(OSError):
            client.shutdown()


def _uids_after(client: imaplib.IMAP4, last: int) -> Iterator[int]:
    newest = max(_search(client, "UID *"), default=0)
    # Some servers number their mail from a very high start.
    oldest = min(_search(client, "1"), default=0) if newest > last else 0
    for start in range(max(last + 1, oldest), newest + 1, _UID_BATCH_SIZE):
        yield from _search(client, f"UID {start}:{start + _UID_BATCH_SIZE - 1}")


def _search(client: imaplib.IMAP4, criteria: str) -> list[int]:
    found = _checked(client.uid("SEARCH", criteria))
    if any(isinstance(line, tuple) for line in found):
        raise ValueError("the server's answer to a search makes no sense")
    return sorted(_number(uid) for line in found if line for uid in line.split())


def _number(text: bytes | int) -> int:
    if not 0 <= (number := int(text)) <= _MAX_NUMBER:
        raise ValueError(f"the server gives {number}, which is too large for IMAP")
    return number


def _start_of(client: imaplib.IMAP4, position: Position, max_bytes: int) -> Fetched:
    status, items = client.uid("FETCH", str(position.last_uid), f"(BODY.PEEK[]<0.{max_bytes}>)")
    if status != "OK":
        return Fetched(position, None, _printable(items[-1]))
    return Fetched(position, next((item[1] for item in items if isinstance(item, tuple)), None))


def _checked(reply: tuple[str, list[Any]]) -> list[Any]:
    status, data = reply
    if status != "OK":
        raise imaplib.IMAP4.error(data[-1])
    return data


def _printable(said: object) -> str:
    text = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
    return "".join(char if char.isprintable() else " " for char in text[:500])
