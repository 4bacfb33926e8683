"""Defines `Table`, the rows of text that every kind of imported file is turned into."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from msgspec import Struct

from sendara.imports.options import DecimalMark

# An opener returns the file's bytes from the start, each time that it is called.
Opener = Callable[[], IO[bytes]]


class Record(Struct, frozen=True):
    number: int  # the row's number, as a spreadsheet would show it
    cells: list[str]
    problem: str | None = None


@dataclass(frozen=True)
class Table:
    name: str
    records: Callable[[], Iterator[Record]]
    title: str  # the name of its sheet or file alone, which may say whom it lists
    # The decimal mark to assume in 1.234, if no other cell settles it.
    decimal: DecimalMark | None = "point"
    is_json: bool = False  # its first record holds the keys, and no spreadsheet has touched it
    note: str | None = None
    is_hidden: bool = False  # a sheet that its workbook does not show
