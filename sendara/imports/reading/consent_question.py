"""Turns a user's answer about who agreed to get mail into the options of an import.

The dashboard asks this question whenever a table has no recognised consent or status column.
"""

from collections.abc import Collection
from typing import NamedTuple

from sendara.imports.file_summary import FileSummary
from sendara.imports.options import ANY_ROW, ImportStatus, Options, cell_word
from sendara.imports.vocabulary import Field


class Group(NamedTuple):
    """Describes a set of rows that the user can mark as having opted out.

    It is either the rows that have a certain value in one column, or a whole table.
    """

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
    """Returns the options, changed so that every row without a status gets this status."""
    return options.model_copy(update={"status": options.status | {ANY_ROW: status}})


def of_all_but(options: Options, summary: FileSummary, refusals: Collection[Group]) -> Options:
    """Returns the options, changed so that the rows of these groups count as unsubscribed.

    Every other row without a status counts as subscribed.
    """
    columns = {group.column for group in refusals if group.column}
    alike = (group.word for group in groups_offered(summary) if group.column in columns)
    meanings = dict.fromkeys(alike, ImportStatus.SUBSCRIBED)
    meanings |= {group.word: ImportStatus.UNSUBSCRIBED for group in refusals}
    changes = {
        "map": options.map | dict.fromkeys(sorted(columns), Field.STATUS.value),
        "status": options.status | meanings,
    }
    return of_everyone(options.model_copy(update=changes), ImportStatus.SUBSCRIBED)
