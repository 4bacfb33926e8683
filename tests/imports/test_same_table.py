"""Tests that a table imports the same in whatever way it was saved."""

import codecs
import csv
from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.support.clients.imports import Read
from tests.support.fixtures import file_formats

HEADERS = [
    ["email", "first_name", "last_name", "tags", "status"],
    ["EMAIL ADDRESS", "First Name", "LAST-NAME", "Tags", "Status"],
    ["E-Mail-Adresse", "Vorname", "Nachname", "Schlagwörter", "Status"],
    ["Adresse e-mail", "Prénom", "Nom", "Étiquettes", "Statut"],
    ["Correo electrónico", "Nombre", "Apellidos", "Etiquetas", "Estado"],
]
ATTRIBUTES = ["postcode", "seats", "balance", "paid", "renews", "remark"]


def phrases(letters, joints):
    """Generates phrases that start and end with a letter, so they are text with no padding."""
    word = st.text(letters, min_size=2, max_size=6)
    rest = st.lists(st.tuples(st.sampled_from(joints), word).map("".join), max_size=3)
    return st.builds(lambda first, others: first + "".join(others), word, rest)


def people(letters):
    names = phrases(letters, [" ", "-", "'", ", "])
    fields = {
        "email": st.text("abc123", min_size=1, max_size=6).map("{}@example.com".format),
        "first_name": st.none() | names,
        "last_name": st.none() | names,
        "tags": st.lists(phrases(letters, [" "]), max_size=3),
        "status": st.sampled_from(["subscribed", "unsubscribed", "bounced"]),
        "postcode": st.none() | st.integers(0, 99_999).map("{:05}".format),
        "seats": st.none() | st.integers(-(10**9), 10**9),
        "balance": st.none() | st.integers(-(10**6), 10**6).map(lambda cents: cents / 100),
        "paid": st.none() | st.booleans(),
        "renews": st.none() | st.dates(date(1950, 1, 1), date(2099, 12, 31)),
        "remark": st.none() | phrases(letters, [" ", ",", ";", "|", '"', "\n", "\\", ' "', "', '"]),
    }
    one = st.fixed_dictionaries(fields)
    return st.lists(one, min_size=1, max_size=6, unique_by=lambda person: person["email"])


WESTERN, ANY_SCRIPT = people("bdgBDGklmé"), people("bdgBDGéßЖж中😀")


def table_of(some, headers):
    cells = (one | {"tags": ",".join(one["tags"]) or None} for one in some)
    rows = ([one[name] for name in (*HEADERS[0], *ATTRIBUTES)] for one in cells)
    return [[*headers, *ATTRIBUTES], *rows]


def expected(person):
    held = {name: person[name] for name in ATTRIBUTES if person[name] is not None}
    dated = {"renews": held["renews"].isoformat()} if "renews" in held else {}
    own = {name: value for name, value in person.items() if name not in ATTRIBUTES}
    own |= {"attributes": held | dated}
    return {name: value for name, value in own.items() if value and value != "subscribed"}


@st.composite
def messy(draw, rows):
    """Generates the rows with the untidiness that a person leaves in a sheet."""
    padding = st.sampled_from(["", "", "", " ", "\xa0", "\u200b", " \ufeff"])

    def padded(cell):
        return draw(padding) + cell + draw(padding) if isinstance(cell, str) else cell

    order = draw(st.permutations([*range(len(rows[0])), None, None]))
    title = draw(st.sampled_from([[], [["Our readers"]], [["Export", "May 2026"], []], [[], []]]))
    result = list(title)
    for row in rows:
        result.append([None if place is None else padded(row[place]) for place in order])
        result += draw(st.lists(st.sampled_from([[], [None] * len(order)]), max_size=1))
    return result


DIALECTS = st.fixed_dictionaries(
    {
        "delimiter": st.sampled_from(",;\t|"),
        "quoting": st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "lineterminator": st.sampled_from(["\r\n", "\n"]),
    }
)
UNICODE = [
    (b"", "utf-8"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (b"", "utf-16-le"),
]


@given(ANY_SCRIPT, st.sampled_from(HEADERS), DIALECTS, st.sampled_from(UNICODE), st.data())
@settings(max_examples=120)
def test_as_delimited_text_with_any_mess(some, headers, dialect, unicode, data):
    (mark, encoding), rows = unicode, data.draw(messy(table_of(some, headers)))
    declared = data.draw(st.sampled_from(["", f"sep={dialect['delimiter']}\r\n"]))
    content = mark + declared.encode(encoding) + file_formats.as_csv(rows, encoding, **dialect)
    if data.draw(st.booleans()):
        content = file_formats.as_zip(
            {"export/readers.csv": content, "__MACOSX/._readers.csv": b"\0"}
        )

    assert Read(content).people == list(map(expected, some))


@given(WESTERN, st.sampled_from(HEADERS), DIALECTS, st.booleans())
@settings(max_examples=40)
def test_in_windows_1252_or_with_the_old_macs_line_ends(some, headers, dialect, is_mac):
    content = file_formats.as_csv(table_of(some, headers), "cp1252", **dialect)
    if is_mac:
        content = content.replace(b"\r\n", b"\r").replace(b"\n", b"\r")

    assert Read(content).people == list(map(expected, some))


@pytest.mark.parametrize("save", [file_formats.as_xlsx, file_formats.as_xls, file_formats.as_ods])
@given(some=ANY_SCRIPT, headers=st.sampled_from(HEADERS), data=st.data())
@settings(max_examples=20)
def test_as_a_workbook_with_any_mess(save, some, headers, data):
    content = save(data.draw(messy(table_of(some, headers))))

    assert Read(content, "readers").people == list(map(expected, some))


@given(ANY_SCRIPT, st.sampled_from(HEADERS), st.sampled_from([None, "contacts", "data"]))
@settings(max_examples=40)
def test_as_json_or_json_lines(some, headers, wrapper):
    rows = table_of(some, headers)

    assert Read(file_formats.as_json(rows, wrapper)).people == list(map(expected, some))
    assert Read(file_formats.as_json_lines(rows)).people == list(map(expected, some))


NAMES = st.sampled_from(["Ann", "Zoë", "Аня", "O'Neil", "Lee-Müller"])


@given(st.lists(st.tuples(NAMES, NAMES), min_size=1, max_size=5), DIALECTS, st.data())
@settings(max_examples=40)
def test_names_and_addresses_with_no_header_or_pasted(names, dialect, data):
    rows = [(f"p{n}@example.com", first, last) for n, (first, last) in enumerate(names)]
    forms = st.sampled_from(
        ["{1} {2} <{0}>", '"{1} {2}" <{0}>', '"{2}, {1}" <{0}>', "{1} {2}<{0}>"]
    )
    joint = data.draw(st.sampled_from(["\n", "\r\n", ", ", "; ", ",\n"]))
    pasted = joint.join(data.draw(forms).format(*row) for row in rows)

    clean = Read(file_formats.as_csv([HEADERS[0][:3], *rows])).people
    assert [tuple(person.values()) for person in clean] == rows
    assert Read(file_formats.as_csv(rows, **dialect)).people == clean
    assert Read(pasted).people == clean
