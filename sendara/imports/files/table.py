"""What every kind of file comes to: rows of text."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from msgspec import Struct

from sendara.imports.options import DecimalMark

# Gives the file's bytes from their start, each time that it is called.
Opener = Callable[[], IO[bytes]]


class Record(Struct, frozen=True):
    number: int  # as a spreadsheet would show it
    cells: list[str]
    problem: str | None = None


@dataclass(frozen=True)
class Table:
    name: str
    records: Callable[[], Iterator[Record]]
    title: str  # the name of its sheet or file alone, which may say whom it lists
    decimal: DecimalMark | None = "point"  # what 1.234 has, if nothing else in it says
    is_json: bool = False  # its first record holds the keys, and no spreadsheet has touched it
    note: str | None = None
    is_hidden: bool = False  # a sheet that its workbook does not show
