"""Reads each row's status: whether its person is subscribed, opted out, bounced and so on."""

import re
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from sendara.imports import vocabulary
from sendara.imports.options import (
    ANY_ROW,
    IGNORE,
    AmbiguityError,
    ImportStatus,
    Options,
    Question,
    cell_word,
)
from sendara.imports.reading.columns import Column
from sendara.imports.reading.header_detection import Layout
from sendara.imports.values import dates, text
from sendara.imports.vocabulary import FLAGS, Field, spelling

_RANKS = {status: rank for rank, status in enumerate(ImportStatus)}
_TAG = "tag "  # in the option `status`, this stands before a tag
_AROUND_TAGS = re.compile(r"""[,;|\n"'\[\]]""")

_opt_out_in_tag = lru_cache(maxsize=4096)(vocabulary.opt_out_in)


@cache
def strongest(statuses: frozenset[ImportStatus]) -> ImportStatus:
    return max(statuses, key=_RANKS.__getitem__, default=ImportStatus.SUBSCRIBED)


class Statuses:
    """Reads the statuses of one table's rows.

    It raises `AmbiguityError` at a status word that neither the vocabulary nor the options define.
    """

    def __init__(self, layout: Layout, columns: Sequence[Column], options: Options) -> None:
        self.columns = [
            column for column in columns if column.field is Field.STATUS or column.field in FLAGS
        ]
        self._table, self._mail_channel = layout.table, layout.vendor.mail_channel
        meanings = {
            word: meaning
            for word, meaning in options.status.items()
            if isinstance(meaning, ImportStatus)
        }
        given = {spelling(word): meaning for word, meaning in meanings.items()}
        self._cells = {word.casefold(): meaning for word, meaning in meanings.items()}
        self._words = {
            spelling(word): meaning for word, meaning in layout.vendor.statuses.items()
        } | given
        default = given.get(ANY_ROW)
        self.of_title = self._of_title(layout)
        self._default = self.of_title or default
        # That a whole file lists opt-outs holds whatever its rows say: listmonk's read `enabled`.
        is_withdrawal = self._default and not self._default.is_mailable
        self._of_all = frozenset(filter(None, [self._default if is_withdrawal else None]))
        self._of_cells = lru_cache(maxsize=4096)(self._read_cells)
        self._with_ticks, self._with_blanks = set[Column](), set[Column]()
        self._with_words = set[Column]()  # the columns that have a status word other than a yes
        self._tag_separators = layout.vendor.tag_separators
        self._tags = [column for column in columns if column.field is Field.TAGS]
        self._reads_tags = any(word.lower().startswith(_TAG) for word in options.status)

    @property
    def are_stated(self) -> bool:
        """Returns whether a column, the table's name or an option says who agreed to get mail."""
        fields = {column.field for column in self.columns}
        return bool(self._default or fields & {Field.STATUS, Field.UNSUBSCRIBED})

    def of(self, cells: list[str]) -> frozenset[ImportStatus]:
        said = self._of_cells(*[cells[column.position] for column in self.columns])
        if self._reads_tags:
            return said.union(filter(None, map(self._of_tag, self._tags_of(cells))))
        return said

    def of_damaged(self, cells: list[str]) -> frozenset[ImportStatus]:
        """Returns the opt-out statuses of a malformed row.

        Every cell is searched, since the cells may have shifted out of their columns.
        """
        opt_outs = (vocabulary.opt_out_in(cell) for cell in cells if len(cell) < 30)
        return self._of_all.union(filter(None, opt_outs))

    def of_word(self, column: Column, cell: str) -> ImportStatus | None:
        if cell and (given := self._cells.get(cell_word(column.label, cell).casefold())):
            return given
        word = spelling(cell)
        if word in self._words:
            return self._words[word]
        if self._mail_channel and cell.startswith("["):
            return (
                FLAGS.get(column.field, ImportStatus.SUBSCRIBED)
                if self._mail_channel in cell
                else None
            )
        is_time = column.field in FLAGS and dates.from_number(cell)
        flag = True if dates.is_date(cell) or is_time else vocabulary.flag_of(cell)
        if flag is None and column.field in FLAGS and vocabulary.names_a_reason(column.header):
            flag = not vocabulary.is_no_value(cell)
        if column.field in FLAGS and flag is not None:
            return FLAGS[column.field] if flag else None
        if status := ImportStatus.SUBSCRIBED if flag else vocabulary.status_of(cell):
            return status
        if vocabulary.is_no_value(cell):
            return None
        shown = cell[:100]
        cause = f'{self._table.name} has the status "{shown}" in the column "{column.label}".'
        raise _question(cause, shown, ImportStatus.UNSUBSCRIBED)

    def check_captions(self, captions: Iterable[str]) -> None:
        """Stops the import to ask the user if a file name, title or heading mentions opt-outs.

        Call it only for a table in which no row has opted out.
        """
        for caption in () if self._default else captions:
            if opt_out := vocabulary.opt_out_in_caption(caption):
                name = self._table.name
                cause = f'No row of {name} has opted out, but "{caption[:100]}" speaks of opt-outs.'
                raise _question(cause, name, opt_out)

    def check_hidden(self) -> None:
        """Stops the import to ask the user whether the people on a hidden sheet have opted out.

        It does not ask if the sheet's name or an option gives their status.
        """
        if self._table.is_hidden and not self.of_title:
            cause = f"{self._table.name} is hidden, and its people may have opted out."
            meanings = (ImportStatus.SUBSCRIBED.value, ImportStatus.UNSUBSCRIBED.value, IGNORE)
            answers = [(self._table.title, meaning) for meaning in meanings]
            raise AmbiguityError(Question(cause=cause, option="status", answers=answers))

    def check_heading(self, heading: str) -> None:
        name, opt_out = self._table.name, vocabulary.opt_out_in_heading(heading)
        if opt_out and not self._of_all and spelling(name) not in self._words:
            cause = f'The people in {name} stand under "{heading}", so they may have opted out.'
            raise _question(cause, name, opt_out)

    def check_blanks(self) -> None:
        """Stops the import to ask the user what a blank means in a column of yeses and blanks.

        In such a status column, a blank may mean no. Call this after every row has been read.
        """
        ambiguous = (self._with_ticks & self._with_blanks) - self._with_words
        for column in () if self._default else filter(ambiguous.__contains__, self.columns):
            cause = (
                f'The column "{column.label}" of {self._table.name} says yes or is blank, '
                "so a blank may mean no."
            )
            raise _question(cause, cell_word(column.label, ""), ImportStatus.UNSUBSCRIBED)

    def check_tags(self, rows: Sequence[list[str]]) -> None:
        """Stops the import to ask the user about a tag that may mean an opt-out.

        Only the tags of rows that would otherwise be mailed count.
        """
        cells = {row[column.position] for column in self._tags for row in rows}
        if not any(map(_opt_out_in_tag, set(_AROUND_TAGS.split(",".join(cells))))):
            return
        for row in rows:
            for tag in self._tags_of(row) if strongest(self.of(row)).is_mailable else ():
                if (opt_out := _opt_out_in_tag(tag)) and not self._of_tag(tag):
                    cause = (
                        f'{self._table.name} has the tag "{tag[:100]}", which may be an opt-out.'
                    )
                    raise _question(cause, _TAG + tag, opt_out)

    def _tags_of(self, cells: list[str]) -> list[str]:
        separators = self._tag_separators
        return [
            tag for column in self._tags for tag in text.tags(cells[column.position], separators)
        ]

    def _of_tag(self, tag: str) -> ImportStatus | None:
        return self._words.get(spelling(_TAG + tag))

    def _of_cell(self, column: Column, cell: str) -> ImportStatus | None:
        status = self.of_word(column, cell) if cell else None
        if column.field is not Field.STATUS:
            return status
        if status is None:
            return self._words.get(spelling(cell_word(column.label, "")))
        is_yes = vocabulary.flag_of(cell) or (column.is_also_attribute and status.is_mailable)
        (self._with_ticks if is_yes else self._with_words).add(column)
        return status

    def _read_cells(self, *cells: str) -> frozenset[ImportStatus]:
        found = {
            column: self._of_cell(column, cell)
            for column, cell in zip(self.columns, cells, strict=True)
        }
        said = set(filter(None, found.values()))
        is_worse = any(not status.is_mailable for status in said)
        if not is_worse:
            self._with_blanks.update(column for column in found if not found[column])
        if self._default and not said:
            return frozenset([self._default])
        return frozenset(said) if is_worse else self._of_all.union(said)

    def _of_title(self, layout: Layout) -> ImportStatus | None:
        """Returns the status that the name of the file or sheet gives to all its rows, if any."""
        for name in map(spelling, (layout.table.name, layout.part_of, layout.table.title)):
            if name and name in self._words:
                return self._words[name]
        words = [word for word in text.words(layout.table.title) if word != "sheet1"]
        if words and words[0] in layout.vendor.titles:
            return layout.vendor.titles[words[0]]
        if self.columns and not layout.vendor.name:
            return None
        return vocabulary.leading_opt_out(words)


def _question(cause: str, word: str, other: ImportStatus) -> AmbiguityError:
    answers = [(word, ImportStatus.SUBSCRIBED.value), (word, other.value)]
    return AmbiguityError(Question(cause=cause, option="status", answers=answers))
