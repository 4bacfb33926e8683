"""Recognises addresses in text and in mail, however they are escaped or encoded.

Each character may stand as it is, or be escaped as in a URL, HTML, JSON or quoted-printable.
Base64 and the encoded words of headers are decoded, searched, and encoded again in place.
"""

import re
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property, partial
from html.entities import html5
from itertools import accumulate, chain, pairwise
from typing import AnyStr

from sendara.audience.changes.address_history import ERASED
from sendara.formats.addresses import wire_form

# An address must not match as the end of joann@… or the start of …@example.com.au. An escape may
# come just before it.
_BEFORE = (
    r"(?:(?<![a-z0-9._+-])|(?<=\\[nrt])|(?<=\\u[0-9a-f]{4})|(?<=%[0-9a-f]{2})"
    r"|(?<=%25[0-9a-f]{2})|(?<==(?-i:[0-9A-F]{2})))"
)
_AFTER = r"(?![a-z0-9]|[.-][a-z0-9])"

_PLAIN_RUN = re.compile("[a-z0-9]+")
_ESCAPED_LETTER = re.compile(rb"&#x?\w{2,6};|\\u00[3-7]|[%=][4-7][1-9a-f][%=][4-7]")
_SOFT_BREAK = re.compile(rb"(=[ \t]*\r?\n)")  # quoted-printable ends a line anywhere
_LINE_BREAK = re.compile(rb"(\s+)")
_BASE64 = re.compile(rb"[A-Za-z0-9+/]{12,}+(?>[ \t]*\r?\n[A-Za-z0-9+/]+)*+")
_ENCODED_WORD = re.compile(rb"(=\?[^?\s]{1,40}\?([BbQq])\?)([^?\s]{0,1000})(\?=)")
_ENCODED_WORDS = re.compile(rb"(?>%s\s*)++" % _ENCODED_WORD.pattern)
_Q_CHARACTER = re.compile(rb"=[0-9A-Fa-f]{2}|.")
_MAX_DEPTH = 4  # encodings inside each other, as in a mail that is attached to a mail

_Change = Callable[[bytes], bytes]


class Spellings:
    """Finds and removes the given addresses in text, however they are escaped or encoded."""

    def __init__(self, addresses: Iterable[str]) -> None:
        given = list(addresses)
        self._addresses = sorted({*given, *map(wire_form, given)}, key=len, reverse=True)

    @cached_property
    def like_patterns(self) -> list[str]:
        """Returns ILIKE patterns that preselect rows. They match more than just the addresses."""
        loose = ("%".join(runs) for runs in self._plain_runs)
        in_base64 = chain.from_iterable(map(_base64_cores, self._addresses))
        escapes = ("&#9", "&#1", "&#x", "\\\\u00", "=?%?=", "base64")
        return sorted({f"%{pattern}%" for pattern in (*loose, *in_base64, *escapes)})

    def are_anywhere_in(self, text: str) -> bool:
        """Returns whether any of the addresses is in the text, even as part of a longer address."""
        return bool(re.search(self._any, text, re.IGNORECASE))

    def removed_from(self, value: AnyStr) -> AnyStr:
        """Returns the text or bytes with the addresses replaced.

        In bytes, the addresses are overwritten in place, so the length and line breaks stay the
        same.
        """
        if isinstance(value, bytes):
            return self._crossed_out(value, _MAX_DEPTH)
        plain = self._in_text.sub(ERASED, value).encode(errors="surrogatepass")
        return self._crossed_out(plain, _MAX_DEPTH).decode(errors="surrogatepass")

    def _crossed_out(self, data: bytes, depth: int) -> bytes:
        data = self._crossed_out_as_written(data)
        if depth:
            inner = partial(self._crossed_out, depth=depth - 1)
            data = _ENCODED_WORDS.sub(lambda found: _in_encoded_words(found[0], inner), data)
            in_base64 = partial(_in_base64, change=inner)
            data = _BASE64.sub(lambda found: _across(_LINE_BREAK, found[0], in_base64), data)
        if _SOFT_BREAK.search(data):
            data = _across(_SOFT_BREAK, data, self._crossed_out_as_written)
        return data

    def _crossed_out_as_written(self, data: bytes) -> bytes:
        """Overwrites with x's the addresses in the data, without decoding base64.

        The full pattern is slow, so it runs only on data that passes a quick test.
        """
        lower = data.lower()
        has_runs = any(all(run.encode() in lower for run in runs) for runs in self._plain_runs)
        if not (has_runs or _ESCAPED_LETTER.search(lower)):
            return data
        return self._in_bytes.sub(lambda found: b"x" * len(found[0]), data)

    @cached_property
    def _plain_runs(self) -> list[list[str]]:
        """Returns each address's runs of letters and digits, which are seldom escaped."""
        return [_PLAIN_RUN.findall(address.lower()) for address in self._addresses]

    @cached_property
    def _any(self) -> str:
        return "|".join("".join(map(_character, address)) for address in self._addresses)

    @cached_property
    def _in_text(self) -> re.Pattern[str]:
        return re.compile(f"{_BEFORE}(?:{self._any}){_AFTER}", re.IGNORECASE)

    @cached_property
    def _in_bytes(self) -> re.Pattern[bytes]:
        return re.compile(self._in_text.pattern.encode(), re.IGNORECASE)


@cache
def _character(character: str) -> str:
    """Returns a pattern for one character, in either case and with every escape."""
    forms = []
    for variant in sorted(
        {cased for cased in (character.lower(), character.upper()) if len(cased) == 1}
    ):
        entities = (f"#0*{ord(variant)};", f"#x0*{ord(variant):x};", *_entity_names()[variant])
        units = re.findall("....", variant.encode("utf-16-be").hex())
        forms += [
            re.escape(variant),
            "".join(f"(?:%25|%|=){byte:02x}" for byte in variant.encode()),
            f"&(?:amp;)?(?:{'|'.join(entities)})",
            "".join(rf"\\{{1,4}}u{unit}" for unit in units),
        ]
    return f"(?:{'|'.join(forms or [re.escape(character)])})"


@cache
def _entity_names() -> defaultdict[str, list[str]]:
    names = defaultdict(list)
    for name, character in html5.items():
        if name.endswith(";"):
            names[character].append(name)
    return names


def _base64_cores(address: str) -> Iterator[str]:
    """Yields the address in base64, for each of the three byte offsets at which it can start."""
    for text in {address.encode(), address.lower().encode()}:
        for start in range(3):
            whole = (len(text) - start) // 3 * 3
            yield b64encode(text[start : start + whole]).decode()


def _across(separator: re.Pattern[bytes], data: bytes, change: _Change) -> bytes:
    """Applies `change` to the data without its separators, then puts the separators back."""
    parts = separator.split(data)
    parts[::2] = _together(parts[::2], change)
    return b"".join(parts)


def _together(pieces: list[bytes], change: _Change) -> list[bytes]:
    """Joins the pieces, applies `change`, and splits the result at the same places.

    `change` must not alter the length of the data.
    """
    whole = b"".join(pieces)
    if (changed := change(whole)) == whole:
        return pieces
    return [changed[start:end] for start, end in pairwise([0, *accumulate(map(len, pieces))])]


def _in_base64(encoded: bytes, change: _Change) -> bytes:
    decoded = _from_base64(encoded)
    return _to_base64(encoded, decoded, change(decoded))


def _from_base64(encoded: bytes) -> bytes:
    """Decodes base64 with or without padding, and returns empty bytes if it is invalid."""
    digits = encoded.rstrip(b"=")
    try:
        return b64decode(digits[: len(digits) - (len(digits) % 4 == 1)] + b"==", validate=False)
    except ValueError:
        return b""


def _to_base64(encoded: bytes, decoded: bytes, changed: bytes) -> bytes:
    digits = b"" if changed == decoded else b64encode(changed).rstrip(b"=")
    return digits + encoded[len(digits) :]


def _in_encoded_words(run: bytes, change: _Change) -> bytes:
    """Changes adjacent encoded words (RFC 2047) as one text, since an address may span two."""
    words = [(found[2].upper() == b"B", found[3]) for found in _ENCODED_WORD.finditer(run)]
    decoded = [_from_base64(text) if is_b else _from_q(text) for is_b, text in words]
    changed = _together(decoded, change)
    texts = (
        (_to_base64 if is_b else _to_q)(text, before, after)
        for (is_b, text), before, after in zip(words, decoded, changed, strict=True)
    )
    return _ENCODED_WORD.sub(lambda found: found[1] + next(texts) + found[4], run)


def _from_q(encoded: bytes) -> bytes:
    characters = _Q_CHARACTER.findall(encoded.replace(b"_", b" "))
    return bytes(
        character[0] if len(character) == 1 else int(character[1:], 16) for character in characters
    )


def _to_q(encoded: bytes, decoded: bytes, changed: bytes) -> bytes:
    characters = zip(_Q_CHARACTER.findall(encoded), decoded, changed, strict=True)
    return b"".join(
        character if old == new else bytes([new]) if len(character) == 1 else b"=%02X" % new
        for character, old, new in characters
    )
