"""Mail headers: which ones a sender may add, and how a finished mail's are taken apart."""

import re

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,75}")
# Ours to write, or a mail server's.
_OWNED = re.compile(
    r"from|sender|to|cc|bcc|reply-to|subject|date|message-id|mime-version|return-path|received"
    r"|dkim-signature|authentication-results|(list-unsubscribe|content-|resent-|arc-).*",
    re.IGNORECASE,
)
_STEERS_THE_RELAY = "x-ses-"
_MAX_VALUE = 900
_FIELD_END = re.compile(rb"\r\n(?![ \t])")

# Names a message whose Message-ID is not ours.
OUR_ID = "X-Sendara-Id"


def check_custom(headers: dict[str, str], *, of_relay: bool = False) -> dict[str, str]:
    for name, value in headers.items():
        if not _NAME.fullmatch(name):
            raise ValueError(f"{name[:80]!r} is not a header's name")
        if _OWNED.fullmatch(name) or (steers_the_relay(name) and not of_relay):
            raise ValueError(f"{name} is set by Sendara")
        if not value.isprintable() or not 0 < len(value.strip()) <= _MAX_VALUE:
            raise ValueError(f"{name} must be one line of 1 to {_MAX_VALUE} characters")
    return headers


def steers_the_relay(name: str) -> bool:
    return name.lower().startswith(_STEERS_THE_RELAY)


def split(mail: bytes) -> tuple[list[bytes], bytes]:
    """The fields of a mail with CRLF line ends, each without its last one, and the body."""
    head, _, body = mail.partition(b"\r\n\r\n")
    return _FIELD_END.split(head.removesuffix(b"\r\n")), body


def join(fields: list[bytes], body: bytes) -> bytes:
    return b"\r\n".join([*fields, b"", body])


def name_of(field: bytes) -> str:
    """In lower case."""
    return field.partition(b":")[0].rstrip().lower().decode("latin-1")
