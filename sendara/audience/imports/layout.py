"""Finds a table's header, and where its rows begin."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from sendara import spreadsheets
from sendara.audience.imports import limits, vendors, vocabulary
from sendara.audience.imports.files.table import Record, Table
from sendara.audience.imports.values import addresses, text
from sendara.audience.imports.vendors import Vendor
from sendara.audience.imports.vocabulary import Field

_SAMPLE_ROWS = 300
_ROWS_ABOVE_A_HEADER = 50
_ADDRESSES_ABOVE_A_HEADER = 2


@dataclass(frozen=True)
class Layout:
    table: Table
    headers: list[str]  # empty texts, if it has no header
    vendor: Vendor
    rows_above: int  # those that are not empty, with the header
    sample: list[list[str]]
    captions: list[str]  # what stands above the header

    @property
    def has_header(self) -> bool:
        return any(self.headers)

    def records(self) -> Iterator[Record]:
        """Those below the header, cleaned, and as wide as it is."""
        width, tidy = len(self.headers), self._tidy
        for number, cells, problem in islice(_filled(self.table), self.rows_above, None):
            row = tidy(cells)
            if len(row) < width:
                row += [""] * (width - len(row))
            elif any(row[width:]):
                problem = problem or f"row: has {len(row)} cells, where the others have {width}"
            if row[:width] != self.headers:  # files that were joined have theirs again
                yield Record(number, row, problem)

    def examples(self, position: int) -> list[str]:
        return [row[position] for row in self.sample if position < len(row) and row[position]]

    def _tidy(self, cells: list[str]) -> list[str]:
        if not self.vendor.is_ours:
            return text.clean_all(cells)
        return cells if self.table.is_json else list(map(spreadsheets.unguard, cells))


def of(table: Table) -> Layout:
    rows = [text.clean_all(one.cells) for one in islice(_filled(table), _SAMPLE_ROWS)]
    first = _first_of_the_data(rows)
    place = 0 if table.is_json else _header_among(rows[:first], rows[first : first + 1])
    if place is None:
        # What stands above is a title, unless it is a row whose address is mistyped.
        first = next((n for n in range(first) if "@" in "".join(rows[n])), first)
        width = max(map(len, rows[first:]), default=0)
        return Layout(
            table, [""] * width, vendors.UNKNOWN, first, rows[first:], _texts(rows[:first])
        )
    headers, below = rows[place], rows[place + 1 :]
    return Layout(
        table, headers, vendors.recognise(headers), place + 1, below, _texts(rows[:place])
    )


def _texts(rows: list[list[str]]) -> list[str]:
    return [cell for row in rows for cell in row if cell and "@" not in cell]


def _filled(table: Table) -> Iterator[Record]:
    for record in table.records():
        whole = "".join(record.cells)
        if len(whole) > limits.MAX_CELL and max(map(len, record.cells)) > limits.MAX_CELL:
            raise limits.long_cell(table.name, record.number)
        while len(record.cells) > limits.MAX_COLUMNS and not record.cells[-1]:
            record.cells.pop()
        limits.check_width(table.name, len(record.cells))
        if record.problem or (whole.strip() and (whole.isprintable() or text.clean(whole))):
            yield record


def _first_of_the_data(rows: list[list[str]]) -> int:
    """An address may also stand above the header, as in "Exported by"."""
    places = [n for n, row in enumerate(rows) if any(map(addresses.looks_like_one, row))]
    top = range(min(len(rows), _ROWS_ABOVE_A_HEADER))
    header = next((n for n in top if n not in places and _merit(rows[n])[0]), -1)
    if sum(place < header for place in places) > _ADDRESSES_ABOVE_A_HEADER:
        header = -1
    return next((place for place in places if place > header), len(top))


def _header_among(above: list[list[str]], data: list[list[str]]) -> int | None:
    places = [n for n, row in enumerate(above) if "@" not in "".join(row) or _merit(row)[0]]
    best = max(places, key=lambda n: (*_merit(above[n]), -n if not data else n), default=None)
    if best is None or _merit(above[best])[1]:
        return best
    # With no word that we know, it has to have the shape of one.
    filled = sum(map(bool, data[0])) if data else 2
    return best if sum(map(bool, above[best])) >= min(2, filled) else None


def _merit(row: list[str]) -> tuple[bool, int, int]:
    fields = [vocabulary.field_of(cell) for cell in row if len(cell) < 100]
    is_surely_one = Field.EMAIL in fields or bool(vendors.recognise(row).name)
    return is_surely_one, sum(map(bool, fields)), sum(map(bool, row))
