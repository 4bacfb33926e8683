"""Reads CSV and its relatives, whatever their separator and quoting."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sendara.imports import limits
from sendara.imports.files.table import Record
from sendara.imports.values import addresses, text

_SEPARATORS = ",;\t|"
_DECLARATION = re.compile(r"""\ufeff?"?sep=([^\w"\r\n])"?[,;\t ]*\r?\n?""", re.IGNORECASE)
_ESCAPED_QUOTE = re.compile(r'\\"[^",;\t|\r\n]')
_OPENING_QUOTE = re.compile(r"""(?:^|[,;\t|\r] ?)(["'])""", re.MULTILINE)
_SINGLY_QUOTED_ADDRESS = re.compile(r"'[^'\s@]{1,64}@[^'\s@]{1,255}'")
_UNCLOSED = "row: has a quotation mark that is not closed"
_PADDING = re.compile(r"""(?<=["'])[ \xa0]+(?=[,;\t|\r\n]|$)""")

csv.field_size_limit(limits.MAX_CELL)


class Dialect(NamedTuple):
    separator: str = ","
    quote: str = '"'
    escape: str | None = None

    def reader(self, lines: Iterable[str], *, strict: bool = False) -> Iterator[list[str]]:
        return csv.reader(
            lines,
            delimiter=self.separator,
            quotechar=self.quote,
            escapechar=self.escape,
            skipinitialspace=True,
            strict=strict,
        )


def declared_separator(line: str) -> str | None:
    """Returns the separator that a line such as Excel's `sep=;` declares, or None."""
    declared = _DECLARATION.fullmatch(line)
    return declared[1] if declared else None


def sniff(name: str, sample: list[str]) -> Dialect:
    """Detects a CSV file's separator and quoting from sample lines.

    It prefers the dialect under which the most email addresses stand alone in a cell, and the rows
    are of equal length.
    """
    escape = "\\" if any(map(_ESCAPED_QUOTE.search, sample)) else None
    separators = (sample and declared_separator(sample[0])) or _SEPARATORS
    quote = _quote_of("".join(sample))
    candidates = [Dialect(separator, quote) for separator in separators]
    candidates += [Dialect(separator, quote, escape) for separator in separators if escape]
    return max(candidates, key=lambda dialect: _score(name, sample, dialect))


def records(name: str, lines: Iterable[str], dialect: Dialect) -> Iterator[Record]:
    """Yields the rows of a CSV file.

    An unclosed quotation mark spoils only its own row, and does not swallow the rows below.
    """
    feed, number = _Feed(iter(lines)), 0
    reader = dialect.reader(feed)
    while True:
        feed.taken.clear()
        try:
            cells = next(reader, None)
        except csv.Error:
            if len(feed.taken) == 1:
                raise limits.long_cell(name, number + 1) from None
            cells = []
        if cells is None:
            return
        if number == 0 and declared_separator(feed.taken[0]):
            continue
        number += 1
        if len(feed.taken) == 1 or (cells and _is_well_quoted(feed.taken, dialect)):
            yield Record(number, cells)
        else:
            first = feed.give_back_all_but_the_first().rstrip("\r\n")
            yield Record(
                number, first.replace(dialect.quote, "").split(dialect.separator), _UNCLOSED
            )


class _Feed:
    """Feeds lines to the CSV reader, and keeps the current record's lines to read them again."""

    def __init__(self, lines: Iterator[str]) -> None:
        self.taken: list[str] = []
        self._lines = lines
        self._given_back: deque[str] = deque()

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        line = self._given_back.popleft() if self._given_back else next(self._lines)
        self.taken.append(line)
        return line

    def give_back_all_but_the_first(self) -> str:
        self._given_back.extendleft(reversed(self.taken[1:]))
        return self.taken[0]


def _quote_of(sample: str) -> str:
    """Returns the quotation mark, single or double, that the CSV sample uses.

    Single quotes have to be the more common, and also have to enclose an address. Their number
    alone proves nothing, since an apostrophe also starts unquoted cells such as '01067.
    """
    opening = Counter(_OPENING_QUOTE.findall(sample))
    is_single = opening["'"] > opening['"'] and _SINGLY_QUOTED_ADDRESS.search(sample)
    return "'" if is_single else '"'


def _is_well_quoted(lines: list[str], dialect: Dialect) -> bool:
    """Returns whether a CSV record that spans several lines is quoted correctly."""
    try:
        list(dialect.reader((_PADDING.sub("", line) for line in lines), strict=True))
    except csv.Error:
        return False
    return True


def _score(name: str, sample: list[str], dialect: Dialect) -> tuple[int, int, int, int]:
    rows = [text.clean_all(record.cells) for record in records(name, sample, dialect)]
    set_apart = sum(any(map(addresses.looks_like_email, row)) for row in rows)
    [(width, alike)] = Counter(len(row) for row in rows if any(row)).most_common(1) or [(1, 0)]
    leftovers = sum(
        cell.startswith(("'", '"')) or (cell.endswith('"') and "\\" in cell)
        for row in rows
        for cell in row
    )
    return set_apart, alike if width > 1 else 0, width, -leftovers
