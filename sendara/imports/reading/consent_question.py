"""Turns a user's answer about who agreed to get mail into the options of an import.

The dashboard asks for that whenever a table has no column that is known to say it.
"""

from collections.abc import Collection
from typing import NamedTuple

from sendara.imports.file_summary import FileSummary
from sendara.imports.options import ANY_ROW, ImportStatus, Options, cell_word
from sendara.imports.vocabulary import Field


class Group(NamedTuple):
    """Describes rows that may lack consent: those with one value in a column, or a whole table."""

    description: str
    word: str  # the key by which the option `status` names these rows
    column: str | None = None


def groups_offered(summary: FileSummary) -> list[Group]:
    tables = [table for table in summary.tables if table.lacks_status]
    by_value = (
        Group(
            f"{column.label} is {f'“{value}”' if value else 'blank'}",
            cell_word(column.column, value),
            column.column,
        )
        for table in tables
        for column in table.columns
        for value in column.values
    )
    whole = [Group(f"Everyone in {table.name}", table.name) for table in tables]
    return [*dict.fromkeys(by_value), *(whole if len(summary.tables) > 1 else ())]


def of_everyone(options: Options, status: ImportStatus) -> Options:
    """Returns the options with a status for every row that has none."""
    return options.model_copy(update={"status": options.status | {ANY_ROW: status}})


def of_all_but(options: Options, summary: FileSummary, refusals: Collection[Group]) -> Options:
    """Returns the options under which the rows of these groups have opted out, and no others."""
    columns = {group.column for group in refusals if group.column}
    alike = (group.word for group in groups_offered(summary) if group.column in columns)
    meanings = dict.fromkeys(alike, ImportStatus.SUBSCRIBED)
    meanings |= {group.word: ImportStatus.UNSUBSCRIBED for group in refusals}
    changes = {
        "map": options.map | dict.fromkeys(sorted(columns), Field.STATUS.value),
        "status": options.status | meanings,
    }
    return of_everyone(options.model_copy(update=changes), ImportStatus.SUBSCRIBED)
