"""Writes CSV that is safe to open in a spreadsheet, where no cell can run as a formula.

A cell that looks like a formula gets a leading apostrophe. So does a cell that already looks
escaped in this way, so that an import can undo the escaping exactly.
"""

import csv
import io
import re
from collections.abc import Iterable

# Without a byte order mark, Excel reads a file in the system's old code page.
BYTE_ORDER_MARK = "\ufeff"

_FORMULA = re.compile(r"'*[-=+@\s＝＋－＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def escape_formula(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not _NEGATIVE_NUMBER.fullmatch(cell) else cell


def unescape_formula(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def lines(rows: Iterable[Iterable[str]]) -> str:
    """Returns the rows as CSV text, with cells that look like formulas escaped.

    Every cell is quoted, so that a spreadsheet that splits on semicolons cannot split a cell.
    """
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL).writerows(map(escape_formula, row) for row in rows)
    return text.getvalue()
