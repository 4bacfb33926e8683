"""Tests what an import writes, and what it leaves alone."""

from tests.support.clients.api import picked
from tests.support.clients.flows import Flow, email, on_tag, subjects
from tests.support.clients.imports import contacts_of, counts, csv_rows, download, import_file
from tests.support.fixtures.file_formats import as_csv


async def test_ann_has_unsubscribed_and_a_file_brings_her_new_name(app, relay):
    await app.contact("ann@example.com", first_name="Ann", email_consent="unsubscribed")

    job = await import_file(app, "email,first name,status\nANN@example.com,Anna,subscribed\n")

    [ann] = (await contacts_of(app)).values()
    picked(ann, email="ann@example.com", first_name="Anna", email_consent="unsubscribed")
    assert counts(job) == {"updated": 1, "kept_opted_out": 1}


async def test_no_kind_of_opt_out_or_suppression_is_undone(app, relay):
    deleted = await app.contact("deleted@example.com", email_consent="unsubscribed")
    await app.delete(f"/v1/contacts/{deleted}")
    await app.suppress("suppressed@example.com")
    list_id = await app.list(await app.contact("left@example.com"))
    await app.broadcast(audience_list_id=list_id, recipients=None)
    await app.settle()
    await app.http.post(relay.received.pop().unsubscribe_url, data={"scope": "list"})
    names = ("deleted", "suppressed", "left", "new")

    content = as_csv([["email", "status"], *([f"{name}@example.com", "active"] for name in names)])
    job = await import_file(app, content, list_id=list_id)
    await app.broadcast(audience_list_id=list_id, recipients=None)
    await app.settle()

    assert relay.delivered_to == ["new@example.com"]
    assert job["summary"]["kept_opted_out"] == 3


async def test_it_adds_and_replaces_but_erases_nothing_and_can_be_run_again(app):
    held = {"plan": "pro", "seats": 1}
    await app.contact("ann@example.com", last_name="Lee", tags=["old"], attributes=held)
    await app.contact("bob@example.com")
    content = (
        "email,first name,last name,tags,plan,seats\nann@example.com,Ann,,new,,2\n"
        "bob@example.com,,,,,\ncy@example.com,Cy,,a,,\nCy@example.com,,Ng,b,,\nnobody,,,,,\n"
    )

    first = await import_file(app, content)
    found = await contacts_of(app)
    await app.advance(hours=1)
    second = await import_file(app, content)

    ann, cy = found["ann@example.com"], found["cy@example.com"]
    picked(ann, first_name="Ann", last_name="Lee", attributes={"plan": "pro", "seats": 2})
    picked(cy, first_name="Cy", last_name="Ng", tags=["a", "b"])
    assert sorted(ann["tags"]) == ["new", "old"]
    assert counts(first) == {"new": 1, "updated": 1, "unchanged": 1, "repeated": 1, "refused": 1}
    assert counts(second) == {"unchanged": 3, "repeated": 1, "refused": 1}
    assert await contacts_of(app) == found


async def test_two_people_who_share_a_phone_stay_two(app):
    rows = [[f"{name}@example.com", "+12025550151"] for name in ("ann", "bob")]
    await import_file(app, as_csv([["email", "phone"], *rows]))

    ann, bob = (await contacts_of(app)).values()
    picked(ann, phone_number="+12025550151", sms_consent="unknown")
    picked(bob, phone_number=None, attributes={"phone": "+12025550151"})


async def test_attributes_compare_as_what_they_are_in_segments(app):
    await import_file(
        app,
        "email;seats;paid;renews;zip\n"
        "ann@example.com;10;WAHR;25.12.2026;01067\nbob@example.com;9,5;FALSCH;01.02.2027;10115\n",
    )
    for name, op, value in (
        ("seats", "gt", 9.6),
        ("paid", "eq", True),
        ("renews", "before", "2027-01-01"),
        ("zip", "starts_with", "0"),
    ):
        rules = {"all": [{"attribute": name, "op": op, "value": value}]}
        segment = await app.list(list_type="dynamic", segment_rules=rules)
        assert await app.members(segment) == ["ann@example.com"], name


async def test_refused_rows_can_be_mended_and_keep_the_status_of_their_file(app):
    content = f"Mail,Name\nann@example.com,Ann\nbob@example,=Bob\ncy@example.com,{'y' * 300}\n"
    job = await import_file(app, content, "unsubscribed.csv")

    picked(job, success_count=1, error_count=2)
    assert [error["row"] for error in job["errors"]] == [3, 4]
    assert ("cy@example.com", "unsubscribed") in await app.blocked()
    refused = await download(app, f"/v1/contacts/imports/{job['id']}/refused")
    bob, cy = csv_rows(refused)
    picked(bob, refused_row="3", Mail="bob@example", Name="'=Bob")
    assert cy["refused_reason"] == "first_name: must have at most 255 characters"

    await import_file(app, refused.replace(b"bob@example", b"bob@example.com"), "mended.csv")
    bob = (await contacts_of(app))["bob@example.com"]
    picked(bob, first_name="=Bob", email_consent="unsubscribed", attributes={})


async def welcomes(app):
    """Returns the list that triggers the first of the automations that this creates."""
    list_id = await app.list()
    pros = await app.list(list_type="dynamic", segment_rules={"attributes": {"plan": "pro"}})
    for name, trigger in (
        ("Joined", {"type": "list_joined", "list_id": list_id}),
        ("Tagged", on_tag("vip")),
        ("Pro", {"type": "segment_entered", "list_id": pros}),
    ):
        await Flow.start(app, email(name), name=name, triggers=[trigger])
    await app.settle()
    return list_id


THREE = (
    "email,tags,plan,status\nann@example.com,vip,pro,\nbob@example.com,,,\nann@example.com,,,\n"
    "cy@example.com,vip,,\ncy@example.com,,,unsubscribed\n"
)


async def test_a_dry_run_writes_nothing_and_tells_what_the_import_then_does(app, relay):
    list_id = await welcomes(app)

    dry = await import_file(app, THREE, list_id=list_id, dry_run=True)
    await app.settle()
    assert (await contacts_of(app), await app.blocked(), relay.received) == ({}, set(), [])
    real = await import_file(app, THREE, list_id=list_id)
    await app.settle()

    assert (dry["success_count"], dry["summary"]) == (0, real["summary"])
    assert dry["summary"]["statuses"] == {"subscribed": 2, "unsubscribed": 1}
    fields = [column["field"] for column in dry["tables"][0]["columns"]]
    assert fields == ["email", "tags", "attribute", "status"]
    starts = {one["name"]: one["contacts"] for one in dry["would_start"]}
    assert starts == {"Joined": 3, "Tagged": 2, "Pro": 1}
    for one in dry["would_start"]:
        assert len(await Flow(app, one["automation_id"]).runs()) == one["contacts"]
    assert sorted(subjects(relay)) == ["Joined", "Joined", "Pro", "Tagged"]


async def test_without_automations_none_starts_then_or_at_a_later_sweep(app, relay):
    list_id = await welcomes(app)

    await import_file(app, THREE, list_id=list_id, automations=False)
    await app.advance(days=2)
    assert relay.received == []

    await app.update_contact((await contacts_of(app))["bob@example.com"]["id"], tags=["vip"])
    await app.settle()
    assert subjects(relay) == ["Tagged"]
