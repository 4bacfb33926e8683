import itertools

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.support.clients.api import addresses, picked
from tests.support.clients.imports import (
    contacts_of,
    counts,
    csv_rows,
    download,
    import_file,
    json_lines,
)
from tests.support.clients.mail_reader import fetch

CONTACTS, SUPPRESSIONS = "/v1/contacts/export", "/v1/suppressions/export"

AWKWARD = [
    "007",
    "1.0",
    "true",
    "null",
    "[1]",
    "=1+1",
    "'=1",
    "-3",
    " a ",
    "a,b",
    '"a"',
    "1/2/2026",
]
CHARACTERS = st.characters(exclude_categories=["Cs"], exclude_characters="\0")
TEXTS = st.sampled_from(AWKWARD) | st.text("a ,;\t\r\n\"'\\=@\u200b") | st.text(CHARACTERS)
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(-(2**53), 2**53) | st.floats(-1e30, 1e30) | TEXTS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(TEXTS, inner, max_size=2),
    max_leaves=3,
)
NAMES = st.sampled_from(["plan", "Plan", "email", "status", "zip", "a b", "attributes"]) | TEXTS
CONSENTS = st.sampled_from(["subscribed", "unknown", "unsubscribed", "suppressed"])
PEOPLE = st.fixed_dictionaries(
    {
        "has": st.sampled_from([{"email"}, {"phone_number"}, {"email", "phone_number"}]),
        "first_name": TEXTS,
        "last_name": TEXTS,
        "tags": st.lists(TEXTS.filter(str.strip), max_size=3),
        "attributes": st.dictionaries(NAMES, VALUES, max_size=4),
        "email_consent": CONSENTS,
        "sms_consent": CONSENTS,
        "push_consent": CONSENTS,
    }
)
_accounts = itertools.count()


async def portable(api):
    own = ("id", "account_id", "updated_at")
    return [{k: v for k, v in one.items() if k not in own} for one in await json_lines(api)]


@pytest.mark.parametrize("form", ["csv", "jsonl"])
@given(people=st.lists(PEOPLE, min_size=40, max_size=40))
@settings(max_examples=2, suppress_health_check=list(HealthCheck))
async def test_an_export_imports_again_with_nothing_lost_or_changed(app, form, people):
    here, elsewhere = [await app.client(account=f"a{next(_accounts)}") for _ in range(2)]
    for n, person in enumerate(people):
        reach = {"email": f"P{n}@example.com", "phone_number": f"+1202555{n:04}"}
        fields = {name: value for name, value in person.items() if name != "has"}
        await here.create("/v1/contacts", fields | {name: reach[name] for name in person["has"]})
    await app.advance(hours=1)
    before, blocked = await json_lines(here), await here.blocked()
    content = await download(here, CONTACTS, format=form)

    assert counts(await import_file(here, content)) == {"unchanged": len(people)}
    assert (await json_lines(here), await here.blocked()) == (before, blocked)
    await import_file(elsewhere, content)
    assert (await portable(elsewhere), await elsewhere.blocked()) == (await portable(here), blocked)


@pytest.mark.parametrize("form", ["csv", "jsonl"])
async def test_suppressions_and_opt_outs_move_with_their_reasons_and_dates(app, form):
    await app.contact("ann@example.com", email_consent="unsubscribed")
    for channel, recipient in (("email", "ann@example.com"), ("sms", "+12025550151")):
        entry = {"channel": channel, "recipient": recipient, "reason": "=asked, twice"}
        await app.create("/v1/suppressions", entry)
    await app.advance(days=1)
    elsewhere = await app.client(account="other")

    job = await import_file(elsewhere, await download(app, SUPPRESSIONS, format=form))

    assert (counts(job), await contacts_of(elsewhere)) == ({"new": 3}, {})
    moved, original = [await json_lines(api, SUPPRESSIONS) for api in (elsewhere, app)]
    assert sorted(map(str, moved)) == sorted(map(str, original))


async def test_a_json_line_is_the_apis_contact(app):
    contact_id = await app.contact(first_name="Ada", tags=["a"], attributes={"seats": 3})
    assert await json_lines(app) == [await app.get(f"/v1/contacts/{contact_id}")]


async def test_a_cell_that_looks_like_a_formula_stays_text(app):
    formulas = ["=1+1", "+1", "-A1", "@SUM(A1)", "\t=1", "＝1"]
    attributes = {f"a{n}": formula for n, formula in enumerate(formulas)} | {"debt": -3.5}
    await app.contact("=cmd@example.com", first_name="=1", tags=["@x"], attributes=attributes)

    [row] = csv_rows(await download(app, CONTACTS))

    picked(row, email="'=cmd@example.com", first_name="'=1", tags="'@x")
    assert [row[f"attributes.a{n}"] for n in range(6)] == [f"'{one}" for one in formulas]
    assert row["attributes.debt"] == "-3.5"


async def test_a_list_or_a_segment_comes_whole_past_any_page(app):
    everyone, list_id = addresses(2500), await app.list()
    await app.contact(tags=["vip"])
    rows = [{"email": address} for address in everyone]
    await app.post("/v1/contacts/import/inline", {"rows": rows, "list_id": list_id})
    vips = await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})

    for source, members in ((list_id, everyone), (vips, ["ada@example.com"])):
        found = csv_rows(await download(app, CONTACTS, list_id=source))
        assert [row["email"] for row in found] == members
    assert "404" in await app.refused("GET", CONTACTS, params={"list_id": "list_0"})


async def test_a_broadcasts_recipients_come_with_what_became_of_their_mail(app, relay):
    relay.always("RCPT", "550 5.1.1 Unknown", address="bob@example.com")
    broadcast = await app.broadcast(["ann@example.com", "bob@example.com"], body_html="<p>Hi</p>")
    await app.advance(minutes=1)
    await fetch(app, relay.mail_to("ann@example.com").pixel_url)
    await app.settle()

    rows = csv_rows(await download(app, f"/v1/broadcasts/{broadcast}/export"))
    ann, bob = sorted(rows, key=lambda row: row["recipient"])

    picked(ann, recipient="ann@example.com", opened_at="2030-05-06T08:01:00Z", clicked_at="")
    picked(bob, recipient="bob@example.com", status="bounced", reason="hard_bounce")
