"""Asks or warns the user about columns that may have been misread, above all opt-out columns."""

from collections.abc import Iterator, Sequence

from sendara.imports import vocabulary
from sendara.imports.options import AmbiguityError, Question
from sendara.imports.reading.column_types import SHAPES, ColumnStats, Kind, Shape
from sendara.imports.reading.columns import Column
from sendara.imports.reading.header_detection import Layout
from sendara.imports.values import text
from sendara.imports.vocabulary import TIMES, Field

_VALUES_OF_A_STATUS = (2, 3)


def check_for_opt_outs(layout: Layout, stats: ColumnStats) -> None:
    """Stops the import to ask the user about a column that may say who has opted out.

    If such a column were imported as a plain attribute, those people would be mailed.
    """
    column = stats.column
    if not _is_undecided(layout, column):
        return
    is_leaving = may_hold_opt_outs(layout, column)
    word = stats.examples.get(Shape.OPT_OUT) or _possible_opt_out(stats, is_leaving=is_leaving)
    if word := word or stats.remark or _unknown_consent(layout, stats):
        cause = f'{stats.where} has "{word[:100]}", so it may say who has opted out.'
        flag = Field.BOUNCED if "bounce" in text.key(column.header) else Field.UNSUBSCRIBED
        fields = (flag if is_leaving else Field.STATUS, Field.ATTRIBUTE)
        answers = [(column.label, field.value) for field in fields]
        raise AmbiguityError(Question(cause=cause, option="map", answers=answers))


def may_hold_opt_outs(layout: Layout, column: Column) -> bool:
    """Returns whether any value in this column may mean that the row's person has opted out."""
    header = column.header
    mentions_opt_outs = vocabulary.may_mean_leaving(header) or vocabulary.may_say_why_they_left(
        header
    )
    return mentions_opt_outs and column.is_attribute and _is_undecided(layout, column)


def repeated_values(stats: ColumnStats, rows: int) -> list[str]:
    """Returns the distinct values of an attribute column that looks like a status column.

    Such a column has only two or three distinct values, and more rows than values. For any other
    column, the list is empty.
    """
    values = list((stats.values or {}).values())
    is_like_one = stats.column.is_attribute and len(values) in _VALUES_OF_A_STATUS
    return values if is_like_one and rows > len(values) else []


def warnings(layout: Layout, seen: Sequence[ColumnStats]) -> Iterator[str]:
    for stats in () if layout.vendor.is_ours else seen:
        if stats.not_times:
            yield (
                f"{stats.where} has cells that are not dates or times, and are kept only as an "
                f"attribute ({stats.not_times:,})."
            )


def _is_undecided(layout: Layout, column: Column) -> bool:
    """Returns whether the column's meaning is undecided and may concern consent to email."""
    is_unsettled = column.field in (Field.ATTRIBUTE, *TIMES) and not column.is_given
    is_elsewhere = vocabulary.is_about_another_channel(column.header)
    return is_unsettled and not is_elsewhere and not layout.vendor.is_ours


def _unknown_consent(layout: Layout, stats: ColumnStats) -> str | None:
    """Returns a value from a likely consent column that is not known to mean "subscribed".

    The result is None if there is no such value, if the header does not suggest consent, or if the
    column holds more than a few distinct words.
    """
    is_consent = vocabulary.consent_field(stats.column.header) is Field.STATUS
    if not is_consent or stats.kind is not Kind.TEXT or layout.vendor.name:
        return None
    words = (cell for cell in (stats.values or {}).values() if not vocabulary.is_no_value(cell))
    return next((word for word in words if not vocabulary.says_mail(word)), None)


def _possible_opt_out(stats: ColumnStats, *, is_leaving: bool) -> str | None:
    if stats.kind is Kind.NUMBER and stats.answers.total() < stats.counts[Shape.WHOLE]:
        return None  # a column of counts also has zeros and ones
    if vocabulary.says_mail(stats.column.header) and not vocabulary.consent_field(
        stats.column.header
    ):
        return next(
            (answer for answer in stats.answers if vocabulary.flag_of(answer) is not True), None
        )
    if not is_leaving:
        return next(iter(stats.answers), None)
    dated = [example for shape, example in stats.examples.items() if shape in SHAPES[Kind.DATE]]
    return next(
        (answer for answer in (*stats.answers, *dated) if vocabulary.flag_of(answer) is not False),
        None,
    )
