"""Which headers a sender may add to a mail."""

import re

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,75}")
# Ours to write, a mail server's, or able to steer the relay.
_OWNED = re.compile(
    r"from|sender|to|cc|bcc|reply-to|subject|date|message-id|mime-version|return-path|received"
    r"|dkim-signature|authentication-results|(list-unsubscribe|content-|resent-|arc-|x-ses-).*",
    re.IGNORECASE,
)
_MAX_VALUE = 900


def check_custom(headers: dict[str, str]) -> dict[str, str]:
    for name, value in headers.items():
        if not _NAME.fullmatch(name):
            raise ValueError(f"{name[:80]!r} is not a header's name")
        if _OWNED.fullmatch(name):
            raise ValueError(f"{name} is set by Sendara")
        if not value.isprintable() or not 0 < len(value.strip()) <= _MAX_VALUE:
            raise ValueError(f"{name} must be one line of 1 to {_MAX_VALUE} characters")
    return headers
