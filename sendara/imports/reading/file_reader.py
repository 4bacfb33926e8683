"""Reads an import's file in two passes: first to find every ambiguity, then to yield its rows.

The first pass also gathers the opt-outs. So a person who is subscribed in one row and unsubscribed
in a later row is never stored as subscribed. Even a moment of that would let an automation mail
them.
"""

from collections import defaultdict
from collections.abc import Iterator
from itertools import islice

from msgspec import structs

from sendara.audience.consent.hashed_suppressions import without_key
from sendara.core.errors import invalid
from sendara.imports import limits
from sendara.imports.compact_set import CompactSet
from sendara.imports.file_summary import ColumnSummary, FileSummary, TableSummary
from sendara.imports.files import kinds
from sendara.imports.files.table import Opener, Record, Table
from sendara.imports.options import ANY_ROW, IGNORE, ImportStatus, Options
from sendara.imports.reading import column_formats, column_warnings, columns, header_detection
from sendara.imports.reading.column_formats import Format
from sendara.imports.reading.column_types import ColumnStats
from sendara.imports.reading.header_detection import Layout
from sendara.imports.reading.row_builder import RowBuilder
from sendara.imports.reading.statuses import Statuses, strongest
from sendara.imports.rows import ImportRow
from sendara.imports.values import addresses
from sendara.imports.vocabulary import FLAGS, OTHER_CONSENTS, TIMES, Field, spelling

_BATCH_SIZE = 500
_MAX_NAMED = 5


class FileReader:
    """Reads one import's file.

    The constructor makes the first pass, and raises if the file is ambiguous or unreadable.
    """

    def __init__(self, name: str, opener: Opener, options: Options) -> None:
        self._withdrawn: defaultdict[ImportStatus, CompactSet] = defaultdict(CompactSet)
        try:
            found = kinds.tables_in(name, opener, options.encoding)
            layouts = [header_detection.of(table) for table in _wanted(found, options)]
            self._parts: list[_Part] = []
            try:
                tops = [_Part(layout, options) for layout in layouts]
                for top in _chosen(name, tops, found.passed_over):
                    self._first_pass(top, layouts, options)
            finally:
                # Only now is every header known. A mistyped header in `map` may be what stopped the
                # first pass.
                _check_mapping(name, layouts, options)
            for part in self._parts:
                part.check_captions("" if self._withdrawn else name)
        except kinds.DAMAGE as error:
            raise limits.unreadable(name, f"is a damaged ZIP or workbook: {error}") from None
        warnings = [warning for part in self._parts for warning in part.warnings]
        warnings += [*self._missing_opt_outs(options), *_skipped_warnings(found.passed_over)]
        self.summary = FileSummary(tables=[part.summary for part in self._parts], warnings=warnings)

    def rows(self) -> Iterator[ImportRow]:
        seen = CompactSet()
        # In a ZIP of our own exports, the opt-outs have to be there before the contacts.
        for part in sorted(self._parts, key=lambda part: not part.layout.vendor.lists_restrictions):
            builder = RowBuilder(
                part.layout, part.columns, part.formats, part.statuses, self._objections
            )
            for row in map(builder.row, part.layout.records()):
                address = row.values and (row.values.email or row.values.phone_number)
                is_repeat = address and not seen.add(address.lower())
                yield structs.replace(row, is_repeat=True) if is_repeat else row

    def _first_pass(self, top: "_Part", layouts: list[Layout], options: Options) -> None:
        """Makes the first pass over a table, including the parts below any further headers."""
        top.statuses.check_hidden()
        parts = [top]
        while below := parts[-1].scan(self._withdrawn, options):
            layouts.append(below)
            if len(layouts) > limits.MAX_TABLES:
                problem = f"has over {limits.MAX_TABLES} headers or headings"
                raise limits.too_large(below.part_of, problem)
            parts.append(_Part(below, options))
        self._parts += [part for part in parts if part.summary.rows] or [top]

    def _objections(self, address: str) -> frozenset[ImportStatus]:
        lower = address.lower()
        return frozenset([status for status, seen in self._withdrawn.items() if lower in seen])

    def _missing_opt_outs(self, options: Options) -> Iterator[str]:
        if ANY_ROW in options.status:
            return
        vendors = {part.layout.vendor.name: part.layout.vendor for part in self._parts}
        for vendor in vendors.values():
            if vendor.warning and (vendor.warns_always or not self._withdrawn):
                yield vendor.warning
        if (
            not any(vendors)
            and not self._withdrawn
            and not any(part.statuses.columns for part in self._parts)
        ):
            yield (
                "No column says who has opted out. Unless you say otherwise, everyone new counts "
                "as subscribed."
            )


class _Part:
    """Represents one table of the file, or one part of a table.

    A new part begins at each further header, and at a heading such as "Unsubscribed".
    """

    def __init__(self, found: Layout, options: Options) -> None:
        self.layout = found
        self.columns = columns.of(found, options.map)
        self.formats: dict[int, Format] = {}
        self.statuses = Statuses(found, self.columns, options)
        self._positions = {column.field: column.position for column in self.columns}
        self._rows = self._local_phones = self._without_status = 0
        self._examples: dict[int, str] = {}
        self._values: dict[int, list[str]] = {}
        self._has_opt_outs = False
        self._column_warnings: list[str] = []

    @property
    def has_addresses(self) -> bool:
        return Field.EMAIL in self._positions or Field.PHONE_NUMBER in self._positions

    @property
    def lacks_status(self) -> bool:
        """Returns whether nothing says who in this table agreed to get mail.

        This is never so for Mailchimp's exports, where the file's name gives the status of all its
        rows.
        """
        vendor = self.layout.vendor
        is_stated = self.statuses.are_stated or vendor.is_ours or vendor.titles
        return bool(self._rows) and Field.EMAIL in self._positions and not is_stated

    @property
    def summary(self) -> TableSummary:
        shown = [
            ColumnSummary(
                column=column.label,
                field=column.field,
                attribute=column.attribute if column.is_attribute else None,
                kind=self.formats[column.position].kind if column.is_attribute else None,
                example=self._examples.get(column.position, ""),
                values=self._values.get(column.position, []),
            )
            for column in self.columns
            if column.header or column.position in self._examples
        ]
        name, vendor = self.layout.table.name, self.layout.vendor.name or None
        return TableSummary(
            name=name,
            exported_by=vendor,
            rows=self._rows,
            lacks_status=self.lacks_status,
            columns=shown,
        )

    @property
    def warnings(self) -> Iterator[str]:
        table = self.layout.table
        if table.note:
            yield table.note
        if not self.layout.has_header and len(self._examples) > 1:
            yield f"{table.name} has no header, so its columns were guessed from their contents."
        if self.statuses.of_title and not self.layout.vendor.name:
            yield f"Going by its name, everyone in {table.name} is {self.statuses.of_title}."
        if self._without_status:
            count = self._without_status
            yield f"{table.name}: rows with no status count as subscribed ({count:,})."
        yield from self._column_warnings
        if self._local_phones:
            yield (
                f"{table.name}: phone numbers with no country code are kept as an attribute "
                f"({self._local_phones:,})."
            )

    def scan(self, withdrawn: dict[ImportStatus, CompactSet], options: Options) -> Layout | None:
        """Makes the first pass over this part, and returns the layout of the next part, if any."""
        below: list[Layout] = []
        typed = (*TIMES, *FLAGS)
        examined = (
            column for column in self.columns if column.is_attribute or column.field in typed
        )
        seen = [ColumnStats(self.layout, column) for column in examined]
        possible_opt_outs = [
            stats for stats in seen if column_warnings.may_hold_opt_outs(self.layout, stats.column)
        ]
        records = self.layout.records(below.append)
        while batch := list(islice(records, _BATCH_SIZE)):
            self._rows += len(batch)
            self._note_statuses(batch, withdrawn)
            intact = [record.cells for record in batch if not record.problem]
            if not self.layout.vendor.is_ours:
                self.statuses.check_tags(intact)
            for stats in possible_opt_outs:
                stats.add_mailable(self._mailable_cells(intact, stats.column.position))
            if by_column := list(zip(*intact, strict=False)):
                for stats in seen:
                    stats.add(by_column[stats.column.position])
                self._note_columns(by_column)
        for stats in seen:
            column_warnings.check_for_opt_outs(self.layout, stats)
        if self.lacks_status:
            self._values = {
                stats.column.position: column_warnings.repeated_values(stats, self._rows)
                for stats in seen
            }
        self.formats = column_formats.of(self.layout, seen, options)
        self._column_warnings = list(column_warnings.warnings(self.layout, seen))
        if self._rows:
            self.statuses.check_heading(self.layout.heading)
        self.statuses.check_blanks()
        return next(iter(below), None)

    def check_captions(self, file_name: str) -> None:
        table = self.layout.table
        if self._rows and not self._has_opt_outs and not self.layout.vendor.is_ours:
            headers = [column.header for column in self.columns if column.field is Field.EMAIL]
            captions = [table.name, table.title, file_name, *self.layout.captions, *headers]
            self.statuses.check_captions(captions)

    def _mailable_cells(self, rows: list[list[str]], position: int) -> Iterator[str]:
        filled = (row for row in rows if row[position])
        return (row[position] for row in filled if strongest(self.statuses.of(row)).is_mailable)

    def _note_statuses(
        self, records: list[Record], withdrawn: dict[ImportStatus, CompactSet]
    ) -> None:
        position = self._positions.get(Field.EMAIL)
        for record in records:
            cells, problem = record.cells, record.problem
            statuses = self.statuses.of_damaged(cells) if problem else self.statuses.of(cells)
            self._without_status += not (statuses or problem) and Field.STATUS in self._positions
            for status in statuses:
                if not status.is_mailable:
                    self._has_opt_outs = True
                    for address in addresses.of_row(cells, position, is_damaged=bool(problem)):
                        withdrawn[status].add(address.lower())

    def _note_columns(self, by_column: list[tuple[str, ...]]) -> None:
        for column, cells in zip(self.columns, by_column, strict=False):
            if column.position not in self._examples and any(cells):
                self._examples[column.position] = without_key(next(filter(None, cells)))[:60]
            if column.field in OTHER_CONSENTS:
                for word in set(cells):
                    self.statuses.of_word(column, word)
            elif column.field is Field.PHONE_NUMBER:
                bare = self.layout.vendor.phones_lack_the_plus
                numbers = (addresses.phone(cell, has_country_code=bare) for cell in cells if cell)
                self._local_phones += sum(number is None for number in numbers)


def _wanted(found: kinds.Found, options: Options) -> list[Table]:
    """Returns the file's tables, except those that the import option `status` says to ignore."""
    ignored: list[Table] = []
    for word in (word for word, meaning in options.status.items() if meaning == IGNORE):
        named = [
            table
            for table in found.tables
            if spelling(word) in map(spelling, (table.name, table.title))
        ]
        if not named:
            raise invalid("status", f'only a sheet or a file can be ignored, and "{word}" is none')
        ignored += named
    found.passed_over += [f"{table.name} is to be ignored" for table in ignored]
    return [table for table in found.tables if table not in ignored]


def _check_mapping(name: str, layouts: list[Layout], options: Options) -> None:
    for column, target in options.map.items():
        if not target.removeprefix(columns.OWN_ATTRIBUTE):
            raise invalid("map", f'says nothing about "{column}"')
        if not any(columns.mapped(layout, column, target) for layout in layouts):
            headers = dict.fromkeys(
                header for layout in layouts for header in layout.headers if header
            )
            known = ", ".join(headers)[:500]
            hint = f"Its columns are {known}." if known else "Without a header, give a number."
            raise invalid("map", f'{name} has no column "{column}". {hint}')


def _chosen(name: str, parts: list[_Part], passed_over: list[str]) -> list[_Part]:
    """Returns the tables to import, or raises if there is none.

    It skips tables without addresses, and the activity logs that another tool's archive may hold
    beside its list.
    """
    is_export = any(part.layout.vendor.name for part in parts)
    chosen = []
    for part in parts:
        is_log = is_export and "/" in part.layout.table.name and not part.layout.vendor.name
        if part.has_addresses and (not is_log or part.statuses.columns or part.statuses.of_title):
            chosen.append(part)
        elif part.layout.rows_above or part.layout.sample:
            problem = "is not a list of subscribers" if part.has_addresses else "has no addresses"
            passed_over.append(f"{part.layout.table.name} {problem}")
    if not chosen:
        hint = "has no column of email addresses. If it has, name it with the option `map`."
        raise limits.unreadable(name, hint if passed_over else "is empty.")
    return chosen


def _skipped_warnings(reasons: list[str]) -> Iterator[str]:
    yield from (f"{reason}, and was left out." for reason in reasons[:_MAX_NAMED])
    if len(reasons) > _MAX_NAMED:
        yield f"{len(reasons) - _MAX_NAMED} more files or sheets were left out."
