"""Asks or warns about a column that may not be what it was taken for: above all, about opt-outs."""

from collections.abc import Iterator, Sequence

from sendara.audience.imports import vocabulary
from sendara.audience.imports.evidence import SHAPES, Evidence, Kind, Shape
from sendara.audience.imports.layout import Layout
from sendara.audience.imports.options import AmbiguityError, Question
from sendara.audience.imports.values import text
from sendara.audience.imports.vocabulary import TIMES, Field


def check_for_opt_outs(layout: Layout, one: Evidence) -> None:
    """Raises if it may say who has left: were it only an attribute, they would be mailed."""
    column = one.column
    is_open = column.field in (Field.ATTRIBUTE, *TIMES) and not column.is_given
    if not is_open or layout.vendor.is_ours or vocabulary.is_about_another_channel(column.header):
        return
    is_leaving = column.is_attribute and vocabulary.may_mean_leaving(column.header)
    if word := one.examples.get(Shape.OPT_OUT) or _worrying_answer(one, is_leaving=is_leaving):
        cause = f'{one.where} has "{word}", so it may say who has opted out.'
        flag = Field.BOUNCED if "bounce" in text.key(column.header) else Field.UNSUBSCRIBED
        fields = (flag if is_leaving else Field.STATUS, Field.ATTRIBUTE)
        answers = [(column.label, field.value) for field in fields]
        raise AmbiguityError(Question(cause=cause, option="map", answers=answers))


def warnings(layout: Layout, seen: Sequence[Evidence]) -> Iterator[str]:
    for one in () if layout.vendor.is_ours else seen:
        where, column = one.where, one.column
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


def _worrying_answer(one: Evidence, *, is_leaving: bool) -> str | None:
    if one.kind is Kind.NUMBER and one.answers.total() < one.counts[Shape.WHOLE]:
        return None  # a count has its zeros and ones too
    if vocabulary.says_mail(one.column.header) and not vocabulary.consent_field(one.column.header):
        return None  # `Active` is mostly about something else, and gets a warning
    if not is_leaving:
        return next(iter(one.answers), None)
    dated = [it for shape, it in one.examples.items() if shape in SHAPES[Kind.DATE]]
    return next((it for it in (*one.answers, *dated) if vocabulary.flag_of(it) is not False), None)
