"""Saves a table, a list of rows, as each kind of file. Other people's libraries do the writing."""

import csv
import io
import json
import zipfile
from datetime import date

import openpyxl
import xlwt
from odf import opendocument, table, text


def as_text(value):
    return json.dumps(value) if isinstance(value, bool) else "" if value is None else str(value)


def as_csv(rows, encoding="utf-8", **dialect):
    file = io.StringIO()
    csv.writer(file, **dialect).writerows(map(as_text, row) for row in rows)
    return file.getvalue().encode(encoding)


def as_json(rows, wrapper=None):
    items = _objects(rows)
    return json.dumps({wrapper: items} if wrapper else items, default=str, indent=1).encode()


def as_json_lines(rows):
    lines = (json.dumps(item, default=str, ensure_ascii=False) for item in _objects(rows))
    return "\n".join(lines).encode()


def as_xlsx(rows=None, hidden=(), **sheets):
    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, content in (sheets or {"Sheet1": rows}).items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in content:
            sheet.append(row)
    book.save(file)
    return file.getvalue()


def as_xls(rows):
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet, dated = book.add_sheet("Sheet1"), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for down, row in enumerate(rows):
        for across, value in enumerate(row):
            sheet.write(down, across, value, *([dated] if isinstance(value, date) else []))
    book.save(file)
    return file.getvalue()


def as_ods(rows):
    book, file = opendocument.OpenDocumentSpreadsheet(), io.BytesIO()
    sheet = table.Table(name="Sheet1")
    for row in rows:
        line = table.TableRow()
        for value in row or [None]:
            line.addElement(_ods_cell(value))
        sheet.addElement(line)
    book.spreadsheet.addElement(sheet)
    book.save(file)
    return file.getvalue()


def as_zip(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def _objects(rows):
    return [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]


def _ods_cell(value):
    if value is None:
        return table.TableCell()
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=as_text(value))
    if isinstance(value, date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not isinstance(value, str):
        return table.TableCell(valuetype="float", value=value)
    cell = table.TableCell(valuetype="string")
    for line in value.split("\n"):
        cell.addElement(text.P(text=line))
    return cell
