"""Reads what a row says about mailing its person."""

from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

from sendara.audience.imports import vocabulary
from sendara.audience.imports.columns import Column
from sendara.audience.imports.layout import Layout
from sendara.audience.imports.options import ANY_ROW, AmbiguityError, Options, Question, Standing
from sendara.audience.imports.values import dates, text
from sendara.audience.imports.vocabulary import FLAGS, Field, spelling

_RANKS = {standing: rank for rank, standing in enumerate(Standing)}


@cache
def strongest(standings: frozenset[Standing]) -> Standing:
    return max(standings, key=_RANKS.__getitem__, default=Standing.SUBSCRIBED)


class Statuses:
    """Raises AmbiguityError at a word that neither we nor the options know."""

    def __init__(self, layout: Layout, columns: Sequence[Column], options: Options) -> None:
        self.columns = [one for one in columns if one.field is Field.STATUS or one.field in FLAGS]
        self._table, self._mail_channel = layout.table, layout.vendor.mail_channel
        given = {spelling(word): it for word, it in options.status.items()}
        self._words = {spelling(word): it for word, it in layout.vendor.statuses.items()} | given
        default = given.get(ANY_ROW)
        self.of_title = self._of_title(layout)
        self._default = self.of_title or default
        # That a whole file lists opt-outs holds whatever its rows say: listmonk's read `enabled`.
        is_withdrawal = self._default and not self._default.is_mailable
        self._of_all = frozenset(filter(None, [self._default if is_withdrawal else None]))
        self._of_cells = lru_cache(maxsize=4096)(self._read_cells)

    def of(self, cells: list[str]) -> frozenset[Standing]:
        return self._of_cells(*[cells[column.position] for column in self.columns])

    def of_damaged(self, cells: list[str]) -> frozenset[Standing]:
        """Its cells may have slipped out of their columns."""
        alarms = (vocabulary.alarm_in(cell) for cell in cells if len(cell) < 30)
        return self._of_all.union(filter(None, alarms))

    def of_word(self, column: Column, cell: str) -> Standing | None:
        word = spelling(cell)
        if word in self._words:
            return self._words[word]
        if self._mail_channel and cell.startswith("["):
            return (
                FLAGS.get(column.field, Standing.SUBSCRIBED) if self._mail_channel in cell else None
            )
        is_date = dates.parse(cell, "dmy") or dates.parse(cell, "mdy")
        flag = True if is_date else vocabulary.flag_of(cell)
        if column.field in FLAGS and flag is not None:
            return FLAGS[column.field] if flag else None
        if standing := Standing.SUBSCRIBED if flag else vocabulary.standing_of(cell):
            return standing
        if vocabulary.is_no_value(cell):
            return None
        shown = cell[:100]
        cause = f'{self._table.name} has the status "{shown}" in the column "{column.label}".'
        raise _asking(cause, shown, Standing.UNSUBSCRIBED)

    def check_captions(self, captions: Iterable[str]) -> None:
        """For a table in which nobody has left: what it is called may say that they all have."""
        for caption in () if self._default else captions:
            if alarm := vocabulary.alarm_among(caption):
                name = self._table.name
                cause = f'No row of {name} has opted out, but "{caption[:100]}" speaks of opt-outs.'
                raise _asking(cause, name, alarm)

    def _read_cells(self, *cells: str) -> frozenset[Standing]:
        pairs = zip(self.columns, cells, strict=True)
        said = set(filter(None, (self.of_word(column, cell) for column, cell in pairs if cell)))
        is_worse = any(not standing.is_mailable for standing in said)
        if self._default and not said:
            return frozenset([self._default])
        return frozenset(said) if is_worse else self._of_all.union(said)

    def _of_title(self, layout: Layout) -> Standing | None:
        """Some tools say it only by a file's name."""
        for name in map(spelling, (layout.table.name, layout.table.title)):
            if name in self._words:
                return self._words[name]
        words = [word for word in text.words(layout.table.title) if word != "sheet1"]
        if words and words[0] in layout.vendor.titles:
            return layout.vendor.titles[words[0]]
        if self.columns and not layout.vendor.name:
            return None
        return vocabulary.alarm_leading(words)


def _asking(cause: str, word: str, other: Standing) -> AmbiguityError:
    answers = [(word, Standing.SUBSCRIBED.value), (word, other.value)]
    return AmbiguityError(Question(cause=cause, option="status", answers=answers))
