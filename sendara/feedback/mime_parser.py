"""Splits untrusted mail into its MIME parts and decodes their text, whatever the bytes.

The standard library's parser has no bound on nesting and is quadratic in a header's parameters, so
the parts are found here. The library only decodes them, and sees only shortened headers.
"""

import codecs
import re
from collections.abc import Iterator
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header
from email.message import Message

_MAX_DEPTH = 8
_MAX_PARTS = 200
_MAX_HEAD = 64_000
_MAX_FIELD = 2000
_BLANK_LINE = re.compile(rb"^\n", re.MULTILINE)
_FIELD = re.compile(r"^([A-Za-z][\w-]{0,76}+)[ \t]?:(.*+(?>\n[ \t].*+)*+)", re.MULTILINE)
_WORD = r"=\?[\w*.:-]{1,60}+\?[bqBQ]\?[!->@-~]*+\?="
_ENCODED_WORDS = re.compile(rf"{_WORD}(?>\s*+{_WORD})*+", re.ASCII)
_SIGNS_OF_MAIL = ("from", "to", "subject", "received", "return-path", "content-type")
# Python has codecs that are no charsets: some are slow, some read escapes.
_NO_CHARSETS = {"idna", "punycode", "unicode-escape", "raw-unicode-escape"}


class Fields:
    """Reads "Name: value" header lines, unfolded and limited in length, skipping other lines."""

    def __init__(self, text: str, longest: int = _MAX_FIELD) -> None:
        self._values: dict[str, list[str]] = {}
        for name, value in _FIELD.findall(text):
            self._values.setdefault(name.lower(), []).append(" ".join(value[:longest].split()))

    def __contains__(self, name: str) -> bool:
        return name in self._values

    def __getitem__(self, name: str) -> str:
        return self._values.get(name, [""])[0]

    def every(self, *names: str) -> str:
        return "\n".join(value for name in names for value in self._values.get(name, ()))

    def names(self) -> list[str]:
        return list(self._values)

    @property
    def are_of_a_mail(self) -> bool:
        return any(name in self for name in _SIGNS_OF_MAIL)


def tidied(raw: bytes) -> bytes:
    """Converts a mail's line ends to LF, and strips a byte order mark and leading blank lines."""
    raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw.removeprefix(codecs.BOM_UTF8).lstrip(b"\n")


def head(raw: bytes) -> str:
    """Returns the header section of a message, as text."""
    return decode(raw[:_MAX_HEAD]).lstrip("\n").partition("\n\n")[0]


def decode(data: bytes, charset: str = "") -> str:
    if b"\x1b$B" in data:  # Japanese servers often leave it undeclared
        charset = "iso-2022-jp"
    try:
        usable = codecs.lookup(charset).name not in {"ascii", *_NO_CHARSETS}
        text = data.decode(charset if usable else "utf-8", "replace")
    except (LookupError, ValueError):
        text = data.decode("utf-8", "replace")
    return re.sub("[\0\ud800-\udfff]", "", text).replace("\r\n", "\n")


def leaves(raw: bytes, depth: int = 0) -> Iterator[Message]:
    """Yields a mail's innermost MIME parts.

    A multipart whose boundary never appears is yielded whole, so that its text is still read.
    """
    top, *rest = _BLANK_LINE.split(raw, maxsplit=1)
    headers, body, part = Fields(decode(top[:_MAX_HEAD])), b"".join(rest), Message()
    part["content-type"] = re.sub(r"^([\w/.+-]++) ", r"\1; ", headers["content-type"])
    for name in ("content-transfer-encoding", "content-disposition", "content-id"):
        part[name] = headers[name]
    pieces = []
    if part.get_content_maintype() == "multipart" and depth < _MAX_DEPTH:
        pieces = _pieces(body, parameter(part, "boundary").encode(errors="replace"))
    for piece in pieces:
        yield from leaves(piece, depth + 1)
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


def parameter(part: Message, name: str, header: str = "content-type") -> str:
    with suppress(TypeError, ValueError):  # RFC 2231 continuations that make no sense
        value = part.get_param(name, "", header)
        if isinstance(value, str):
            return value
        return decode(value[2].encode("raw-unicode-escape"), value[0] or "")
    return ""


def decode_words(value: str) -> str:
    """Decodes the RFC 2047 encoded words in a header's value, leaving other text as it is."""
    return _ENCODED_WORDS.sub(lambda found: _decoded_words(found[0]), value)


def _decoded_words(words: str) -> str:
    with suppress(HeaderParseError, ValueError):
        return "".join(
            word if isinstance(word, str) else decode(word, (charset or "").partition("*")[0])
            for word, charset in decode_header(words)
        )
    return words
