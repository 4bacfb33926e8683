"""Removes from inbound mail the `Authentication-Results` headers that claim to be from this server.

Sendara checks neither SPF nor DKIM, so it never writes such a header, and one that names us is
forged. RFC 8601, section 5, tells the receiving server to remove it.
"""

import codecs
import re
from collections.abc import Collection

# The prefix is for the variants, such as ARC's. Parsers differ on what ends a line, so all count.
_LINE_END = rb"(?:\r{0,2}\n|\r)"
_FIELD = re.compile(
    rb"%b[\w-]{0,40}authentication-results[ \t]*+:([^\r\n]*+(?>%b[ \t][^\r\n]*+)*+)"
    % (_LINE_END, _LINE_END),
    re.IGNORECASE,
)
_AUTHOR = re.compile(rb"\s*+(?:i=\d++;\s*+)?([\w.-]++)(?:\s++\d++)?\s*+;")


def without_forged(raw: bytes, own_hosts: Collection[str]) -> bytes:
    """Removes a mail's `Authentication-Results` headers unless they clearly name another server.

    If `own_hosts` is empty, all such headers are removed.
    """
    head, blank_line, body = (
        raw.removeprefix(codecs.BOM_UTF8).lstrip(b"\r\n").partition(b"\r\n\r\n")
    )
    head = b"\n" + head
    kept = _FIELD.sub(lambda field: field[0] if _is_foreign(field[1], own_hosts) else b"", head)
    if kept == head:
        return raw
    # With no field left, the first lines of the body would be read as the header.
    return (kept.lstrip(b"\r\n") or b"Subject:") + blank_line + body


def is_named(field_name: str) -> bool:
    return field_name.lower().endswith("authentication-results")


def _is_foreign(value: bytes, own_hosts: Collection[str]) -> bool:
    found = _AUTHOR.match(value)
    if not (found and own_hosts) or b"=?" in value:  # an encoded word can hide a second line
        return False
    author = f".{found[1].decode().lower().strip('.')}"
    own = [f".{host.lower()}" for host in own_hosts]
    return not any(author.endswith(host) or host.endswith(author) for host in own)
