"""Tests the Omnisend API's contacts, the contacts of its events, and its templates."""

import asyncio
import uuid

import pytest

from tests.support.clients.api import picked

PATH = "/api/contacts"
PHONE = "+351912345678"


def identified(email="ada@example.com", **status):
    return {
        "identifiers": [
            {"type": "email", "id": email, "channels": {"email": status} if status else None}
        ]
    }


async def status_of(app, email="ada@example.com"):
    [found] = (await app.get(PATH, email=email))["contacts"]
    return found["identifiers"][0]["channels"]["email"]["status"]


async def test_an_upsert_adds_and_a_patch_replaces(app):
    made = await app.post(
        PATH,
        identified() | {"city": "Porto", "tags": ["a"], "customProperties": {"x": 1, "y": 2}},
        201,
    )
    picked(made, email="ada@example.com", city="Porto", customProperties={"x": 1, "y": 2})
    again = await app.post(
        PATH, identified() | {"city": "", "tags": ["A", "b"], "customProperties": {"y": None}}
    )
    picked(again, id=made["id"], city="Porto", tags=["a", "b"], customProperties={"x": 1})
    patched = await app.call(
        "PATCH", f"{PATH}?email=ada@example.com", 200, {"city": "", "tags": ["c"]}
    )
    assert (patched["tags"], "city" in patched, await status_of(app)) == (
        ["c"],
        False,
        "nonSubscribed",
    )
    assert await app.get(f"{PATH}/{made['id']}") == patched
    assert (await app.get("/v1/contacts"))["contacts"][0]["attributes"] == {"x": 1}


async def test_anothers_identifier_is_a_conflict_but_costs_no_event(app, shop):
    await shop.contact(phone=PHONE)
    bob = await shop.contact("bob@example.com")
    assert (await shop.problem("PATCH", f"{PATH}/{bob['id']}", identified()))["status"] == 409
    for email in ("bob@example.com", "cy@example.com"):
        await shop.event(email=email, contact={"phone": PHONE, "optIns": [{"channel": "sms"}]})
    await shop.event(email="", contact={"phone": PHONE, "firstName": "Ada"})
    await shop.event(email="", contact={"id": bob["id"], "firstName": "Bob"})
    found = (await app.get(PATH, direction="asc"))["contacts"]
    assert [(one.get("firstName"), len(one["identifiers"])) for one in found] == [
        ("Ada", 2),
        ("Bob", 1),
        (None, 1),
    ]


@pytest.mark.parametrize(
    ("contact", "expected"),
    [
        ({"optIns": [{"channel": "email"}]}, "unsubscribed"),
        ({"optIns": [{"channel": "email", "createdAt": "2030-05-06T07:00:00Z"}]}, "unsubscribed"),
        ({"optIns": [{"channel": "email", "createdAt": "2030-05-06T09:00:00Z"}]}, "subscribed"),
        (
            {
                "optIns": [{"channel": "email", "createdAt": "2030-05-06T09:00:00Z"}],
                "optOuts": [{"channel": "email"}],
            },
            "unsubscribed",
        ),
    ],
)
async def test_only_a_newer_opt_in_lifts_an_opt_out(app, shop, contact, expected):
    await shop.contact(status="unsubscribed")
    await app.advance(hours=2)
    await shop.event(contact=contact)
    await app.post(PATH, identified(status="subscribed", statusChangedAt="2020-01-01T00:00:00Z"))
    assert await status_of(app) == expected


async def test_a_consent_is_kept_as_proof_once(app, shop):
    consent = {
        "channel": "email",
        "createdAt": "2030-05-01T00:00:00Z",
        "source": "checkout",
        "ip": "192.0.2.1",
    }
    for _ in range(2):
        await shop.event(contact={"consents": [consent]})
    [contact] = (await app.get("/v1/contacts"))["contacts"]
    [proof] = (await app.get(f"/v1/contacts/{contact['id']}/consents"))["consents"]
    picked(proof, ip_address="192.0.2.1", form_name="checkout", occurred_at=consent["createdAt"])


async def test_a_bad_event_names_every_field_and_stores_nothing(app, shop):
    contact = {
        "email": "nope",
        "firstName": "x" * 51,
        "birthdate": "1990-02-30",
        "optIns": [{"channel": "fax"}],
    }
    assert await shop.errors(
        {"eventID": "1", "eventTime": "now", "contact": contact}, path="/api/events"
    ) == {
        "eventName": "required",
        "eventID": "invalid_format",
        "eventTime": "invalid_format",
        "contact.email": "invalid_format",
        "contact.firstName": "too_long",
        "contact.birthdate": "invalid_format",
        "contact.optIns.0.channel": "invalid_value",
    }
    for contact, field in (({}, "contact"), ({"id": "0" * 24}, "contact.id")):
        assert field in await shop.errors(
            {"eventName": "x", "contact": contact}, path="/api/events"
        )
    picked(await app.row_counts(), contacts=0, contact_events=0)


async def test_the_list_is_filtered_and_tags_go_to_the_union(app, shop):
    names = ("ada", "bob", "cy", "di", "eve")
    made = [await shop.contact(f"{name}@example.com", tags=[name]) for name in names]
    await shop.contact("cy@example.com", "unsubscribed", phone=PHONE)
    await app.list(list_type="dynamic", segment_rules={"tags": ["di"]})
    segment = (await app.get("/api/segments"))["segments"][0]["segmentID"]
    who = {
        "contactIDs": [made[0]["id"]],
        "emails": ["BOB@example.com", "who?"],
        "phones": [PHONE],
        "segmentID": segment,
    }
    await app.post(f"{PATH}/tags", who | {"tags": ["Sale"]}, 202)
    await app.call("DELETE", f"{PATH}/tags", 202, {"emails": ["ada@example.com"], "tags": ["sale"]})

    async def found(**query):
        return [
            one["email"].partition("@")[0] for one in (await app.get(PATH, **query))["contacts"]
        ]

    assert await found(tag="SALE") == ["di", "cy", "bob"]
    assert await found(status="unsubscribed") == await found(phone=PHONE) == ["cy"]
    assert await found(segmentID=segment) == ["di"]
    cursor = (await app.get(PATH, limit=2, sort="updatedAt"))["paging"]["cursors"]["after"]
    assert await found(after=cursor, sort="updatedAt") == ["cy", "bob", "ada"]
    assert await shop.errors({"tags": ["x"]}, path=f"{PATH}/tags") == {"body": "required"}


async def test_templates(app, shop):
    path = "/api/email-templates"
    made = await app.create(f"{path}/import", {"name": "A", "html": "<p>{{ [[ x ]]</p>"})
    assert await app.get(f"{path}/{made['id']}") == made | {"html": "<p>{{ [[ x ]]</p>"}
    assert [
        one["name"] for one in (await app.get(path, sort="name", direction="asc"))["templates"]
    ] == ["A", "T"]
    assert await shop.errors({"name": "B", "html": "[% if %]"}, path=f"{path}/import") == {
        "html": "invalid_format"
    }
    assert (await shop.problem("POST", f"{path}/import", {"name": "B", "html": "x" * 2**20}))[
        "status"
    ] == 413


async def statuses(app, **query):
    [contact] = (await app.get(PATH, **query))["contacts"]
    channels = [one["channels"] for one in contact["identifiers"]]
    return {name: said["status"] for one in channels for name, said in one.items()}


async def test_an_opt_out_holds_for_an_address_that_is_another_contacts(app, shop):
    ada = await shop.contact()
    await shop.contact("bob@example.com", phone=PHONE)
    outs = [{"channel": "email"}, {"channel": "sms"}]
    await shop.event(
        "x", "bob@example.com", contact={"id": ada["id"], "phone": PHONE, "optOuts": outs}
    )
    assert await statuses(app, phone=PHONE) == {"email": "unsubscribed", "sms": "unsubscribed"}


async def test_a_reply_that_is_sent_back_lifts_no_later_opt_out(app, shop):
    stale = await shop.contact(phone=PHONE)
    await app.advance(hours=1)
    await shop.event(contact={"optOuts": [{"channel": "email"}, {"channel": "sms"}]})
    await app.advance(hours=1)
    await app.call("PATCH", f"{PATH}/{stale['id']}", 200, stale | {"firstName": "Ada"})
    assert await statuses(app) == {"email": "unsubscribed", "sms": "unsubscribed"}


@pytest.mark.parametrize("made_at", ["2020-01-01T00:00:00Z", "2099-01-01T00:00:00Z"])
async def test_an_old_or_future_opt_in_lifts_no_opt_out_even_from_before_the_phone(
    app, shop, made_at
):
    await shop.event(contact={"optOuts": [{"channel": "email"}, {"channel": "sms"}]})
    ins = [{"channel": channel, "createdAt": made_at} for channel in ("email", "sms")]
    await shop.event(contact={"phone": PHONE, "optIns": ins})
    assert await statuses(app) == {"email": "unsubscribed", "sms": "unsubscribed"}


async def test_consent_to_texts_does_not_move_to_a_new_number(app, shop):
    await shop.contact(phone=PHONE)
    await shop.event(contact={"phone": "+351912345679"})
    assert await statuses(app) == {"email": "subscribed", "sms": "nonSubscribed"}


async def test_events_that_come_together_are_each_taken_by_themselves(app, shop):
    made, once = await shop.start(), str(uuid.uuid4())
    await shop.contact()
    bad = {"eventName": "go", "contact": {"id": "0" * 24}}
    await asyncio.gather(
        *(shop.event(contact={"tags": [name]}) for name in "abc"),
        *(shop.event(email="bob@example.com", eventID=once) for _ in range(3)),
        app.post("/api/events", bad, 400),
    )
    assert sorted(run["email"][:3] for run in await shop.runs(made)) == ["ada"] * 3 + ["bob"]
    assert sorted(await shop.tags()) == ["a", "b", "c", "done"]
