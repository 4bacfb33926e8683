"""Detects a file's kind from its bytes, whatever its name, and finds the tables in it."""

import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from io import StringIO
from itertools import islice
from pathlib import PurePosixPath
from typing import Any, TextIO, TypeVar
from zipfile import BadZipFile, ZipFile, ZipInfo

from sendara.imports import limits
from sendara.imports.files import delimited, encodings, json_items, pasted, sheets
from sendara.imports.files.encodings import Encoding
from sendara.imports.files.table import Opener, Table

T = TypeVar("T")

DAMAGE: tuple[type[Exception], ...] = (
    *(BadZipFile, zlib.error, EOFError, NotImplementedError),
    OSError,  # from bzip2, and for an offset before the start of the file
)
with suppress(ImportError):  # Python can be built without lzma
    from lzma import LZMAError

    DAMAGE += (LZMAError,)

_ZIP = b"PK"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_OTHER_ARCHIVES = {
    "word/document.xml": "a Word document",
    "ppt/presentation.xml": "a presentation",
    "Index/Document.iwa": "a Numbers or Pages document",
}
_OTHER_KINDS = {
    "a PDF": rb"%PDF",
    "an image": rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF",
    "an archive other than ZIP": rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh[1-9]1|\xfd7zXZ|(?s:.{257}ustar)",
    "a database": rb"SQLite format",
    "a vCard file": rb"(?i:BEGIN:VCARD)",
    "rich text": rb"\{\\rtf",
    "a web page or XML": rb"\s*<(?i:!doctype|\?xml|html|table|head|body|meta)[\s>]",
}
_JSON_START = re.compile(r'\s*(\[\s*["{\[\]]|\{\s*["}])')
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f\ufffd]")
_SAMPLE_LINES = 200
_SAMPLE_CHARACTERS = 200_000
_KINDS = "CSV, TSV, XLSX, XLS, ODS, JSON, JSON Lines, a list of addresses, or a ZIP of those"


class _OtherKindError(Exception):
    pass


@dataclass
class Found:
    tables: list[Table] = field(default_factory=list)
    # The files and sheets that were skipped, each with its reason.
    passed_over: list[str] = field(default_factory=list)


def tables_in(name: str, opener: Opener, encoding: str | None) -> Found:
    found = Found()
    try:
        _add(found, name, opener, encoding, is_inner=False)
    except _OtherKindError as error:
        raise limits.unreadable(name, f"is {error}. An import reads {_KINDS}.") from None
    if len(found.tables) > limits.MAX_TABLES:
        raise limits.too_large(name, f"holds over {limits.MAX_TABLES} files or sheets")
    return found


def _add(found: Found, name: str, opener: Opener, encoding: str | None, *, is_inner: bool) -> None:
    with opener() as file:
        start = file.read(512)
    for kind, signature in _OTHER_KINDS.items():
        if re.match(signature, start.removeprefix(b"\xef\xbb\xbf")):
            raise _OtherKindError(kind)
    if start.startswith(_OLD_OFFICE):
        _add_workbook(found, name, opener)
    elif start.startswith(_ZIP) and start[2:4] in (b"\x03\x04", b"\x05\x06"):
        _add_archive(found, name, opener, encoding, is_inner)
    else:
        found.tables += _text_tables(name, opener, encodings.detect(opener, encoding))


def _add_workbook(found: Found, name: str, opener: Opener) -> None:
    with opener() as file:
        found.tables += sheets.tables(name, PurePosixPath(name).stem, file.read())


def _add_archive(
    found: Found, name: str, opener: Opener, encoding: str | None, is_inner: bool
) -> None:
    archive = _unzipped(ZipFile, opener())
    names = set(archive.namelist())
    # zipfile cuts a member off at its declared size, so that size can be trusted.
    limits.check_unpacked(name, sum(member.file_size for member in archive.infolist()))
    for part in names & _OTHER_ARCHIVES.keys():
        raise _OtherKindError(_OTHER_ARCHIVES[part])
    if names & _WORKBOOK_PARTS:
        _add_workbook(found, name, opener)
        return
    if is_inner:
        raise limits.unreadable(name, "is a ZIP inside a ZIP. Unpack the outer one.")
    for member in sorted(
        filter(_is_content, archive.infolist()), key=lambda member: member.filename
    ):
        if member.flag_bits & 1:
            raise limits.unreadable(name, "is locked with a password. Unpack it first.")
        try:
            open_member = partial(_unzipped, archive.open, member)
            _add(found, member.filename, open_member, encoding, is_inner=True)
        except _OtherKindError as error:
            found.passed_over.append(f"{member.filename} is {error}")
        if len(found.tables) > limits.MAX_TABLES:
            return


def _unzipped(open_it: Callable[[Any], T], source: object) -> T:
    """Opens a ZIP file or one of its members, and reports all damage as `BadZipFile`.

    Left to itself, `zipfile` raises other errors for a name that is not UTF-8 and for an impossible
    offset.
    """
    try:
        return open_it(source)
    except (ValueError, OverflowError) as error:
        raise BadZipFile(error) from None


def _is_content(member: ZipInfo) -> bool:
    parts = PurePosixPath(member.filename).parts
    is_clutter = not parts or parts[-1].startswith((".", "~$")) or "__MACOSX" in parts
    return not is_clutter and not member.is_dir() and not member.filename.endswith(".html")


def _text_tables(name: str, opener: Opener, encoding: Encoding) -> list[Table]:
    def open_text() -> TextIO:
        return encoding.read(opener())

    def lines() -> Iterator[str]:
        with open_text() as file:
            while line := file.readline(limits.MAX_LINE):
                if len(line) == limits.MAX_LINE:
                    raise limits.too_large(name, f"has a line of over {len(line):,} characters")
                yield line

    with open_text() as file:
        start = file.read(_SAMPLE_CHARACTERS)
    if len(_CONTROL.findall(start)) > 2 + len(start) // 50:
        raise _OtherKindError("not text")
    title = PurePosixPath(name).stem
    if _JSON_START.match(start):
        return json_items.tables(name, title, open_text, lines)
    note = (
        f"{name} is not in UTF-8, and was read as {encoding.name}." if encoding.is_guess else None
    )
    sample = list(islice(StringIO(start, newline=""), _SAMPLE_LINES))
    if pasted.is_pasted_list(sample):
        return [Table(name, lambda: pasted.records(lines()), title, note=note)]
    dialect = delimited.sniff(name, sample)
    table = Table(
        name,
        lambda: delimited.records(name, lines(), dialect),
        title,
        decimal=None if dialect.separator == ";" else "point",
        note=note,
    )
    return [table]
