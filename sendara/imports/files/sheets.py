"""Reads XLSX, XLS and ODS workbooks, a table for each sheet."""

from collections.abc import Iterator
from datetime import date, time
from functools import partial
from io import BytesIO
from typing import Any

from python_calamine import CalamineError, CalamineWorkbook, PasswordError, SheetVisibleEnum

from sendara.imports import limits
from sendara.imports.files.table import Record, Table


def tables(name: str, title: str, data: bytes) -> list[Table]:
    try:
        workbook = CalamineWorkbook.from_filelike(BytesIO(data))
    except PasswordError:
        raise limits.unreadable(name, "is locked with a password. Save it without one.") from None
    except CalamineError:
        raise limits.unreadable(name, "is damaged, or is not a workbook.") from None
    shown = [
        sheet.name
        for sheet in workbook.sheets_metadata
        if sheet.visible == SheetVisibleEnum.Visible
    ]
    found = []
    for sheet_name in workbook.sheet_names:
        is_alone = [sheet_name] == shown
        label = name if is_alone else f'{name}, sheet "{sheet_name}"'
        records = partial(_records, workbook, sheet_name, label)
        own_title = f"{title} {sheet_name}" if is_alone else sheet_name
        found.append(Table(label, records, own_title, is_hidden=sheet_name not in shown))
    return found


def _records(workbook: CalamineWorkbook, sheet_name: str, label: str) -> Iterator[Record]:
    try:
        sheet = workbook.get_sheet_by_name(sheet_name)
    except CalamineError as error:
        raise limits.unreadable(label, f"cannot be read: {error}") from None
    if sheet.start is not None:
        for number, row in enumerate(sheet.iter_rows(), start=1):
            yield Record(number, [cell if isinstance(cell, str) else _text(cell) for cell in row])


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        # A sheet shows fifteen digits, and a sum such as 0.1 + 0.2 has noise below those.
        return str(int(value)) if value.is_integer() and abs(value) < 1e20 else f"{value:.15g}"
    return value.isoformat() if isinstance(value, date | time) else str(value)
