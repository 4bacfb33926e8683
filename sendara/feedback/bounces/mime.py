"""Takes returned mail apart: what the reporter says, its status fields, and the mail it encloses.

The standard library's parser has no bound on nesting and is quadratic in a header's parameters, so
the parts are found here. It decodes them, and sees only headers that were cut to length.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message
from itertools import islice

from sendara.content import plain_text
from sendara.feedback.bounces.text import Fields

_MAX_DEPTH = 8
_MAX_PARTS = 50
_MAX_TEXT = 64_000
_BLANK_LINE = re.compile(rb"^\n", re.MULTILINE)
_ENCLOSING = {
    "message/rfc822",
    "message/global",
    "message/partial",
    "text/rfc822-headers",
    "message/rfc822-headers",
    "message/global-headers",
}
_REPORT_FIELDS = ("message/delivery-status", "message/feedback-report")
# Python has codecs that are no charsets: some are slow, some read escapes.
_NO_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}


@dataclass(frozen=True, slots=True)
class Mail:
    headers: Fields
    subject: str
    text: str  # for people; it may run on into a copy of the original
    delivery_status: str
    feedback_report: str
    enclosed: bytes  # the first attached message, or its headers


def parse(raw: bytes) -> Mail:
    raw = re.sub(rb"\r++\n?", b"\n", raw).removeprefix(codecs.BOM_UTF8).lstrip(b"\n")
    texts: dict[str, str] = {}
    enclosed = b""
    for part in islice(_leaves(raw, depth=0), _MAX_PARTS):
        kind, body = part.get_content_type(), part.get_payload(decode=True)
        if not isinstance(body, bytes):
            continue
        # Whatever follows the fields of a report is the original, under any label.
        after_fields = kind.startswith("text/") and not texts.keys().isdisjoint(_REPORT_FIELDS)
        if kind in _ENCLOSING or after_fields:
            enclosed = enclosed or body
        elif kind.startswith("message/") or not enclosed:
            kind = "text/plain" if kind.startswith("multipart/") else kind.replace("global-", "")
            text = decode(body[:_MAX_TEXT], _parameter(part, "charset"))
            texts[kind] = f"{texts.get(kind, '')}{text}\n\n"[:_MAX_TEXT]
    headers = Fields(head(raw))
    return Mail(
        headers,
        subject=_decode_words(headers["subject"]),
        text=texts.get("text/plain", "").strip("\n")
        or plain_text.from_html(texts.get("text/html", "")),
        delivery_status=texts.get("message/delivery-status", ""),
        feedback_report=texts.get("message/feedback-report", ""),
        enclosed=enclosed,
    )


def head(raw: bytes) -> str:
    """The header section of a message."""
    return decode(raw[:_MAX_TEXT]).lstrip("\n").partition("\n\n")[0]


def decode(data: bytes, charset: str = "") -> str:
    if b"\x1b$B" in data:  # Japanese servers often leave it undeclared
        charset = "iso-2022-jp"
    try:
        usable = codecs.lookup(charset).name not in {"ascii", *_NO_CHARSETS}
        text = data.decode(charset if usable else "utf-8", "replace")
    except (LookupError, ValueError):
        text = data.decode("utf-8", "replace")
    return re.sub("[\0\ud800-\udfff]", "", text).replace("\r\n", "\n")


def _leaves(raw: bytes, depth: int) -> Iterator[Message]:
    """A multipart whose boundary never comes counts as a leaf, so that its text is still read."""
    top, *rest = _BLANK_LINE.split(raw, maxsplit=1)
    headers, body, part = Fields(decode(top[:_MAX_TEXT])), b"".join(rest), Message()
    part["content-type"] = re.sub(r"^([\w/.+-]++) ", r"\1; ", headers["content-type"])
    part["content-transfer-encoding"] = headers["content-transfer-encoding"]
    pieces = []
    if part.get_content_maintype() == "multipart" and depth < _MAX_DEPTH:
        pieces = _pieces(body, _parameter(part, "boundary").encode(errors="replace"))
    for piece in pieces:
        yield from _leaves(piece, depth + 1)
    if not pieces:
        part.set_payload(body)
        yield part


def _pieces(body: bytes, boundary: bytes) -> list[bytes]:
    pieces = (b"\n" + body).split(b"\n--" + boundary, _MAX_PARTS)[1:] if boundary else []
    found: list[bytes] = []
    for piece in pieces:
        ending, _, content = piece.partition(b"\n")
        if ending.strip() == b"--":
            break
        if not ending.strip():
            found.append(content)
        elif found:  # an inner boundary that starts like this one
            found[-1] += b"\n--" + boundary + piece
    return found


def _parameter(part: Message, name: str) -> str:
    with suppress(TypeError, ValueError):  # RFC 2231 continuations that make no sense
        value = part.get_param(name, "")
        return value if isinstance(value, str) else value[2]
    return ""


def _decode_words(value: str) -> str:
    with suppress(HeaderParseError, ValueError):
        return "".join(
            word if isinstance(word, str) else decode(word, charset or "")
            for word, charset in decode_header(value)
        )
    return value
