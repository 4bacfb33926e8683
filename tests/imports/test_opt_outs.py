"""Tests the import of opt-outs that no plain status column states."""

import json

import pytest

from tests.imports.test_columns import column
from tests.imports.test_vendors import mailchimp_file
from tests.support.clients.imports import Read, question_about, refusal_of
from tests.support.fixtures.file_formats import as_xlsx

IN, OUT = "subscribed", "unsubscribed"
ANN, BOB = {"email": "ann@example.com"}, {"email": "bob@example.com"}


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Newsletter", ["x", ""]), ("Subscribed", ["yes", "-"]), ("Opt-in", ["opted in", ""])],
)
def test_blanks_among_ticks_stop_it(header, cells):
    content = column(header, *cells)
    assert question_about(content).endswith(f"--status 'blank {header}=unsubscribed'")
    for meaning in (IN, OUT):
        assert Read(content, status={f"blank {header}": meaning}).statuses == [IN, meaning]
    assert Read(content, status={"*": OUT}).statuses == [OUT, OUT]


@pytest.mark.parametrize(
    "content",
    [
        column("Newsletter", "x", "x"),
        column("Newsletter", "yes", "no", ""),
        column("Status", "active", ""),
        "email,newsletter,unsubscribed\nann@example.com,x,\nbob@example.com,,x",
        "email,tags,status\nann@example.com,a,active\nbob@example.com,unsubscribed,unsubscribed",
        "email,source,status\nann@example.com,email,active\nbob.example.com,email,subscribed",
        "email,status\nann@example.com,active\n,unsubscribed\nbob@example.com,active",
        "ann@example.com\nbob@example.com\nUnsubscribed: 0",
    ],
)
def test_what_only_looks_like_a_doubt_is_none(content):
    read = Read(content)
    assert (len(read.tables), read.statuses[0]) == (1, IN)


def test_each_array_of_people_is_a_table_and_its_key_a_name():
    arrays = {"subscribers": [ANN], "tags": ["a"], "unsubscribed": [BOB["email"]]}
    for document in (arrays, {"data": arrays}, {"exported_by": "cy@example.com"} | arrays):
        assert Read(json.dumps(document)).people == [ANN, BOB | {"status": OUT}]
    assert "speaks of opt-outs" in question_about(json.dumps({"active": [ANN], "removed": [BOB]}))


def test_an_array_of_addresses_in_a_contact_is_no_table():
    [ann] = Read(json.dumps({"referred": [BOB["email"]]} | ANN)).people
    assert ann["email"] == ANN["email"]


@pytest.mark.parametrize(
    ("inner", "status"),
    [
        ({"subscription": {"status": "unsubscribed"}}, OUT),
        ({"subscriptions": [{"status": "active"}, {"status": "unsubscribed"}]}, OUT),
        ({"profile": {"preferences": {"newsletter": False}}}, OUT),
        ({"consent": {"email": False}}, OUT),
        ({"metadata": {"unsubscribed_at": "2026-01-02"}}, OUT),
        ({"subscription": {"auto_renew": False}, "sms": {"status": "unsubscribed"}}, IN),
    ],
)
def test_a_status_is_found_inside_an_item(inner, status):
    assert Read(json.dumps([ANN, BOB | inner])).statuses == [IN, status]


@pytest.mark.parametrize(
    "content",
    [
        "ann@example.com\n\nUnsubscribed\nbob@example.com",
        "Subscribed\nann@example.com\nUnsubscribed\nbob@example.com",
        "email,name,city\nann@example.com,Ann,\nUnsubscribed,name,city\nbob@example.com,Bob,",
        "Ann <ann@example.com>\n\nNo longer subscribed:\nBob <bob@example.com>",
        "Ann <ann@example.com>\n\nOpted out: Bob <bob@example.com>",
        "name,email\nAnn,ann@example.com\n-- Removed --,May\nname,email\nBob,bob@example.com",
    ],
)
def test_a_heading_above_people_who_may_have_left_stops_it(content):
    for given in ({}, {"*": IN}):
        assert "'contacts.csv below row 3=unsubscribed'" in question_about(content, status=given)
    for meaning in (IN, OUT):
        read = Read(content, status={"contacts.csv below row 3": meaning})
        assert (read.statuses, read.refused) == ([IN, meaning], {})


def test_a_heading_holds_however_far_down_it_is_and_until_the_next():
    content = "a@example.com\n" * 1000 + "Bounced\nb@example.com\nActive\nc@example.com"
    read = Read(content, status={"contacts.csv below row 1001": "bounced"})
    assert read.statuses[-3:] == [IN, "bounced", IN]


def test_the_title_of_a_pasted_list_is_heeded():
    assert "speaks of opt-outs" in question_about("Unsubscribed:\nAnn <ann@example.com>")


def test_joined_files_are_each_read_by_their_own_header():
    left = mailchimp_file(BOB["email"], "UNSUB_TIME,UNSUB_REASON", "2024-02-03 04:05:06,NORMAL")
    stayed = mailchimp_file(ANN["email"])
    for files, statuses in (((stayed, left), [IN, OUT]), ((left, stayed), [OUT, IN])):
        read = Read("\ufeff".join(files))
        assert (read.statuses, read.refused) == (statuses, {})
    content = "email,name\nann@example.com,Ann\nname,Left,email\nBob,x,bob@example.com"
    assert Read(content, map={"Left": "unsubscribed"}).statuses == [IN, OUT]


@pytest.mark.parametrize("cell", ["vip, Do not email", '["vip", "Do not email"]'])
def test_a_tag_that_may_be_an_opt_out_stops_it(cell):
    content = column("Tags", "vip", cell)
    assert question_about(content).endswith("--status 'tag Do not email=unsubscribed'")
    for meaning in (IN, OUT):
        assert Read(content, status={"tag do not email": meaning}).statuses == [IN, meaning]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Newsletter", ["abonniert", "abbestellt"]),
        ("Einwilligung", ["erteilt", "widerrufen"]),
        ("Ausgetragen", ["nein", "ja"]),
        ("Ausgetragen", ["", "x"]),
        ("Ausgetragen am", ["", "24.12.2025"]),
        ("Werbesperre", ["0", "1"]),
    ],
)
def test_a_german_status_column_is_understood(header, cells):
    assert Read(column(header, *cells)).statuses == [IN, OUT]


@pytest.mark.parametrize(
    ("header", "cells", "field", "status"),
    [
        ("Active", ["yes", "no"], "status", OUT),
        ("Active", ["1", "0"], "status", OUT),
        ("Aktiv", ["ja", "nein"], "status", OUT),
        ("Email hard bounce reason", ["", "Unknown user"], "bounced", "bounced"),
        ("Abmeldegrund", ["-", "Zu viele Mails"], "unsubscribed", OUT),
    ],
)
def test_a_column_that_may_hold_opt_outs_stops_it(header, cells, field, status):
    content = column(header, *cells)
    assert f"{header}={field}" in question_about(content)
    assert Read(content, map={header: field}).statuses == [IN, status]
    assert Read(content, map={header: "attribute"}).statuses == [IN, IN]


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Newsletter", ["prenumererar", "avslutad"]), ("Werbesperre", ["", "per Brief"])],
)
def test_unknown_words_under_a_telling_header_stop_it(header, cells):
    assert "may say who has opted out" in question_about(column(header, *cells))


def test_a_reason_beside_an_opt_out_and_a_column_of_only_yeses_are_no_doubt():
    content = "email,status,Unsubscribe reason\na@example.com,active,\nb@example.com,removed,Spam"
    assert Read(content).statuses == [IN, OUT]
    assert Read(column("Active", "yes", "yes")).statuses == [IN, IN]


def test_a_status_can_be_given_to_one_value_of_one_column():
    content = "email,Sperre,Kunde\na@example.com,no,yes\nb@example.com,yes,yes"
    mapping = {"Sperre": "status", "Kunde": "status"}
    read = Read(content, map=mapping, status={"Sperre: yes": OUT, "Sperre: no": IN})
    assert read.statuses == [IN, OUT]


def test_a_hidden_sheet_is_understood_by_its_name_or_stops_it():
    def book(name):
        sheets = {"Readers": [["email"], [ANN["email"]], [BOB["email"]]], "Sums": [["Total", "2"]]}
        return as_xlsx(**sheets, **{name: [["email"], [BOB["email"]]]}, hidden=[name, "Sums"])

    assert Read(book("Unsubscribed"), "list.xlsx").statuses == [IN, OUT, OUT]
    assert "--status Raus=unsubscribed or --status Raus=ignore" in question_about(book("Raus"))
    assert Read(book("Raus"), status={"Raus": OUT}).statuses == [IN, OUT, OUT]
    assert Read(book("Raus"), status={"Raus": "ignore"}).statuses == [IN, IN]
    assert '"Rauss" is none' in refusal_of(book("Raus"), status={"Rauss": "ignore"})
