import pytest

from tests.support.clients.api import addresses, picked


async def test_a_contact_is_created_changed_in_part_and_deleted(app):
    made = await app.create("/v1/contacts", {"email": "Ada@example.com", "attributes": []})
    picked(made, email="Ada@example.com", phone_number=None, first_name="", tags=[], attributes={})
    picked(made, email_consent="subscribed", sms_consent="unknown")
    path = f"/v1/contacts/{made['id']}"

    await app.put(path, {"first_name": "Ada", "tags": ["b", " a ", "b"], "attributes": {"x": 1}})
    changed = await app.put(path, {"first_name": None, "attributes": {"y": None}})
    picked(changed, first_name="Ada", tags=["b", "a"], attributes={"y": None})
    assert await app.get(path) == await app.put(path, []) == changed

    list_id = await app.list(made["id"])
    await app.delete(path)
    assert "404" in await app.refused("GET", path)
    assert await app.members(list_id) == []


@pytest.mark.parametrize(
    "taken", [{"email": "ADA@example.com"}, {"phone_number": "+14155550123"}, {"device_token": "t"}]
)
async def test_identifiers_are_unique(app, taken):
    await app.contact(phone_number="+14155550123", device_token="t")
    other = await app.contact("b@example.com")
    expected = f"409 duplicate_contact {next(iter(taken))}"
    assert expected in await app.refused("POST", "/v1/contacts", {"email": "c@example.com"} | taken)
    assert expected in await app.refused("PUT", f"/v1/contacts/{other}", taken)


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"email": None}, "email: a contact needs an email or a phone_number"),
        ({"email": "ada@"}, "email: is not a valid email address"),
        ({"phone_number": "555-0123"}, "phone_number: must be a phone number with its country"),
        ({"tags": "vip"}, "tags: must be an array"),
        ({"tags": [1]}, "tags[0]: must be a string"),
        ({"attributes": [1]}, "attributes: must be an object"),
        ({"attributes": {"a": "x" * 70_000}}, "attributes: must be under"),
        ({"email_consent": "yes"}, "email_consent: must be"),
    ],
)
async def test_a_bad_contact_is_refused_by_field(app, fields, complaint):
    assert complaint in await app.refused(
        "POST", "/v1/contacts", {"email": "a@example.com"} | fields
    )
    assert await app.get("/v1/contacts/usage") == {"count": 0, "limit": 0}


async def test_contacts_page_newest_first(app):
    await app.post("/v1/contacts/import/inline", {"rows": [{"email": a} for a in addresses(210)]})
    page = await app.get("/v1/contacts", limit=2, offset=1)
    assert [c["email"] for c in page["contacts"]] == [
        "reader208@example.com",
        "reader207@example.com",
    ]
    assert len((await app.get("/v1/contacts"))["contacts"]) == 50
    assert len((await app.get("/v1/contacts", limit=1000))["contacts"]) == 200


async def test_an_import_upserts_adds_to_a_list_and_reports_bad_rows(app):
    ada = await app.contact(
        first_name="Ada", last_name="L", tags=["old"], attributes={"a": 1, "b": 1}
    )
    list_id = await app.list()
    rows = [
        {"email": " ADA@example.com ", "first_name": "", "last_name": "King", "tags": ["new"]},
        {"email": "nobody"},
        {"email": "bo@example.com"},
        "text",
        {"email": "ada@example.com", "attributes": {"a": "", "b": 2}},
        {"first_name": "No address"},
    ]
    request = {"rows": rows, "list_id": list_id}
    before = await app.row_counts()
    previewed = await app.post("/v1/contacts/import/inline", request | {"dry_run": True})
    assert (previewed["success_count"], await app.row_counts()) == (0, before)

    done = await app.post("/v1/contacts/import/inline", request)
    picked(done, success_count=3, error_count=3, summary=previewed["summary"])
    picked(done["summary"], total=6, valid=3, invalid=3, duplicates_existing=2)
    assert [error["row"] for error in done["summary"]["errors"]] == [2, 4, 6]
    merged = await app.get(f"/v1/contacts/{ada}")
    picked(
        merged, first_name="Ada", last_name="King", tags=["old", "new"], attributes={"a": 1, "b": 2}
    )
    assert await app.members(list_id) == ["ada@example.com", "bo@example.com"]


async def test_an_import_into_an_unusable_list_writes_nothing(app):
    rows = [{"email": "a@example.com"}]
    for list_id, status in (("list_1", "404"), (await app.list(list_type="dynamic"), "400")):
        error = await app.refused(
            "POST", "/v1/contacts/import/inline", {"rows": rows, "list_id": list_id}
        )
        assert error.startswith(status)
    assert await app.get("/v1/contacts") == {"contacts": []}


async def test_a_shared_phone_does_not_merge_two_people(app):
    await app.contact(phone_number="+14155550123")
    rows = [{"email": "bo@example.com", "phone_number": "+14155550123", "first_name": "Bo"}]
    done = await app.post("/v1/contacts/import/inline", {"rows": rows})
    assert done["summary"]["errors"] == [
        {"row": 1, "message": "phone_number: another contact has it already"}
    ]


async def test_bulk_actions_skip_what_the_account_does_not_own(app):
    stranger = await app.client(account="other")
    mine, foreign, list_id = await app.contact(), await stranger.contact(), await app.list()

    async def act(action, **fields):
        request = {"ids": [mine, mine, foreign, "junk"], "action": action, **fields}
        assert await app.post("/v1/contacts/bulk", request) == {"affected": 1}
        return (await app.get("/v1/contacts"))["contacts"]

    assert (await act("add_tag", tag="vip"))[0]["tags"] == ["vip"]
    assert (await act("remove_tag", tag="vip"))[0]["tags"] == []
    assert (await act("set_consent", channel="sms", consent="subscribed"))[0][
        "sms_consent"
    ] == "subscribed"
    await act("add_to_list", list_id=list_id)
    assert await app.members(list_id) == ["ada@example.com"]
    await act("remove_from_list", list_id=list_id)
    assert await app.members(list_id) == []
    assert await act("delete") == []
    picked(await stranger.get(f"/v1/contacts/{foreign}"), sms_consent="unknown")
    assert "tag: is required" in await app.refused(
        "POST", "/v1/contacts/bulk", {"ids": [], "action": "add_tag"}
    )


async def test_contacts_are_found_by_address_or_by_words(app):
    ada = await app.contact("ada+news@example.com", last_name="Lovelace")
    bo = await app.contact("bo@example.com", last_name="Love")

    async def found(**query):
        return [one["id"] for one in (await app.get("/v1/contacts", **query))["contacts"]]

    assert await found(email="ADA+news@Example.com") == [ada]
    assert await found(email="news@example.com") == await found(search="%") == []
    assert await found(search="LOVE") == [bo, ada]
    assert await found(search="love", limit=1, offset=1) == await found(search="love ada") == [ada]
    assert await found(email="") == []
