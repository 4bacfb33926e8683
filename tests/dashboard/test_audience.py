import json

import pytest

from tests.support.clients.api import addresses, picked
from tests.support.clients.dashboard import HOSTILE
from tests.support.clients.flows import Flow, email, wait
from tests.support.clients.imports import csv_rows, import_file


def listed(page):
    return page.texts("tbody a")


@pytest.fixture
async def people(app):
    ada = await app.contact(first_name="Ada", last_name="Lovelace", tags=["VIP"])
    bob = await app.contact("bob_1@example.com", email_consent="unsubscribed")
    eve = await app.contact("eve@example.org", phone_number="+14155550123", is_active=False)
    await app.suppress("eve@example.org")
    return ada, bob, eve


@pytest.mark.parametrize(
    ("filters", "found"),
    [
        ({}, "eve bob ada"),
        ({"q": " LOVE ada "}, "ada"),
        ({"q": "_"}, "bob"),
        ({"q": "%"}, ""),
        ({"q": "5550123"}, "eve"),
        ({"tag": "vip"}, "ada"),
        ({"status": "unsubscribed"}, "bob"),
        ({"status": "suppressed"}, "eve"),
        ({"status": "inactive"}, "eve"),
        ({"status": "subscribed", "q": "bob"}, ""),
    ],
)
async def test_contacts_are_found_by_words_and_filters(editor, people, filters, found):
    page = await (await editor.get("/contacts")).submit("Find", filters)
    assert [address[:3] for address in listed(page)] == found.split()
    assert ("Nobody matches" in page.text) == (not found)


async def test_a_list_is_paged_counted_and_exported(app, editor):
    list_id = await app.list()
    await import_file(app, "\n".join(addresses(60)), list_id=list_id)
    await app.contact()
    first = await editor.get("/contacts", on=list_id)
    assert listed(first) + listed(await first.follow("Next")) == addresses(60)[::-1]
    assert first.texts("#total") == ["60 contacts"]
    assert await editor.script("/contacts/count", params={"on": list_id}) == {
        "caption": "60 contacts"
    }
    assert len((await first.follow("Export")).html.splitlines()) == 61


def everyone_on(page):
    """Returns the selection that the page's script posts when all pages are ticked."""
    return json.loads(page.soup.select_one("[data-selects-everyone]")["data-found"])["chosen"]


async def test_a_bulk_action_takes_those_ticked_or_all_that_the_filters_find(app, editor):
    await import_file(app, "\n".join(addresses(520)))
    ada, list_id = await app.contact(), await app.list()
    page = await editor.get("/contacts", q="reader")
    page = await page.submit("Add the tag", chosen=everyone_on(page), tag="old")
    assert "Added the tag “old” to 520 contacts." in page.text
    await page.submit("Put them on it", chosen=ada, list_id=list_id)
    assert await app.members(list_id) == ["ada@example.com"]
    await page.submit("Unsubscribe them", chosen=ada)
    assert await app.blocked() == {("ada@example.com", "unsubscribed")}
    assert (await page.submit("Delete them", status=400)).errors == {
        "": "Tick some contacts first."
    }
    page = await editor.get("/contacts", tag="old")
    await app.update_contact(ada, tags=["old"])
    await page.submit("Delete them", chosen=everyone_on(page))
    assert listed(await editor.get("/contacts")) == ["ada@example.com"]


async def test_a_selection_of_all_pages_is_exported_and_survives_a_refusal(app, editor):
    await import_file(app, "\n".join(addresses(520)))
    page = await editor.get("/contacts", page=2)
    chosen = everyone_on(page)
    assert await editor.script("/contacts/everyone") == {
        "chosen": chosen,
        "caption": "520 contacts",
    }
    await app.contact()

    rows = csv_rows((await page.submit("Export", chosen=chosen)).response.content)
    assert [row["email"] for row in rows] == addresses(520)
    refused = await page.submit("Add the tag", status=400, chosen=chosen)
    assert (everyone_on(refused), "Previous" in refused.text) == (chosen, True)
    assert "cannot be read" in (await page.submit("Export", status=400, chosen=chosen[:-8])).text


async def test_a_contact_is_added_with_typed_attributes_and_lists(app, editor):
    list_id = await app.list()
    page = await (await editor.get("/contacts/new")).submit(
        "Add the contact",
        email=" ada@example.com ",
        phone_number="+1 (415) 555-0123",
        tags='a, "b, c"',
        names=["zip", "orders", "paid", ""],
        values=["01234", "5", "true", ""],
        list_ids=list_id,
    )
    picked(
        await app.get(f"/v1{page.path}"),
        phone_number="+14155550123",
        tags=["a", "b, c"],
        attributes={"zip": "01234", "orders": 5, "paid": True},
    )
    assert await app.members(list_id) == ["ada@example.com"]


async def test_a_faulty_contact_comes_back_whole(app, editor):
    await app.contact()
    typed = {
        "email": "ada@example.com",
        "first_name": HOSTILE,
        "names": ["a", "b", "c"],
        "values": ["1", "2", "3"],
    }
    page = await (await editor.get("/contacts/new")).submit("Add the contact", status=409, **typed)
    assert page.errors == {"email": "Another contact has this email address already."}
    picked(page.fields("Add the contact"), **typed)


async def test_saving_a_contact_unchanged_changes_nothing(app, editor):
    attributes = {"n": "5", "o": {"a": [1]}, "lines": "a\nb", "x": 1.0, "none": "", " pad": " 1"}
    contact = await app.contact(
        tags=['a,"b"', "c"], attributes=attributes, email_consent="unsubscribed"
    )
    before = await app.get(f"/v1/contacts/{contact}")
    await (await editor.get(f"/contacts/{contact}/edit")).submit("Save")
    assert await app.get(f"/v1/contacts/{contact}") == before


async def test_a_stale_form_overwrites_only_when_told_and_never_an_opt_out(app, editor):
    contact = await app.contact()
    page = await editor.get(f"/contacts/{contact}/edit")
    await app.update_contact(contact, tags=["new"], email_consent="unsubscribed")
    page = await page.submit("Save", status=409, first_name="Ada")
    assert "changed since you opened it" in page.errors[""]
    await page.submit("Save")
    picked(await app.get(f"/v1/contacts/{contact}"), first_name="Ada", email_consent="unsubscribed")


async def test_a_page_from_before_an_opt_out_does_not_end_it(app, editor):
    contact = await app.contact(email_consent="unknown")
    page = await editor.get(f"/contacts/{contact}")
    await app.update_contact(contact, email_consent="unsubscribed")
    page = await page.submit("Subscribe them", status=400, time="2030-05-06T08:00", how="By phone")
    assert "opted out after that time" in page.errors["time"]
    picked(await app.get(f"/v1/contacts/{contact}"), email_consent="unsubscribed")


async def test_a_contacts_page_has_consent_timeline_and_runs(app, editor):
    await Flow.start(app, email("Welcome"), wait(days=2), name="Onboarding")
    contact = await app.contact(tags=["go"])
    await app.advance(minutes=1)
    page = await (await editor.get(f"/contacts/{contact}")).submit("Unsubscribe them")
    assert [one.split()[0] for one in page.texts(".timeline li")] == ["Delivered", "Added"]
    assert "Onboarding" in page.text
    assert "Marketing by email has been stopped since today" in page.text
    await app.advance(minutes=1)
    await page.submit("Subscribe them", time="2030-05-06T08:02", how="By phone")
    assert await app.blocked() == set()


async def test_an_admin_exports_and_erases_a_person_and_the_log_does_not_name_them(app, admin):
    page = await admin.get(f"/contacts/{await app.contact()}")
    await page.submit("Unsubscribe them")
    await admin.post("/drafts/new", subject="For ada@example.com")
    dossier = (await page.submit("Export their data")).response.json()
    assert dossier["contact"]["email"] == "ada@example.com"
    assert "is_sure" in (await page.submit("Erase this person", status=400)).errors
    page = await page.submit("Erase this person", is_sure=True)
    assert "Their opt-out still holds" in page.text
    for table in await app.row_counts():
        assert "ada@example.com" not in str(await app.rows(f"SELECT * FROM {table}")), table
    page = await admin.get("/suppressions", kind="unsubscribed", q="Ada@example.com")
    assert page.rows[0].startswith("An erased address")


async def test_a_segment_is_counted_saved_and_refused_when_it_is_not_complete(app, editor, people):
    rules = json.dumps({"not": {"tag": "VIP"}})
    counted = await editor.script("/lists/count", data={"rules_text": rules})
    assert counted == {
        "caption": "2 contacts match",
        "sample": ["eve@example.org", "bob_1@example.com"],
    }
    page = await editor.get("/lists/new-segment")
    page = await page.submit("Save the segment", status=400, name="Others")
    assert page.errors["rules"].startswith("The conditions are not complete")
    page = await page.submit("Save the segment", rules_text=rules)
    assert page.rows[0].startswith("Others Segment 2 contacts")


async def test_a_list_that_a_segment_rests_on_stays(app, editor):
    list_id = await app.list()
    await app.list(name="Inner", list_type="dynamic", segment_rules={"all": [{"list_id": list_id}]})
    page = await (await editor.get(f"/lists/{list_id}")).submit("Delete the list", status=409)
    assert page.errors == {"": 'The rules of "Inner" use this list.'}


async def test_lifting_a_suppression_leaves_the_opt_out(app, editor):
    await app.contact(email_consent="unsubscribed")
    page = await (await editor.get("/suppressions")).submit(
        "Suppress it", status=400, address="ada"
    )
    assert page.errors["address"].startswith("Email or phone is not a valid email address")
    page = await page.submit("Suppress it", address="ada@example.com")
    assert len(await app.blocked()) == 2
    await page.submit("Lift the suppression")
    assert await app.blocked() == {("ada@example.com", "unsubscribed")}


async def test_rules_that_bring_contacts_into_an_automation_need_a_confirmation(app, editor, relay):
    await app.contact(tags=["new"])
    segment = await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})
    trigger = {"type": "segment_entered", "list_id": segment}
    await Flow.start(app, email(), name="Perks", triggers=[trigger])
    await app.settle()

    page = await editor.get(f"/lists/{segment}")
    page = await page.submit("Save the segment", status=400, rules_text='{"tags": ["new"]}')
    assert "bring up to 1 contact into “Perks” at once" in page.text
    agreed = page.soup.find("input", {"name": "confirmed_text"})["value"]
    await page.submit("Save the segment", status=400, rules_text="{}", confirmed_text=agreed)
    await app.advance(minutes=5)
    assert relay.received == []

    await page.submit("Save the segment", confirmed_text=agreed)
    await app.advance(minutes=5)
    assert [mail.recipient for mail in relay.received] == ["ada@example.com"]
