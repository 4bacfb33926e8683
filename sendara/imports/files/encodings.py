"""Finds the encoding of a text file."""

import codecs
import re
from collections.abc import Iterator
from io import TextIOWrapper
from itertools import islice
from typing import IO, NamedTuple

from sendara.imports import limits
from sendara.imports.files.table import Opener

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
_AS_WESTERN = "sendara.western"
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
_BLOCK = 16 * 1024  # decoding larger ones leaves megabytes of holes in the heap
_SAMPLE_BYTES = 256 * 1024
_SAMPLE_LINES = 500


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False

    def read(self, file: IO[bytes]) -> TextIOWrapper:
        errors = _AS_WESTERN if self.name in ("utf-8-sig", _WESTERN) else "replace"
        return TextIOWrapper(file, self.name, errors, newline="")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Decodes as Windows-1252 the bytes that are not valid UTF-8.

    This handles a UTF-8 file into which lines from an older file were pasted.
    """
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode(_WESTERN, "ignore"), error.end


codecs.register_error(_AS_WESTERN, _as_western)


def detect(opener: Opener, given: str | None) -> Encoding:
    """Returns the file's encoding.

    `given` is the encoding that the user named. It is ignored if the bytes prove another encoding,
    since the user may have meant it for a different file.
    """
    with opener() as file:
        start = file.read(4096)
    for mark, name in _BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return Encoding(name)
    if start.count(0) > len(start) // 5:
        return Encoding("utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be")
    if _is_utf8(opener):
        return Encoding("utf-8-sig")
    if given:
        return Encoding(given)
    with opener() as file:
        non_ascii = list(
            islice((line for line in _lines(file) if not line.isascii()), _SAMPLE_LINES)
        )
    return _guess(non_ascii)


def _is_utf8(opener: Opener) -> bool:
    decoder = codecs.getincrementaldecoder("utf-8")()
    with opener() as file:
        try:
            while block := file.read(_BLOCK):
                decoder.decode(block)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return False
    return True


def _lines(file: IO[bytes]) -> Iterator[bytes]:
    while line := file.readline(limits.MAX_CELL):
        yield line


def _guess(lines: list[bytes]) -> Encoding:
    if 2 * sum("\ufffd" not in line.decode(errors="replace") for line in lines) >= len(lines):
        return Encoding("utf-8-sig")
    sample = b"".join(lines)[:_SAMPLE_BYTES]
    runs = [len(run) for run in _HIGH_BYTES.findall(sample)]
    # Western text has only scattered accents, and there Windows-1252 beats a statistical guess.
    if sum(runs) >= 3 * len(runs):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=[*_OTHER_SCRIPTS, _WESTERN]).best():
            return Encoding(best.encoding, is_guess=True)
    return Encoding(_WESTERN, is_guess=True)
