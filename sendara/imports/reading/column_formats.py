"""Decides each column's decimal mark and date order, or asks the user.

One unambiguous cell is enough: if a table has 25/12/2026 in any date column, then 03/04/2026 is
read with the day first, even in another column.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, TypeVar

from sendara.imports.options import AmbiguityError, DateOrder, DecimalMark, Options, Question
from sendara.imports.reading.column_types import ColumnStats, Kind, Shape
from sendara.imports.reading.header_detection import Layout

T = TypeVar("T", bound=str)

_MARKS: dict[Shape, DecimalMark] = {Shape.POINT: "point", Shape.COMMA: "comma"}
_ORDERS: dict[Shape, DateOrder] = {Shape.DAY_FIRST: "dmy", Shape.MONTH_FIRST: "mdy"}


class Format(NamedTuple):
    """Says how to read a column's cells: their type, decimal mark and date order."""

    kind: Kind = Kind.TEXT
    decimal: DecimalMark = "point"
    order: DateOrder = "dmy"


def of(layout: Layout, seen: Sequence[ColumnStats], options: Options) -> dict[int, Format]:
    """Returns each column's format, keyed by the column's position.

    If a format is ambiguous, this stops the import to ask the user.
    """
    marks = _proven(_MARKS, [stats for stats in seen if stats.kind is Kind.NUMBER])
    orders = _proven(_ORDERS, [stats for stats in seen if stats.kind is Kind.DATE])
    found = {}
    for stats in seen:
        kind, position = stats.kind, stats.column.position
        if kind is Kind.NUMBER:
            found[position] = Format(
                kind, decimal=options.decimal or _decimal(layout, stats, marks)
            )
        elif kind is Kind.DATE:
            found[position] = Format(
                kind, order=options.date_order or _order(layout, stats, orders)
            )
        else:
            found[position] = Format(kind)
    return found


def _proven(meanings: Mapping[Shape, T], seen: Sequence[ColumnStats]) -> list[T]:
    return [
        meaning for shape, meaning in meanings.items() if any(stats.counts[shape] for stats in seen)
    ]


def _decimal(layout: Layout, stats: ColumnStats, of_table: list[DecimalMark]) -> DecimalMark:
    proven = _proven(_MARKS, [stats]) or of_table
    if len(proven) == 1:
        return proven[0]
    ambiguous = [Shape.COMMA_OR_THOUSANDS]
    if proven or layout.table.decimal is None:
        ambiguous.append(Shape.POINT_OR_THOUSANDS)
    if stats.counts[Shape.POINT] and stats.counts[Shape.COMMA]:
        ambiguous.append(Shape.COMMA)
    if example := next((stats.examples[shape] for shape in ambiguous if stats.counts[shape]), None):
        cause = f"{stats.where} has {example}, and its decimal mark is unclear."
        answers = [(None, mark) for mark in _MARKS.values()]
        raise AmbiguityError(Question(cause=cause, option="decimal", answers=answers))
    return "point"


def _order(layout: Layout, stats: ColumnStats, of_table: list[DateOrder]) -> DateOrder:
    own = _proven(_ORDERS, [stats])
    proven = own or of_table or list(filter(None, [layout.vendor.date_order]))
    if len(proven) == 1:
        return proven[0]
    if own:
        both = " and ".join(stats.examples[shape] for shape in _ORDERS)
        cause = f"{stats.where} has dates in two orders: {both}."
    elif example := stats.examples.get(Shape.EITHER_FIRST):
        cause = f"{stats.where} has dates such as {example}: day first, or month first?"
    else:
        return "dmy"
    answers = [(None, order) for order in _ORDERS.values()]
    raise AmbiguityError(Question(cause=cause, option="date_order", answers=answers))
