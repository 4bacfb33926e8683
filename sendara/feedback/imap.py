"""Fetches new mail from an IMAP folder. It opens the folder read-only, so it changes nothing."""

import imaplib
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from sendara.config.settings import MailboxSettings


class ImapError(Exception):
    pass


class Position(NamedTuple):
    uid_validity: int
    last_uid: int


class Fetched(NamedTuple):
    position: Position
    raw: bytes | None  # None if it was deleted meanwhile


def fetch(
    settings: MailboxSettings, tls: ssl.SSLContext, after: Position, most: int, most_bytes: int
) -> list[Fetched]:
    """Blocks. Raises ImapError, with the server's words."""
    try:
        with _logged_in(settings, tls) as client:
            folder = settings.folder.replace("\\", "\\\\").replace('"', '\\"')
            _checked(client.select(f'"{folder}"', readonly=True))
            validity = int(client.response("UIDVALIDITY")[1][0] or 0)
            # A folder that was made anew numbers its mail anew.
            last = after.last_uid if validity == after.uid_validity else 0
            found = _checked(client.uid("SEARCH", "UID", f"{last + 1}:*"))
            uids = sorted(int(uid) for line in found if line for uid in line.split())
            return [
                Fetched(Position(validity, uid), _start_of(client, uid, most_bytes))
                for uid in [uid for uid in uids if uid > last][:most]  # "*" matches the newest
            ]
    except (imaplib.IMAP4.error, OSError, ValueError) as error:
        raise ImapError(_words(error.args[-1] if error.args else repr(error))) from None


@contextmanager
def _logged_in(settings: MailboxSettings, tls: ssl.SSLContext) -> Iterator[imaplib.IMAP4]:
    address, timeout = (settings.host, settings.port), settings.timeout_seconds
    client = (
        imaplib.IMAP4_SSL(*address, ssl_context=tls, timeout=timeout)
        if settings.tls == "tls"
        else imaplib.IMAP4(*address, timeout=timeout)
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


def _start_of(client: imaplib.IMAP4, uid: int, most_bytes: int) -> bytes | None:
    items = _checked(client.uid("FETCH", str(uid), f"(BODY.PEEK[]<0.{most_bytes}>)"))
    return next((bytes(item[1]) for item in items if isinstance(item, tuple)), None)


def _checked(reply: tuple[str, list[Any]]) -> list[Any]:
    status, data = reply
    if status != "OK":
        raise imaplib.IMAP4.error(data[-1])
    return data


def _words(said: object) -> str:
    text = said.decode(errors="replace") if isinstance(said, bytes) else str(said)
    return "".join(char if char.isprintable() else " " for char in text[:500])
