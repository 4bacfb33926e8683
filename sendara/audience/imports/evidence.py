"""Works out from all of a column's cells whether it holds numbers, dates or booleans.

A whole column decides: 10115 stays text beside 01067, and one 25/12/2026 settles 03/04/2026.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from enum import Enum, StrEnum, auto
from functools import lru_cache
from typing import NamedTuple, TypeVar

from sendara.audience.imports import vocabulary
from sendara.audience.imports.columns import Column
from sendara.audience.imports.layout import Layout
from sendara.audience.imports.options import (
    AmbiguityError,
    DateOrder,
    DecimalMark,
    Options,
    Question,
)
from sendara.audience.imports.values import dates, numbers, text
from sendara.audience.imports.vocabulary import TIMES, Field

T = TypeVar("T", bound=str)

_PLACEHOLDERS = {"-", "–", "?", "n/a", "#n/a", "na", "null", "none", "nan", "unknown"}
_OTHER_FLAGS = ("t", "f", "T", "F", "-1")  # as databases write them
_LONGEST_TYPED = 60


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    BOOLEAN = "boolean"
    DATE = "date"
    JSON = "json"


class Shape(Enum):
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


_MARKS: dict[Shape, DecimalMark] = {Shape.POINT: "point", Shape.COMMA: "comma"}
_ORDERS: dict[Shape, DateOrder] = {Shape.DAY_FIRST: "dmy", Shape.MONTH_FIRST: "mdy"}
_SHAPES = {
    Kind.NUMBER: (Shape.WHOLE, *_MARKS, Shape.POINT_OR_THOUSANDS, Shape.COMMA_OR_THOUSANDS),
    Kind.DATE: (Shape.DATE, *_ORDERS, Shape.EITHER_FIRST),
    Kind.JSON: (Shape.JSON,),
}


class Form(NamedTuple):
    """How a column's cells are to be read."""

    kind: Kind = Kind.TEXT
    decimal: DecimalMark = "point"
    order: DateOrder = "dmy"


class Evidence:
    def __init__(self, column: Column) -> None:
        self.column = column
        self.counts: Counter[Shape] = Counter()
        self.examples: dict[Shape, str] = {}
        self.answers: Counter[str] = Counter()  # the cells that may say who is to be mailed
        self.not_times = 0  # in a column of times
        self._is_answer = _test_of_answers(column.header)

    def add(self, cells: Iterable[str]) -> None:
        for cell, count in Counter(cells).items():
            if cell:
                shape = _shape(cell) if len(cell) <= _LONGEST_TYPED else _long_shape(cell)
                self.counts[shape] += count
                self.examples.setdefault(shape, cell[:_LONGEST_TYPED])
                if self._is_answer and self._is_answer(cell):
                    self.answers[cell] += count
                if shape not in _SHAPES[Kind.DATE] and self.column.field in TIMES:
                    self.not_times += 0 if _is_time_or_nothing(cell) else count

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
        for kind, shapes in _SHAPES.items():
            if 2 * sum(counts[shape] for shape in shapes) > total:
                return Kind.TEXT if kind is Kind.NUMBER and counts[Shape.CODE] else kind
        return Kind.TEXT


def forms(layout: Layout, seen: Sequence[Evidence], options: Options) -> dict[int, Form]:
    """By position. What a column leaves open, the table's others may settle."""
    marks = _proven(_MARKS, [one for one in seen if one.kind is Kind.NUMBER])
    orders = _proven(_ORDERS, [one for one in seen if one.kind is Kind.DATE])
    found = {}
    for one in seen:
        _check_for_opt_outs(layout, one)
        form = Form(one.kind)
        if form.kind is Kind.NUMBER:
            form = form._replace(decimal=options.decimal or _decimal(layout, one, marks))
        elif form.kind is Kind.DATE:
            form = form._replace(order=options.date_order or _order(layout, one, orders))
        found[one.column.position] = form
    return found


def warnings(layout: Layout, seen: Sequence[Evidence]) -> Iterator[str]:
    for one in () if layout.vendor.is_ours else seen:
        where, column = _where(layout, one), one.column
        if one.not_times:
            yield (
                f"{where} has cells that are no date or time, and are kept only as an attribute "
                f"({one.not_times:,})."
            )
        noes = sum(n for cell, n in one.answers.items() if vocabulary.flag_of(cell) is False)
        is_open = column.field is Field.ATTRIBUTE and not column.is_given
        if noes and is_open and vocabulary.says_mail(column.header):
            yield (
                f"{where} is only an attribute, so a no in it ({noes:,}) stops no mail. "
                "If it should, map the column to status."
            )


def _is_time_or_nothing(cell: str) -> bool:
    return bool(dates.from_number(cell)) or vocabulary.is_no_value(cell) or cell == "0"


def _proven(meanings: Mapping[Shape, T], seen: Sequence[Evidence]) -> list[T]:
    return [it for shape, it in meanings.items() if any(one.counts[shape] for one in seen)]


def _decimal(layout: Layout, one: Evidence, of_table: list[DecimalMark]) -> DecimalMark:
    proven = _proven(_MARKS, [one]) or of_table
    if len(proven) == 1:
        return proven[0]
    doubts = [Shape.COMMA_OR_THOUSANDS]
    if proven or layout.table.decimal is None:
        doubts.append(Shape.POINT_OR_THOUSANDS)
    if one.counts[Shape.POINT] and one.counts[Shape.COMMA]:
        doubts.append(Shape.COMMA)
    if example := next((one.examples[shape] for shape in doubts if one.counts[shape]), None):
        cause = f"{_where(layout, one)} has {example}, and its decimal mark is in doubt."
        answers = [(None, mark) for mark in _MARKS.values()]
        raise AmbiguityError(Question(cause=cause, option="decimal", answers=answers))
    return "point"


def _order(layout: Layout, one: Evidence, of_table: list[DateOrder]) -> DateOrder:
    own = _proven(_ORDERS, [one])
    proven = own or of_table or list(filter(None, [layout.vendor.date_order]))
    if len(proven) == 1:
        return proven[0]
    if own:
        both = " and ".join(one.examples[shape] for shape in _ORDERS)
        cause = f"{_where(layout, one)} has dates in two orders: {both}."
    elif example := one.examples.get(Shape.EITHER_FIRST):
        cause = f"{_where(layout, one)} has dates such as {example}: day first, or month first?"
    else:
        return "dmy"
    answers = [(None, order) for order in _ORDERS.values()]
    raise AmbiguityError(Question(cause=cause, option="date_order", answers=answers))


def _check_for_opt_outs(layout: Layout, one: Evidence) -> None:
    """As an attribute, they would be mailed."""
    column = one.column
    is_open = column.field in (Field.ATTRIBUTE, *TIMES) and not column.is_given
    if not is_open or layout.vendor.is_ours or vocabulary.is_about_another_channel(column.header):
        return
    is_leaving = column.is_attribute and vocabulary.may_mean_leaving(column.header)
    if word := one.examples.get(Shape.OPT_OUT) or _worrying_answer(one, is_leaving=is_leaving):
        cause = f'{_where(layout, one)} has "{word}", so it may say who has opted out.'
        flag = Field.BOUNCED if "bounce" in text.key(column.header) else Field.UNSUBSCRIBED
        fields = (flag if is_leaving else Field.STATUS, Field.ATTRIBUTE)
        answers = [(column.label, field.value) for field in fields]
        raise AmbiguityError(Question(cause=cause, option="map", answers=answers))


def _worrying_answer(one: Evidence, *, is_leaving: bool) -> str | None:
    if one.kind is Kind.NUMBER and one.answers.total() < one.counts[Shape.WHOLE]:
        return None  # a count has its zeros and ones too
    if vocabulary.says_mail(one.column.header) and not vocabulary.consent_field(one.column.header):
        return None  # `Active` is mostly about something else, and gets a warning
    if not is_leaving:
        return next(iter(one.answers), None)
    dated = [it for shape, it in one.examples.items() if shape in _SHAPES[Kind.DATE]]
    return next((it for it in (*one.answers, *dated) if vocabulary.flag_of(it) is not False), None)


def _test_of_answers(header: str) -> Callable[[str], bool] | None:
    if vocabulary.may_mean_leaving(header) or vocabulary.consent_field(header):
        return lambda cell: cell in _OTHER_FLAGS or _is_answer(cell)
    if vocabulary.says_mail(header):
        return _is_answer
    return vocabulary.says_no_mail if vocabulary.may_mean_status(header) else None


def _is_answer(cell: str) -> bool:
    return vocabulary.flag_of(cell) is not None or vocabulary.says_no_mail(cell)


def _where(layout: Layout, one: Evidence) -> str:
    return f'The column "{one.column.label}" of {layout.table.name}'


@lru_cache(maxsize=16_384)
def _shape(cell: str) -> Shape:
    if cell.lower() in _PLACEHOLDERS:
        return Shape.PLACEHOLDER
    if cell.startswith(("{", "[")):
        return _long_shape(cell)
    if not any(map(str.isdigit, cell)):
        if numbers.boolean(cell) is not None:
            return Shape.BOOLEAN
        return Shape.OPT_OUT if vocabulary.alarm_in(cell) else Shape.TEXT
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
