"""Writes an import's refused rows as a CSV file that can be corrected and imported again."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from sendara.formats import spreadsheets
from sendara.imports.file_summary import FileSummary
from sendara.imports.options import ImportStatus

# This column keeps an opt-out that only the original file's name stated.
STATUS = "refused_status"
COLUMNS = ("refused_row", "refused_reason", "refused_file", STATUS)


class RefusedRow(NamedTuple):
    row: int
    reason: str
    table: str
    status: ImportStatus
    cells: Mapping[str, str]  # by header


class Sheet:
    def __init__(self, summary: FileSummary) -> None:
        labels = (column.label for table in summary.tables for column in table.columns)
        self._labels = dict.fromkeys(label for label in labels if label not in COLUMNS)
        self._address_labels = {
            table.name: column.label
            for table in summary.tables
            for column in table.columns
            if column.field == "email"
        }

    def head(self) -> str:
        return spreadsheets.BYTE_ORDER_MARK + spreadsheets.lines([[*COLUMNS, *self._labels]])

    def lines(self, refusals: Iterable[RefusedRow]) -> str:
        return spreadsheets.lines(map(self._line, refusals))

    def _line(self, refusal: RefusedRow) -> list[str]:
        cells = {name: cell for name, cell in refusal.cells.items() if name not in COLUMNS}
        if refusal.table in self._address_labels and list(cells) == ["email"]:
            cells = {self._address_labels[refusal.table]: cells["email"]}
        status = "" if refusal.status.is_mailable else refusal.status
        known = [cells.pop(label, "") for label in self._labels]
        return [
            str(refusal.row),
            refusal.reason,
            refusal.table,
            status,
            *known,
            *filter(None, cells.values()),
        ]
