"""Turns a user's word on who agreed to get mail into the options of an import.

The dashboard asks for that whenever a table has no column that is known to say it.
"""

from collections.abc import Collection
from typing import NamedTuple

from sendara.audience.imports.options import ANY_ROW, Options, Standing, cell_word
from sendara.audience.imports.survey import Survey, label_of
from sendara.audience.imports.vocabulary import Field


class Value(NamedTuple):
    """A value of a column that could say who agreed. An empty text stands for a blank cell."""

    column: str
    text: str

    @property
    def label(self) -> str:
        return label_of(self.column)


def values_offered(survey: Survey) -> list[Value]:
    tables = (table for table in survey.tables if table.lacks_status)
    columns = (column for table in tables for column in table.columns)
    return list(dict.fromkeys(Value(one.column, text) for one in columns for text in one.values))


def of_everyone(options: Options, standing: Standing) -> Options:
    """Returns the options with a status for every row that has none."""
    return options.model_copy(update={"status": options.status | {ANY_ROW: standing}})


def of_all_but(options: Options, survey: Survey, refusals: Collection[Value]) -> Options:
    """Returns the options under which a row with one of these values has opted out."""
    columns = {one.column for one in refusals}
    meanings = {
        cell_word(*one): Standing.UNSUBSCRIBED if one in refusals else Standing.SUBSCRIBED
        for one in values_offered(survey)
        if one.column in columns
    }
    changes = {
        "map": options.map | dict.fromkeys(sorted(columns), Field.STATUS.value),
        "status": options.status | meanings,
    }
    return of_everyone(options.model_copy(update=changes), Standing.SUBSCRIBED)
