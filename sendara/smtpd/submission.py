"""Turns a submitted mail into a single transactional send, with a copy for each recipient."""

import re
from collections.abc import Sequence
from email.utils import getaddresses
from hashlib import blake2b

from sendara import headers
from sendara.addresses import Mailbox, check_mailbox, format_mailbox
from sendara.content.contents import Body
from sendara.content.languages import Language
from sendara.content.template import one_line
from sendara.errors import invalid
from sendara.feedback import parts
from sendara.sending.singles import Send
from sendara.smtpd import mending

_LINE_END = re.compile(rb"\r\n?|\n")
_FIELD = re.compile(rb"[!-9;-~]{1,76}[ \t]*:")
# These would reveal hidden recipients, or vouch for something that nobody has checked.
_DROPPED = re.compile(
    rf"bcc|return-path|sender|authentication-results|(resent|arc)-.*|{headers.OUR_ID.lower()}"
)
_MAX_HEAD = 200_000
_MAX_SUBJECT = 2000


def to_send(data: bytes, recipients: Sequence[str]) -> Send:
    """Can take a while, which calls for a thread."""
    fields, body = headers.split(_LINE_END.sub(b"\r\n", data))
    _check(fields)
    fields = [field for field in fields if not _is_dropped(headers.name_of(field))]
    values = {headers.name_of(field): mending.value_of(field) for field in fields}
    sender = _sender(values["from"])
    try:
        raw = headers.join(*mending.mend(fields, body))
    except (ValueError, RecursionError) as error:
        raise invalid("The mail", f"cannot be encoded for sending: {error}") from None
    subject = one_line(parts.decode_words(values.get("subject", "")))[:_MAX_SUBJECT]
    # A client that missed our 250 sends the same bytes again. Without a Message-ID, the same bytes
    # may well be a new mail.
    digest = blake2b(" ".join(recipients).encode() + b"\n" + data, digest_size=16)
    return Send(
        recipient=recipients[0],
        bcc=recipients[1:],
        body=Body(language=Language.VERBATIM, subject=subject),
        sender=sender,
        raw=raw,
        idempotency_key=f"smtp:{digest.hexdigest()}" if "message-id" in values else None,
    )


def _check(fields: list[bytes]) -> None:
    if sum(map(len, fields)) > _MAX_HEAD:
        raise invalid("The headers", f"are over {_MAX_HEAD:,} bytes")
    if not all(map(_FIELD.match, fields)):
        raise invalid("The mail", "must start with its headers, and then an empty line")
    if [headers.name_of(field) for field in fields].count("from") != 1:
        raise invalid("From", "must be given, once")


def _is_dropped(name: str) -> bool:
    return bool(_DROPPED.fullmatch(name)) or headers.steers_the_relay(name)


def _sender(value: str) -> str:
    try:
        found = getaddresses([value])
        if len(found) != 1 or not found[0][1]:
            raise ValueError("must be one address")
        [(name, address)] = found
        return check_mailbox(format_mailbox(Mailbox(one_line(parts.decode_words(name)), address)))
    except (ValueError, RecursionError) as error:
        raise invalid("From", str(error)) from None
