"""CSV for spreadsheets, in which a cell that looks like a formula stays text.

Such a cell gets a leading apostrophe. So does one that would be taken for such a cell on its way
back, which makes it exact to undo.
"""

import csv
import io
import re
from collections.abc import Iterable

# Without it Excel reads a file in the system's old code page.
BYTE_ORDER_MARK = "\ufeff"

_FORMULA = re.compile(r"'*[-=+@\s＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def guard(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell


def unguard(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def lines(rows: Iterable[Iterable[str]]) -> str:
    """Every cell is quoted, so that a spreadsheet that splits on semicolons finds no new cell."""
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(guard, row) for row in rows)
    return text.getvalue()
