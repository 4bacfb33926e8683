"""Tests the kinds of file that an import reads, damaged files and the size limits."""

import gzip
import struct

import pytest

from sendara.imports import limits
from tests.support.clients.imports import Read, refusal_of
from tests.support.fixtures.file_formats import as_xlsx, as_zip

ANN, BOB = {"email": "ann@example.com"}, {"email": "bob@example.com"}


@pytest.mark.parametrize(
    "content",
    [
        "ann@example.com\nbob@example.com",
        "Readers\n\nann@example.com\nbob@example.com\n\x1a",
        "email\nmailto:ann@example.com\n<bob@example.com>\n",
        "email\nann@example.com\nemail\nbob@example.com\n",
        "Exported by boss@acme.test\nemail\nann@example.com\nbob@example.com\n",
        "'email','note'\n'ann@example.com',''\n'bob@example.com',''\n",
        "email,note\nann@example.com\nbob@example.com,,,\n",
        "ann@example.com, bob@example.com",
        "ann@example.com bob@example.com",
        "To: ann@example.com; bob@example.com;",
        "1. ann@example.com\n2. bob@example.com",
        '["ann@example.com", "bob@example.com"]',
        '[["email"], ["ann@example.com"], ["bob@example.com"]]',
        '{"data": {"results": [{"email": "ann@example.com"}, {"email": "bob@example.com"}]}}',
        '{\n "email": "ann@example.com"\n}\n{\n "email": "bob@example.com"\n}',
    ],
)
def test_two_addresses_are_found_however_they_are_written(content):
    read = Read(content)
    assert (read.people, read.refused) == ([ANN, BOB], {})


def test_a_bad_row_is_refused_by_its_number_in_the_sheet_and_costs_no_other():
    read = Read(
        "Our list\n\nemail,name\n"
        'ann@example.com,\nann@,\n,Nobody\ncy@example.com,"Cy\n'
        "di@example.com,Di,extra\ned@example.com; flo@example.com,\n"
        f"gil@example.com,{'G' * 256}\nbob@example.com,\n"
    )

    assert read.people == [ANN, BOB]
    assert read.refused.pop(5).startswith("email: ")
    assert read.refused == {
        6: "email: is empty",
        7: "row: has a quotation mark that is not closed",
        8: "row: has 3 cells, where the others have 2",
        9: "email: holds more than one address",
        10: "first_name: must have at most 255 characters",
    }


def test_a_pasted_name_needs_no_brackets_but_a_remark_or_half_an_address_is_no_name():
    named = ["Ann Lee ann@example.com", "Bob bob@example.com", "Cy de Wit cy@example.com"] * 2
    others = ["di lee@example.com", "Di Lee@example.com", "Unsubscribe Di di@example.com"]
    read = Read("\n".join([*others, *named]))
    assert read.people[:2] == [
        ANN | {"first_name": "Ann", "last_name": "Lee"},
        BOB | {"first_name": "Bob"},
    ]
    assert list(read.refused) == [1, 2, 3]


def test_a_bad_line_of_json_costs_no_other():
    read = Read('{"email": "ann@example.com"}\n{"email": \n7\n{"email": "bob@example.com"}\n')
    assert read.people == [ANN, BOB]
    assert read.refused == {2: "row: is not valid JSON", 3: "row: must be an object"}


@pytest.mark.parametrize(
    ("name", "encoding", "options"),
    [
        ("Renée", "cp1252", {}),
        ("Анастасия Владимировна", "cp1251", {}),
        ("Łucja", "cp1250", {"encoding": "windows-1250"}),
        ("Łucja", "utf-8", {"encoding": "windows-1250"}),
        ("Łucja", "utf-32", {}),
    ],
)
def test_an_encoding_is_found_or_can_be_named(name, encoding, options):
    read = Read(f"email,first name\nann@example.com,{name}\n".encode(encoding), **options)
    assert read.people == [ANN | {"first_name": name}]
    assert (f"was read as {encoding}" in read.warnings) == (encoding in ("cp1251", "cp1252"))


def test_old_lines_pasted_into_a_utf8_file_are_read_too():
    content = "email,name\nann@example.com,Аня\n".encode() + b"bob@example.com,Ren\xe9\n"
    assert [person["first_name"] for person in Read(content).people] == ["Аня", "René"]


def test_a_workbook_gives_every_sheet_that_is_shown_and_has_addresses():
    book = as_xlsx(
        Notes=[["Ask Ann"]],
        Readers=[["email"], ["ann@example.com"]],
        Unsubscribed=[["email"], ["bob@example.com"]],
        Old=[["email"], ["cy@example.com"]],
        hidden=["Old"],
    )
    read = Read(book, "list.xlsx", status={"Old": "ignore"})

    assert read.people == [ANN, BOB | {"status": "unsubscribed"}]
    assert 'sheet "Old" is to be ignored, and was left out' in read.warnings
    assert 'sheet "Notes" has no addresses' in read.warnings


def test_a_zip_gives_its_tables_of_any_kind_and_names_what_it_left_out():
    files = {"a.xlsx": as_xlsx([["ann@example.com"]]), "b.txt": "bob@example.com", "c": "%PDF-1"}
    read = Read(as_zip(files))
    assert read.people == [ANN, BOB]
    assert "c is a PDF, and was left out" in read.warnings


def with_directory_field(archive, offset, form, value):
    changed = bytearray(archive)
    struct.pack_into(form, changed, archive.index(b"PK\1\2") + offset, value)
    return bytes(changed)


SMALL_ZIP = as_zip({"a.csv": "email\n" + "ann@example.com\n" * 50})
REFUSALS = {
    "is a PDF. An import reads CSV": b"%PDF-1.7 ann@example.com",
    "is an image": b"\x89PNG\r\n",
    "is an archive other than ZIP": gzip.compress(b"ann@example.com"),
    "is a Word document": as_zip({"word/document.xml": "ann@example.com"}),
    "is a web page or XML": "<!DOCTYPE html><p>ann@example.com",
    "is a vCard file": "BEGIN:VCARD\nEMAIL:ann@example.com",
    "is not text": bytes(range(256)) * 4,
    "is empty": " \n\n",
    "has no column of email addresses": "name,city\nAnn,Oslo",
    "is not valid JSON after item 1": '[{"email": "ann@example.com"}, {"email": ',
    "is a damaged ZIP": SMALL_ZIP[:-30],
    "is a damaged ZIP or workbook: Bad CRC": with_directory_field(SMALL_ZIP, 24, "<I", 20),
    "is damaged, or is not a workbook": b"\xd0\xcf\x11\xe0" + bytes(600),
    "is locked with a password": with_directory_field(SMALL_ZIP, 8, "<H", 1),
    "is a ZIP inside a ZIP": as_zip({"inner.zip": SMALL_ZIP}),
    "unpacks to over 1,024 MB": with_directory_field(SMALL_ZIP, 24, "<I", 2**30 + 1),
    "holds over 200 files": as_zip({f"{n}.csv": "ann@example.com" for n in range(201)}),
    "nested over 2,000 deep": "[" * 100_000,
    "has over 500 columns": "email" + ",x" * limits.MAX_COLUMNS,
    "cell of over 100,000 characters, in row 2": f"email,x\na@b.co,{'x' * 100_001}",
    "cell of over 100,000 characters, in row 1": f'{{"email": "{"x" * 100_001}"}}',
    "has a line of over 4,000,000": "email\n" + "ann@example.com\n" * 300 + "x," * 2_000_000,
}


@pytest.mark.parametrize("words", REFUSALS)
def test_a_file_of_another_kind_or_past_a_limit_is_refused_with_the_cause(words):
    assert words in refusal_of(REFUSALS[words])
