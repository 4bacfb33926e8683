"""Decides from all of a column's cells whether it holds numbers, dates or text.

All cells of a column get the same type, so 10115 stays text if the column also has 01067.
`column_formats` and `column_warnings` use the statistics that are gathered here.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from enum import Enum, StrEnum, auto
from functools import lru_cache

from sendara.imports import vocabulary
from sendara.imports.reading.columns import Column
from sendara.imports.reading.header_detection import Layout
from sendara.imports.values import dates, numbers, text
from sendara.imports.vocabulary import TIMES, Field

_PLACEHOLDERS = {"-", "–", "?", "n/a", "#n/a", "na", "null", "none", "nan", "unknown"}
_OTHER_FLAGS = ("t", "f", "T", "F", "-1")  # as databases write them
_MAX_TYPED_LENGTH = 60
_MAX_VALUES = 5


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    BOOLEAN = "boolean"
    DATE = "date"
    JSON = "json"


class Shape(Enum):
    """Classifies one cell. POINT and COMMA are numbers whose decimal mark is unambiguous."""

    TEXT = auto()
    PLACEHOLDER = auto()
    CODE = auto()
    OPT_OUT = auto()
    BOOLEAN = auto()
    JSON = auto()
    WHOLE = auto()
    POINT = auto()
    COMMA = auto()
    POINT_OR_THOUSANDS = auto()
    COMMA_OR_THOUSANDS = auto()
    DATE = auto()
    DAY_FIRST = auto()
    MONTH_FIRST = auto()
    EITHER_FIRST = auto()


SHAPES = {
    Kind.NUMBER: (
        Shape.WHOLE,
        Shape.POINT,
        Shape.COMMA,
        Shape.POINT_OR_THOUSANDS,
        Shape.COMMA_OR_THOUSANDS,
    ),
    Kind.DATE: (Shape.DATE, Shape.DAY_FIRST, Shape.MONTH_FIRST, Shape.EITHER_FIRST),
    Kind.JSON: (Shape.JSON,),
}


class ColumnStats:
    def __init__(self, layout: Layout, column: Column) -> None:
        self.column = column
        # The subject of a sentence about this column.
        self.where = f'The column "{column.label}" of {layout.table.name}'
        self.counts: Counter[Shape] = Counter()
        self.examples: dict[Shape, str] = {}
        self.answers: Counter[str] = Counter()  # the cells that may say who is to be mailed
        self.not_times = 0  # how many cells of a column of times are not times
        # These are the distinct values, blank included, by case-folded form, or None if there are
        # many.
        self.values: dict[str, str] | None = {}
        self.remark: str | None = None  # the column's first free text in a row that would be mailed
        self._is_answer = _test_of_answers(column.header)

    def add(self, cells: Iterable[str]) -> None:
        for cell, count in Counter(cells).items():
            self._note_value(cell)
            if cell:
                shape = _shape(cell) if len(cell) <= _MAX_TYPED_LENGTH else _long_shape(cell)
                self.counts[shape] += count
                self.examples.setdefault(shape, cell[:_MAX_TYPED_LENGTH])
                if self._is_answer and self._is_answer(cell):
                    self.answers[cell] += count
                if shape not in SHAPES[Kind.DATE] and self.column.field in TIMES:
                    self.not_times += 0 if _is_time_or_nothing(cell) else count

    def add_mailable(self, cells: Iterable[str]) -> None:
        """Remembers the first of these cells that holds free text, which may be an opt-out.

        The cells have to come from rows whose people would be mailed.
        """
        self.remark = self.remark or next(filter(_is_remark, cells), None)

    def _note_value(self, cell: str) -> None:
        if self.values is not None:
            self.values.setdefault(cell.casefold(), cell)
            if len(self.values) > _MAX_VALUES or len(cell) > _MAX_TYPED_LENGTH or "@" in cell:
                self.values = None

    @property
    def kind(self) -> Kind:
        counts, field = self.counts, self.column.field
        if field is Field.TEXT:
            return Kind.TEXT
        if not self.column.is_attribute:
            return Kind.DATE
        total = counts.total() - counts[Shape.PLACEHOLDER]
        if total and counts[Shape.BOOLEAN] == total:
            return Kind.BOOLEAN
        for kind, shapes in SHAPES.items():
            if 2 * sum(counts[shape] for shape in shapes) > total:
                return Kind.TEXT if kind is Kind.NUMBER and counts[Shape.CODE] else kind
        return Kind.TEXT


def _is_remark(cell: str) -> bool:
    is_text = len(cell) > _MAX_TYPED_LENGTH or _shape(cell) in (Shape.TEXT, Shape.OPT_OUT)
    is_harmless = (
        vocabulary.flag_of(cell) is False or vocabulary.says_mail(cell) or cell in ("f", "F")
    )
    return is_text and not is_harmless and not vocabulary.is_no_value(cell)


def _is_time_or_nothing(cell: str) -> bool:
    return bool(dates.from_number(cell)) or vocabulary.is_no_value(cell) or cell == "0"


def _test_of_answers(header: str) -> Callable[[str], bool] | None:
    if vocabulary.may_mean_leaving(header) or vocabulary.consent_field(header):
        return lambda cell: cell in _OTHER_FLAGS or _is_answer(cell)
    if vocabulary.says_mail(header):
        return _is_answer
    return vocabulary.says_no_mail if vocabulary.may_mean_status(header) else None


def _is_answer(cell: str) -> bool:
    return vocabulary.flag_of(cell) is not None or vocabulary.says_no_mail(cell)


@lru_cache(maxsize=16_384)
def _shape(cell: str) -> Shape:
    if cell.lower() in _PLACEHOLDERS:
        return Shape.PLACEHOLDER
    if cell.startswith(("{", "[")):
        return _long_shape(cell)
    if not any(map(str.isdigit, cell)):
        if numbers.boolean(cell) is not None:
            return Shape.BOOLEAN
        return Shape.OPT_OUT if vocabulary.opt_out_in(cell) else Shape.TEXT
    return Shape.CODE if numbers.is_code(cell) else _number_shape(cell) or _date_shape(cell)


def _long_shape(cell: str) -> Shape:
    return Shape.TEXT if text.structure(cell) is None else Shape.JSON


def _number_shape(cell: str) -> Shape | None:
    by_point, by_comma = numbers.parse(cell, "point"), numbers.parse(cell, "comma")
    if by_point is None or by_comma is None:
        return None if by_point is by_comma else Shape.COMMA if by_point is None else Shape.POINT
    if by_point == by_comma:
        return Shape.WHOLE
    return Shape.POINT_OR_THOUSANDS if "." in cell else Shape.COMMA_OR_THOUSANDS


def _date_shape(cell: str) -> Shape:
    day_first = dates.parse(cell, "dmy")
    if day_first and (cell[:4].isdigit() or dates.is_dotted(cell)):
        return Shape.DATE if cell[:4].isdigit() else Shape.DAY_FIRST
    month_first = dates.parse(cell, "mdy")
    if day_first and month_first:
        return Shape.DATE if day_first == month_first else Shape.EITHER_FIRST
    return Shape.DAY_FIRST if day_first else Shape.MONTH_FIRST if month_first else Shape.TEXT
