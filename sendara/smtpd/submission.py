"""Turns a submitted mail into a single transactional send, with a copy for each recipient."""

import re
from collections.abc import Sequence
from hashlib import blake2b

from sendara.content.languages.languages import Language
from sendara.content.languages.template import one_line
from sendara.content.store.contents import Body
from sendara.core.errors import invalid
from sendara.delivery.transports.encoding import header_mailbox
from sendara.feedback import mime_parser
from sendara.formats import headers
from sendara.formats.addresses import Mailbox, format_mailbox, parse_mailbox
from sendara.sending.single.send_requests import Send
from sendara.smtpd import normalise

_FIELD = re.compile(rb"([!-9;-~]{1,76})[ \t]*:")
# Every mail program reads a From of this form alike.
_PLAIN_FROM = re.compile(
    rb'From: (?:[\w.+-]++@[\w.-]++|(?:[\w\s=?+/-]*+|"[ !#-\[\]-~]*+"\s++)<[\w.+-]++@[\w.-]++>)'
)
# These would reveal hidden recipients, or vouch for something that nobody has checked.
_DROPPED = re.compile(
    rf"bcc|return-path|sender|authentication-results|(resent|arc)-.*|{headers.OUR_ID.lower()}"
)
_MAX_HEAD = 200_000
_MAX_SUBJECT = 2000


def to_send(data: bytes, recipients: Sequence[str]) -> Send:
    """Converts submitted MIME into a single send's request. It is slow, so call it on a thread."""
    fields, body = headers.split(mime_parser.tidied(data).replace(b"\n", b"\r\n"))
    _check(fields)
    fields = [_FIELD.sub(rb"\1:", field, count=1) for field in fields]
    fields = [field for field in fields if not _is_dropped(headers.name_of(field))]
    values = {headers.name_of(field): normalise.value_of(field) for field in fields}
    author = _author(values["from"])
    fields = [
        _as_checked(field, author) if headers.name_of(field) == "from" else field
        for field in fields
    ]
    try:
        raw = headers.join(*normalise.normalise(fields, body))
    except (ValueError, RecursionError) as error:
        raise invalid("The mail", f"cannot be encoded for sending: {error}") from None
    subject = one_line(mime_parser.decode_words(values.get("subject", "")))[:_MAX_SUBJECT]
    return Send(
        recipient=recipients[0],
        bcc=recipients[1:],
        body=Body(language=Language.VERBATIM, subject=subject),
        sender=format_mailbox(author),
        raw=raw,
        # A client that missed our 250 sends the same bytes again. Without a Message-ID, the same
        # bytes may well be a new mail.
        fingerprint=blake2b(data, digest_size=16).digest() if "message-id" in values else b"",
    )


def _check(fields: list[bytes]) -> None:
    if sum(map(len, fields)) > _MAX_HEAD:
        raise invalid("The headers", f"are over {_MAX_HEAD:,} bytes")
    if not all(map(_FIELD.match, fields)):
        raise invalid("The mail", "must start with its headers, and then an empty line")
    if [headers.name_of(field) for field in fields].count("from") != 1:
        raise invalid("From", "must be given, once")


def _is_dropped(name: str) -> bool:
    return bool(_DROPPED.fullmatch(name)) or headers.is_relay_control(name)


def _author(value: str) -> Mailbox:
    try:
        found = _mailbox(value)
        name = one_line(mime_parser.decode_words(found.name))
        return parse_mailbox(format_mailbox(Mailbox(name, found.address)))
    except (ValueError, RecursionError) as error:
        raise invalid("From", str(error)) from None


def _mailbox(value: str) -> Mailbox:
    try:
        return parse_mailbox(value)
    except ValueError:
        # The older forms, such as cron's `root@example.com (Cron Daemon)`.
        found = normalise.mailboxes_in(value)
        if not found:
            raise
    if len(found) > 1:
        raise ValueError("must be one address")
    return found[0]


def _as_checked(field: bytes, author: Mailbox) -> bytes:
    """Returns the From header, rebuilt from the checked sender if its form is unusual.

    Otherwise a mail program might read a different address from it than the one that we checked.
    """
    return field if _PLAIN_FROM.fullmatch(field) else f"From: {header_mailbox(author)}".encode()
