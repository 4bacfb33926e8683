"""Encodes text for MIME: header values, and quoted-printable in pieces that can be joined."""

import re
from base64 import b64encode
from binascii import b2a_qp
from email.utils import formatdate
from functools import lru_cache
from urllib.parse import quote

from sendara.content.languages.template import one_line
from sendara.formats.addresses import Mailbox, wire_form

_SOFT_BREAK = b"=\r\n"
_PLAIN_PARAMETER = re.compile(r"[\w .,()+-]+", re.ASCII)
# b2a_qp encodes a line's trailing space after it has measured the line.
_OVERLONG = re.compile(rb"^(.{74,})(=20|=09)$", re.MULTILINE)

_MAX_PLAIN_HEADER = 900
_BYTES_PER_WORD = 39  # keeps the first line of a Subject within RFC 2047's 76 columns


def quoted_printable(text: str) -> bytes:
    """Encodes a piece of a body as quoted-printable, so that encoded pieces can be concatenated.

    The result always ends a line: a soft break is added if the text has no line break at its end.
    """
    if len(text) <= 75 and text.isascii() and text.isprintable() and "=" not in text:
        return text.encode() + _SOFT_BREAK if text else b""
    # The "x" keeps a column free for the soft break that takes its place.
    encoded = b2a_qp(text.replace("\r\n", "\n").replace("\r", "\n").encode() + b"x")[:-1]
    if b"=20\n" in encoded or b"=09\n" in encoded:
        encoded = _OVERLONG.sub(rb"\1=\n\2", encoded)
    return encoded.replace(b"\n", b"\r\n") + (b"" if encoded.endswith(b"\n") else _SOFT_BREAK)


def end_part(pieces: list[bytes]) -> None:
    """Removes the soft line break that ends a quoted-printable part, as RFC 2045 requires."""
    while pieces and not pieces[-1].removesuffix(_SOFT_BREAK):
        pieces.pop()
    if pieces and pieces[-1].endswith(_SOFT_BREAK):
        last = pieces[-1].removesuffix(_SOFT_BREAK)
        if last.endswith((b" ", b"\t")):  # bare, it would be taken for padding
            last = b"%s%s=%02X" % (last[:-1], _SOFT_BREAK, last[-1])
        pieces[-1] = last


def header_text(text: str) -> str:
    """Encodes text as the value of a header such as Subject, so that it cannot inject a header."""
    text = one_line(text)
    return text if _needs_no_encoding(text) else _encoded_words(text)


def header_mailbox(mailbox: Mailbox) -> str:
    name, address = one_line(mailbox.name), wire_form(mailbox.address)
    if not name:
        return address
    if not _needs_no_encoding(name):
        return f"{_encoded_words(name)}\r\n <{address}>"
    if not name.replace(" ", "").isalnum():
        name = '"' + re.sub(r'["\\]', r"\\\g<0>", name) + '"'
    return f"{name} <{address}>"


@lru_cache(maxsize=1)
def header_date(seconds: int) -> str:
    return formatdate(seconds, usegmt=True).replace("GMT", "+0000")


def header_parameter(name: str, value: str) -> str:
    """Encodes a MIME header parameter, in RFC 2231's numbered sections unless it is plain text."""
    if _PLAIN_PARAMETER.fullmatch(value):
        return f'{name}="{value}"'
    sections = [quote(value[start : start + 20], safe="") for start in range(0, len(value), 20)]
    sections[0] = "utf-8''" + sections[0]
    return ";\r\n ".join(f"{name}*{number}*={text}" for number, text in enumerate(sections))


def _needs_no_encoding(text: str) -> bool:
    plain = text.isascii() and text.isprintable() and len(text) <= _MAX_PLAIN_HEADER
    return plain and "=?" not in text


def _encoded_words(text: str) -> str:
    raw, words = text.encode(), []
    start = 0
    while start < len(raw):
        end = start + _BYTES_PER_WORD
        while end < len(raw) and raw[end] & 0xC0 == 0x80:  # a word holds whole characters
            end -= 1
        words.append(f"=?utf-8?b?{b64encode(raw[start:end]).decode()}?=")
        start = end
    return "\r\n ".join(words)
