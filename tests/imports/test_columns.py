"""Tests how columns and cells are read, and the questions that ambiguous ones raise."""

import pytest

from sendara.core.clock import format_time
from tests.support.clients.imports import Read, question_about, refusal_of
from tests.support.fixtures.file_formats import as_csv, as_zip


def column(header, *cells, **dialect):
    rows = ([f"p{n}@example.com", cell] for n, cell in enumerate(cells))
    return as_csv([["email", header], *rows], **dialect)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["3", "-12", "", "1e+03"], [3, -12, None, 1000]),
        (["1,234.50", "1,234"], [1234.5, 1234]),
        (["1.234,50", "1.234"], [1234.5, 1234]),
        (["10", "n/a", "7"], [10, "n/a", 7]),
        (["10115", "01067"], ["10115", "01067"]),
        (['="01067"', "'01069"], ["01067", "01069"]),
        (["12345678901234567890"], ["12345678901234567890"]),
        (["TRUE", "no", "Ja"], [True, False, True]),
        (["NO", "SE"], ["NO", "SE"]),
        (["03/04/2026", "25/12/2026"], ["2026-04-03", "2026-12-25"]),
        (["03/04/2026", "12/25/26"], ["2026-03-04", "2026-12-25"]),
        (["03.04.2026", "1.2.2026"], ["2026-04-03", "2026-02-01"]),
        (["3 März 2026", "Apr 5th, 2026"], ["2026-03-03", "2026-04-05"]),
        (["2026-03-04 09:30:00 UTC"], ["2026-03-04T09:30:00Z"]),
        (["12/25/2026 1:05 PM", "2026-02-30"], ["12/25/2026 1:05 PM", "2026-02-30"]),
        (["12/25/2026 1:05 PM"], ["2026-12-25T13:05:00"]),
        (['{"a": [1]}', "[1, 2]"], [{"a": [1]}, [1, 2]]),
        (["1.2.10", "=SUM(A1)"], ["1.2.10", "=SUM(A1)"]),
    ],
)
def test_a_whole_column_decides_what_its_cells_are(cells, values):
    found = Read(column("Some Thing", *cells)).attribute("some_thing")
    assert (found, list(map(type, found))) == (values, list(map(type, values)))


def test_a_postal_code_is_text_even_where_none_has_a_leading_zero():
    assert Read(column("ZIP Code", "10115")).attribute("zip_code") == ["10115"]


@pytest.mark.parametrize(
    ("name", "first", "last"),
    [
        ("Ann Lee", "Ann", "Lee"),
        ("Lee, Ann", "Ann", "Lee"),
        ("Dr. Ann van der Lee", "Ann", "van der Lee"),
        ("Ann Lee, Jr.", "Ann", "Lee, Jr."),
    ],
)
def test_a_whole_name_is_split(name, first, last):
    [person] = Read(column("Name", name)).people
    assert (person["first_name"], person["last_name"]) == (first, last)


@pytest.mark.parametrize("cell", ["a,b c", "a; b c", "a|b c", '"a","b c"', '["a", "b c"]'])
def test_tags_are_split_by_whatever_stands_between_them(cell):
    assert Read(column("Tags", cell)).people[0]["tags"] == ["a", "b c"]


def test_a_phone_number_with_no_country_code_is_kept_as_an_attribute():
    read = Read(column("Phone", "+1 (202) 555-0151", "0049 30 901820", "030 901820"))
    assert [one.get("phone_number") for one in read.people] == ["+12025550151", "+4930901820", None]
    assert read.attribute("phone") == [None, None, "030 901820"]
    assert "no country code are kept as an attribute (1)" in read.warnings


@pytest.mark.parametrize(
    ("header", "cells", "statuses"),
    [
        ("Status", ["Active", "Opted-Out", "cleaned"], ["subscribed", "unsubscribed", "bounced"]),
        ("Status", ["pending", "SPAM", ""], ["unconfirmed", "complained", "subscribed"]),
        ("Subscribed", ["1", "0"], ["subscribed", "unsubscribed"]),
        ("Unsubscribed", ["", "no", "x"], ["subscribed", "subscribed", "unsubscribed"]),
        ("Unsubscribed at", ["", "2026-01-02"], ["subscribed", "unsubscribed"]),
        ("Newsletter", ["yes", "no"], ["subscribed", "unsubscribed"]),
        ("Marketing opt-out?", ["yes", "no"], ["unsubscribed", "subscribed"]),
        ("SMS opt-in", ["yes", "no"], ["subscribed", "subscribed"]),
        ("Email and SMS consent", ["yes", "no"], ["subscribed", "unsubscribed"]),
        ("No newsletter", ["yes", "no"], ["unsubscribed", "subscribed"]),
        ("Do not send marketing", ["yes", "no"], ["unsubscribed", "subscribed"]),
        ("Désabonnement", ["oui", "non"], ["unsubscribed", "subscribed"]),
        ("Newsletter abbestellt", ["ja", "nein"], ["unsubscribed", "subscribed"]),
        ("Newsletter (yes/no)", ["n/a", "no"], ["subscribed", "unsubscribed"]),
        ("Subscribed", ["✓", "✗"], ["subscribed", "unsubscribed"]),
        ("Subscribed", ["no", "2026-01-02", "2026-01-03"], ["unsubscribed", *["subscribed"] * 2]),
        ("Opt-out date", ["-", "2026-01-02"], ["subscribed", "unsubscribed"]),
        ("Estado", ["Activo", "Cancelado"], ["subscribed", "unsubscribed"]),
        ("Newsletters received", ["0", "1", "7"], ["subscribed"] * 3),
        ("Blocked", ["no", "no"], ["subscribed"] * 2),
    ],
)
def test_an_opt_out_is_found_under_any_usual_header(header, cells, statuses):
    assert Read(column(header, *cells)).statuses == statuses


def test_who_has_left_in_one_row_is_a_subscriber_in_no_other():
    files = {"a.csv": "email\nann@example.com\n", "unsubscribed.csv": "email\nANN@example.com\n"}
    read = Read(as_zip(files))
    assert read.statuses == ["unsubscribed", "unsubscribed"]
    assert "Going by its name, everyone in unsubscribed.csv is unsubscribed" in read.warnings


def test_a_file_with_no_status_gets_a_warning_unless_one_is_given():
    assert "No column says who has opted out" in Read("ann@example.com").warnings
    read = Read("ann@example.com", status={"*": "unsubscribed"})
    assert (read.statuses, read.warnings) == (["unsubscribed"], "")


def test_two_address_columns_stop_it_until_one_is_named():
    content = "Work email,Home email\nann@work.example.com,ann@example.com\n"
    assert question_about(content) == (
        'contacts.csv has addresses in the columns "Work email" and "Home email". '
        "Nothing was imported. Settle it with --map 'Work email=email' or --map 'Home email=email'"
    )
    expected = [{"email": "ann@example.com", "attributes": {"work_email": "ann@work.example.com"}}]
    for mapping in ({"home EMAIL": "email"}, {"2": "email"}, {"email": "Home email"}):
        assert Read(content, map=mapping).people == expected


def test_a_column_of_other_peoples_addresses_is_no_doubt():
    assert Read(column("Referred by", "cy@example.com")).people[0]["email"] == "p0@example.com"


def test_a_date_that_reads_both_ways_stops_it_until_the_order_is_named():
    content = column("Joined", "03/04/2026", "05/05/2026")
    question = question_about(content)
    assert '"Joined" of contacts.csv has dates such as 03/04/2026' in question
    assert question.endswith("--date-order dmy or --date-order mdy")
    assert Read(content, date_order="mdy").attribute("joined") == ["2026-03-04", "2026-05-05"]
    assert "in two orders" in question_about(column("Joined", "25/12/2026", "12/25/2026"))


def test_one_date_far_down_or_in_another_column_settles_the_order():
    content = column("Joined", *["03/04/2026"] * 2000, "25/12/2026")
    assert Read(content).attribute("joined")[0] == "2026-04-03"
    beside = "email,joined,renews\nann@example.com,03/04/2026,12/25/2026"
    assert Read(beside).attribute("joined") == ["2026-03-04"]


def test_a_decimal_mark_in_doubt_stops_it():
    content = column("Spent", "1.234", delimiter=";")
    assert question_about(content).endswith("--decimal point or --decimal comma")
    assert Read(content, decimal="comma").attribute("spent") == [1234]


def test_an_unknown_status_in_the_last_row_stops_it_until_it_is_explained():
    content = column("Status", *["active"] * 1000, "On Hold")
    assert question_about(content) == (
        'contacts.csv has the status "On Hold" in the column "Status". Nothing was imported. '
        "Settle it with --status 'On Hold=subscribed' or --status 'On Hold=unsubscribed'"
    )
    assert Read(content, status={"on hold": "unsubscribed"}).statuses[-1] == "unsubscribed"


def test_an_opt_out_that_would_become_an_attribute_stops_it():
    content = column("Stage", "lead", "unsubscribed")
    assert question_about(content).endswith("--map Stage=status or --map Stage=attribute")
    assert Read(content, map={"Stage": "attribute"}).attribute("stage") == ["lead", "unsubscribed"]


@pytest.mark.parametrize(
    ("header", "cells", "field", "status"),
    [
        ("Consent withdrawn", ["no", "yes"], "unsubscribed", "unsubscribed"),
        ("Blocked", ["0", "1"], "unsubscribed", "unsubscribed"),
        ("Inactive", ["no", "yes"], "unsubscribed", "unsubscribed"),
        ("Bounce date", ["", "2026-01-02"], "bounced", "bounced"),
        ("Marketing opt-out", [*[""] * 400, "yes"], "unsubscribed", "unsubscribed"),
        ("Newsletter", ["yes", "dormant", "no"], "status", "unsubscribed"),
        ("State", ["active", "dormant", "cancelled"], "status", "unsubscribed"),
    ],
)
def test_a_column_that_may_hold_opt_outs_stops_it_until_it_is_mapped(header, cells, field, status):
    content = column(header, *cells)
    assert f"{header}={field}" in question_about(content)
    read = Read(content, map={header: field}, status={"dormant": "subscribed"})
    assert (read.statuses[0], read.statuses[-1]) == ("subscribed", status)
    assert set(Read(content, map={header: "attribute"}).statuses) == {"subscribed"}


@pytest.mark.parametrize("word", ["-1", "🚫"])
def test_a_sign_or_a_symbol_is_a_status_word_of_its_own(word):
    content = column("Status", "1", word)
    assert f'has the status "{word}"' in question_about(content)
    assert Read(content, status={word: "bounced"}).statuses == ["subscribed", "bounced"]


@pytest.mark.parametrize("name", ["opt-outs.csv", "Do Not Email.txt", "Abmeldungen 2026.csv"])
def test_a_name_that_begins_with_opt_outs_is_the_status(name):
    assert Read("ann@example.com", name).statuses == ["unsubscribed"]


@pytest.mark.parametrize(
    ("content", "name", "table"),
    [
        ("ann@example.com", "all-but-bounced.csv", "all-but-bounced.csv"),
        ("email,status\nann@example.com,enabled", "unsubscribed.csv", "unsubscribed.csv"),
        ("Opted out in May\nemail,name\nann@example.com,Ann", "a.csv", "a.csv"),
        ("Unsubscribed emails\nann@example.com", "a.csv", "a.csv"),
        (as_zip({"a.csv": "ann@example.com"}), "unsubscribed.zip", "a.csv"),
        (as_zip({"bounces/a.csv": "ann@example.com"}), "all.zip", "bounces/a.csv"),
    ],
    ids=["name", "name against rows", "title", "header", "archive", "folder"],
)
def test_a_name_or_a_title_that_may_mean_opt_outs_stops_it(content, name, table):
    assert f"speaks of opt-outs. Nothing was imported. Settle it with --status {table}=" in (
        question_about(content, name)
    )
    for status in ("subscribed", "unsubscribed"):
        assert Read(content, name, status={table: status}).statuses == [status]


def test_an_opt_out_counts_though_its_address_has_slipped_out_of_its_column():
    content = "name,email,status\nAnn,a@example.com,active\nLee, Ann,a@example.com,unsubscribed"
    read = Read(content)
    assert read.statuses == ["unsubscribed", "unsubscribed"]
    assert [one.address for one in read.rows[1].withdrawals] == ["a@example.com"]


def test_a_mapping_renames_ignores_and_keeps_text():
    content = "email,A,B,C,D\nann@example.com,Ann,7,8,9\n"
    mapping = {"A": "first_name", "B": "seats", "C": "text", "D": "ignore"}
    [ann] = Read(content, map=mapping).people
    assert (ann["first_name"], ann["attributes"]) == ("Ann", {"seats": 7, "c": "8"})
    assert 'no column "E". Its columns are email, A' in refusal_of(content, map={"E": "tags"})


def test_columns_that_share_a_header_or_have_none_are_all_kept():
    [ann] = Read("email,note,Note,\nann@example.com,a,b,c\n").people
    assert ann["attributes"] == {"note": "a", "note_3": "b", "column_4": "c"}


@pytest.mark.parametrize("cell", ["46023", "46023,0", "1767225600", "1767225600000", "20260101"])
def test_a_time_may_be_a_spreadsheets_number_or_unix_time(cell):
    [row] = Read(column("signed_up_at", cell)).rows
    assert format_time(row.values.subscribed_at).startswith("2026-01-01T00:00:00")
    assert Read(column("Unsubscribed at", "", cell)).statuses == ["subscribed", "unsubscribed"]


def test_a_time_that_cannot_be_read_gets_a_warning():
    read = Read(column("signed_up_at", "2026-01-01", "last May", "7", "-"))
    assert "not dates or times, and are kept only as an attribute (2)" in read.warnings
