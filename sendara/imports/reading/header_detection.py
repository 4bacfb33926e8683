"""Finds a table's header, and where its rows begin and end.

Another header, or a heading such as "Unsubscribed", begins a part with a layout of its own.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, takewhile

from sendara.audience.consent.hashed_suppressions import LEFT_OUT, State
from sendara.formats import spreadsheets
from sendara.imports import limits, vendors, vocabulary
from sendara.imports.files.table import Record, Table
from sendara.imports.values import addresses, text
from sendara.imports.vendors import Vendor
from sendara.imports.vocabulary import Field

_SAMPLE_ROWS = 300
_ROWS_ABOVE_A_HEADER = 50
_ADDRESSES_ABOVE_A_HEADER = 2
_CELLS_OF_A_HEADING = 2
_MAX_HEADING_LENGTH = 100
_RESTRICTION_STATES = {*State, LEFT_OUT}


@dataclass(frozen=True)
class Layout:
    table: Table
    headers: list[str]  # empty strings, if the table has no header
    vendor: Vendor
    rows_above: int  # how many non-empty rows come before the data, including the header
    sample: list[list[str]]
    captions: list[str]  # the text above the header
    part_of: str = ""  # the name of the whole table, if this is a later part
    heading: str = ""  # the last heading above this part's rows

    @property
    def has_header(self) -> bool:
        return any(self.headers)

    def records(self, on_next_part: Callable[["Layout"], None] | None = None) -> Iterator[Record]:
        """Yields the rows below the header, cleaned and padded to the header's width."""
        width, tidy, position = len(self.headers), self._tidy, self._address_position
        below = islice(_filled(self.table), self.rows_above, None)
        for passed, record in enumerate(below, start=self.rows_above + 1):
            number, row, problem = record.number, tidy(record.cells), record.problem
            if len(row) < width:
                row += [""] * (width - len(row))
            elif any(row[width:]):
                problem = problem or f"row: has {len(row)} cells, where the others have {width}"
            if "@" not in row[position] and self._may_be_no_data(row):
                words = text.clean_all(row)
                # A file made by joining files repeats the header.
                if _keys(words) == _keys(self.headers):
                    continue
                if self._is_header(words) or self._heading(words):
                    if on_next_part:
                        on_next_part(self._part_below(words, number, passed))
                    return
            yield Record(number, row, problem)

    def examples(self, position: int) -> list[str]:
        return [row[position] for row in self.sample if position < len(row) and row[position]]

    def _tidy(self, cells: list[str]) -> list[str]:
        if not self.vendor.is_ours:
            return text.clean_all(cells)
        return cells if self.table.is_json else list(map(spreadsheets.unescape_formula, cells))

    @cached_property
    def _address_position(self) -> int:
        places = (index for row in self.sample for index, cell in enumerate(row) if "@" in cell)
        return min(next(places, 0), len(self.headers) - 1)

    def _may_be_no_data(self, row: list[str]) -> bool:
        if self.table.is_json or "@" in "".join(row):
            return row == self.headers
        if self.vendor.lists_restrictions and not _RESTRICTION_STATES.isdisjoint(
            row
        ):  # a hash has no @
            return False
        return not any(cell.startswith(("+", "00")) for cell in row)  # a phone number

    def _is_header(self, row: list[str]) -> bool:
        """Returns whether a row further down the table is another header.

        A cell that says "email" does not prove it, since a row of data may lack an address and have
        "email" in a column such as source or channel.
        """
        if vendors.recognise(row).name:
            return True
        places = [
            index for index, cell in enumerate(row) if vocabulary.field_of(cell) is Field.EMAIL
        ]
        if not places or self._address_position in places:
            return bool(places)
        people = (person for person in self.sample if "@" in "".join(person))
        if any(person[index : index + 1] == [row[index]] for person in people for index in places):
            return False
        known = sum(bool(vocabulary.field_of(cell)) or cell in self.headers for cell in row if cell)
        lacks_address = row[self._address_position :][:1] == [""]
        return 2 * known > sum(map(bool, row)) and not lacks_address

    def _heading(self, row: list[str]) -> str:
        """Returns the row's text if it is a heading that starts or ends a section of opt-outs."""
        places = [
            index
            for index, cell in enumerate(row)
            if cell and [cell] != self.headers[index : index + 1]
        ]
        if not 0 < len(places) <= _CELLS_OF_A_HEADING:
            return ""
        place, words = places[0], row[places[0]][:_MAX_HEADING_LENGTH]
        if (
            0 < place < len(self.headers)
            and vocabulary.field_of(self.headers[place]) is Field.STATUS
        ):
            return ""
        is_heading = vocabulary.opt_out_in_heading(words) or (
            self.heading and vocabulary.says_mail(words)
        )
        return words if is_heading else ""

    def _part_below(self, row: list[str], number: int, passed: int) -> "Layout":
        whole = self.part_of or self.table.name
        table = replace(self.table, name=f"{whole} below row {number}", note=None)
        part = replace(self, table=table, rows_above=passed, part_of=whole)
        if not self._is_header(row):
            return replace(part, heading=self._heading(row))
        below = islice(_filled(table), passed, passed + _SAMPLE_ROWS)
        sample = [text.clean_all(record.cells) for record in below]
        headers = row[: max(number for number, cell in enumerate(row, start=1) if cell)]
        part = replace(part, headers=headers, vendor=vendors.recognise(headers), sample=sample)
        return part.with_own_sample()

    def with_own_sample(self) -> "Layout":
        """Returns the layout with its sample rows cut off where another header begins."""

        def is_own(row: list[str]) -> bool:
            is_other = self._may_be_no_data(row) and _keys(row) != _keys(self.headers)
            return not (is_other and self._is_header(row))

        return replace(self, sample=list(takewhile(is_own, self.sample)))


def of(table: Table) -> Layout:
    return _of_the_top(table).with_own_sample()


def _keys(row: list[str]) -> str:
    return ",".join(map(text.key, row)).rstrip(",") or ",".join(row)


def _of_the_top(table: Table) -> Layout:
    rows = [text.clean_all(record.cells) for record in islice(_filled(table), _SAMPLE_ROWS)]
    first = _first_of_the_data(rows)
    place = 0 if table.is_json else _header_among(rows[:first], rows[first : first + 1])
    if place is None:
        # What stands above is a title, unless it is a row whose address is mistyped.
        first = next((index for index in range(first) if "@" in "".join(rows[index])), first)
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
    """Returns the index of the first row of data.

    An address above the header, as in "Exported by", does not count as data.
    """
    places = [index for index, row in enumerate(rows) if any(map(addresses.looks_like_email, row))]
    top = range(min(len(rows), _ROWS_ABOVE_A_HEADER))
    header = next((index for index in top if index not in places and _score(rows[index])[0]), -1)
    if sum(place < header for place in places) > _ADDRESSES_ABOVE_A_HEADER:
        header = -1
    return next((place for place in places if place > header), len(top))


def _header_among(above: list[list[str]], data: list[list[str]]) -> int | None:
    places = [index for index, row in enumerate(above) if "@" not in "".join(row) or _score(row)[0]]
    best = max(
        places,
        key=lambda index: (*_score(above[index]), -index if not data else index),
        default=None,
    )
    if best is None or _score(above[best])[1]:
        return best
    # A row with no known word is a header only if it has the shape of one.
    filled = sum(map(bool, data[0])) if data else 2
    return best if sum(map(bool, above[best])) >= min(2, filled) else None


def _score(row: list[str]) -> tuple[int, int, int]:
    """Returns a sort key for how likely the row is to be the header.

    A known tool's header ranks highest, then a row that names an email column. Ties go to the row
    with more known column names, and then to the row with more filled cells.
    """
    fields = [vocabulary.field_of(cell) for cell in row if len(cell) < 100]
    certainty = 2 if vendors.recognise(row).name else int(Field.EMAIL in fields)
    return certainty, sum(map(bool, fields)), sum(map(bool, row))
