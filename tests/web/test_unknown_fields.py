"""A field that would be dangerous to ignore is refused by name, and any other is ignored."""

import pytest

from tests.support.clients import omnisend
from tests.support.clients.api import broadcast_request, send_request
from tests.support.fixtures.examples import KEYED, examples

LATER = "2030-06-01T00:00:00Z"
SEND = send_request()
BROADCAST = broadcast_request(["ada@example.com"], send_now=True)
CONTACT = {"email": "ada@example.com"}
PDF = [{"filename": "a.pdf", "content": "aGk="}]
DRIP = {"name": "D", "from_email": "a@acme.test", "trigger_type": "tag_added"}


@pytest.mark.parametrize(
    ("path", "body", "field", "advice"),
    [
        ("/v1/broadcasts", BROADCAST | {"exclude_list_id": "l"}, None, "exclude_list_ids"),
        ("/v1/broadcasts", BROADCAST | {"schedule_at": LATER}, None, "scheduled_at"),
        ("/v1/broadcasts", BROADCAST | {"sendAt": LATER}, None, "scheduled_at"),
        ("/v1/broadcasts", BROADCAST | {"list_id": "l"}, None, "list_ids"),
        ("/v1/broadcasts", BROADCAST | {"dry_run": True}, None, "not supported"),
        ("/v1/broadcasts", BROADCAST | {"attachments": PDF}, None, "not supported"),
        ("/v1/send/bulk", BROADCAST | {"excludeListIDs": ["l"]}, None, "exclude_list_ids"),
        ("/v1/send/bulk", BROADCAST | {"scheduled_at": LATER}, None, "/v1/broadcasts"),
        (
            "/v1/send/bulk",
            BROADCAST | {"recipients": [CONTACT | {"variables": {"a": 1}}]},
            "recipients[0].variables",
            "data",
        ),
        (
            "/v1/contacts/lists",
            {"name": "L", "list_type": "dynamic", "rules": {"tag": "a"}},
            None,
            "segment_rules",
        ),
        ("/v1/contacts", CONTACT | {"status": "unsubscribed"}, None, "email_consent"),
        ("/v1/contacts", CONTACT | {"subscribed": False}, None, "email_consent"),
        ("/v1/contacts", CONTACT | {"opted_out": True}, None, "email_consent"),
        ("/v1/contacts", CONTACT | {"listIds": ["l"]}, None, "not supported"),
        ("/v1/contacts", CONTACT | {"firstName": "Ada"}, None, "first_name"),
        (
            "/v1/contacts/bulk",
            {"ids": ["x"], "action": "delete", "dry_run": True},
            None,
            "not supported",
        ),
        ("/v1/contacts/import/inline", {"rows": [CONTACT], "dryRun": True}, None, "dry_run"),
        (
            "/v1/contacts/import/inline",
            {"rows": [CONTACT], "automation": False},
            None,
            "automations",
        ),
        ("/v1/contacts/import/inline?dry_run=true", {"rows": [CONTACT]}, "dry_run", "in the body"),
        ("/v1/send", SEND | {"from": "b@acme.test"}, None, "metadata.from_email"),
        ("/v1/send", SEND | {"from_email": "b@acme.test"}, None, "metadata.from_email"),
        (
            "/v1/send",
            SEND | {"metadata": {"fromEmail": "b@acme.test"}},
            "metadata.fromEmail",
            "from_email",
        ),
        ("/v1/send", SEND | {"html": "<p>Hi</p>"}, None, "payload.body_html"),
        ("/v1/send", SEND | {"type": "marketing"}, None, "message_type"),
        ("/v1/send", SEND | {"scheduled_ta": LATER}, None, "scheduled_at"),
        (
            "/v1/send",
            SEND | {"payload": SEND["payload"] | {"attachments": PDF}},
            "payload.attachments",
            "attachments",
        ),
        ("/v1/events", {"name": "go", "contact": CONTACT, "tags": ["a"]}, None, "contact.tags"),
        ("/v1/contacts", CONTACT | {"consent": "unsubscribed"}, None, "email_consent"),
        ("/v1/contacts", CONTACT | {"email_opt_out": True}, None, "email_consent"),
        ("/v1/contacts", CONTACT | {"marketing_consent": False}, None, "email_consent"),
        (
            "/v1/events",
            {"name": "go", "contact": CONTACT | {"email_consent": "unsubscribed"}},
            "contact.email_consent",
            "on the contact",
        ),
        (
            "/v1/send/bulk",
            BROADCAST | {"recipients": [CONTACT | {"status": "unsubscribed"}]},
            "recipients[0].status",
            "on the contact",
        ),
        (
            "/v1/send/bulk",
            BROADCAST | {"recipients": [CONTACT | {"first_name": "A"}]},
            "recipients[0].first_name",
            "data",
        ),
        ("/v1/send/bulk", BROADCAST | {"scheduled_time": LATER}, None, "scheduled_at"),
        ("/v1/send/bulk", BROADCAST | {"exclude_tags": ["a"]}, None, "exclude_list_ids"),
        ("/v1/send/bulk", BROADCAST | {"segment_rules": {"tag": "a"}}, None, "not supported"),
        ("/v1/send/bulk", BROADCAST | {"test_mode": True}, None, "not supported"),
        ("/v1/send", SEND | {"metadata": {"from": "b@acme.test"}}, "metadata.from", "from_email"),
        (
            "/v1/contacts/import/inline",
            {"rows": [CONTACT], "no_automations": True},
            None,
            "automations",
        ),
        (
            "/v1/automations",
            DRIP
            | {
                "trigger_config": {"tag": "a"},
                "steps": [{"type": "email", "hours": 24, "subject": "S", "body_text": "B"}],
            },
            "steps[0].hours",
            "wait",
        ),
        ("/v1/keys", {"testMode": True}, None, "test_mode"),
        (
            "/v1/automations",
            DRIP
            | {"trigger_config": {"tag": "a"}, "steps": [{"type": "wait", "hours": 1, "days": 2}]},
            "steps[0].days",
            "hours",
        ),
    ],
)
async def test_a_dangerous_field_is_refused_with_the_right_name(app, path, body, field, advice):
    before = await app.row_counts()
    refusal = await app.refused("POST", path, body)
    assert refusal.startswith(f"400 invalid_request {field or list(body)[-1]}: ")
    assert advice in refusal.partition(": ")[2]
    assert await app.row_counts() == before


async def test_an_item_of_a_batch_and_an_inline_row_are_refused_alone(app):
    good, bad = await app.post("/v1/send/batch", [SEND, SEND | {"from": "b@acme.test"}])
    assert (good["success"], "metadata.from_email" in bad["error"]["message"]) == (True, True)

    rows = [{"email": "bo@example.com", "status": "active"}, CONTACT | {"status": "unsubscribed"}]
    [error] = (await app.post("/v1/contacts/import/inline", {"rows": rows}))["summary"]["errors"]
    assert (error["row"], "email_consent" in error["message"]) == (2, True)
    assert [one["email"] for one in (await app.get("/v1/contacts"))["contacts"]] == [
        "bo@example.com"
    ]


@pytest.mark.parametrize(
    ("path", "body", "advice"),
    [
        (
            "/api/v1/subscribers",
            {"subscriber": CONTACT | {"status": "unsubscribed"}},
            "unsubscribed_at",
        ),
        ("/api/v1/subscribers", {"subscriber": CONTACT, "is_active": False}, "inside subscriber"),
        ("/api/v1/subscribers", {"subscriber": CONTACT, "double_opt_in": True}, "not supported"),
        (
            "/api/contacts",
            {"identifiers": [{"type": "email", "id": "a@b.test"}], "status": "unsubscribed"},
            "channels.email.status",
        ),
        ("/api/v1/sequences", {"label": "S", "init_tags": "a"}, "init_tag"),
        ("/api/events", {"eventName": "go", "contact": CONTACT, "event_id": "1"}, "eventID"),
        (
            "/api/automations",
            omnisend.workflow(omnisend.delay(), exit_conditions=[{}]),
            "exitConditions",
        ),
    ],
)
async def test_the_other_apis_refuse_in_their_own_form(app, path, body, advice):
    response = await app.request("POST", path, json=body)
    assert response.status_code == (422 if path.startswith("/api/v1") else 400)
    assert advice in response.text


async def test_harmless_fields_are_ignored_on_every_route(app, checkpoint, resources):
    extra = {"broadcast_channel_id": 7, "request_source": "crm", "note_to_self": {"to": "x"}}
    extra |= {"schedule_at": None, "dry_run": False, "cc": []}
    has_objects = [one for one in KEYED if one.body and "/v1/flows" not in one.path]
    for example in examples(resources, has_objects):
        if isinstance(example.parts["body"], dict):
            usual = (await example.ask(app)).status_code
            await checkpoint.reset()
            example.parts["body"] = extra | example.parts["body"]
            assert (await example.ask(app)).status_code == usual, example
            await checkpoint.reset()


async def test_a_field_that_only_looks_like_a_dangerous_one_is_ignored(app):
    await app.contact(state="CA", status="lead", subscribed=True, unsubscribed=False, name="Ada")
    metadata = {"from": "the signup page", "scheduled_at": LATER, "to": "bo@example.com"}
    message_id = await app.send(metadata=metadata, campaign="may")
    assert (await app.message(message_id))["metadata"] == metadata


async def test_every_reply_can_be_sent_back(app, checkpoint, resources):
    updates = [one for one in KEYED if one.method in ("PUT", "PATCH") and one.path.endswith("}")]
    readable = {one.path for one in KEYED if one.method == "GET"}
    tried = 0
    for example in examples(resources, [one for one in updates if one.path in readable]):
        url = (await example.ask(app)).url.path
        response = await app.request(example.route.method, url, json=await app.get(url))
        assert "is not a field" not in response.text, example
        assert "is not supported" not in response.text, example
        tried += 1
    assert tried >= 10

    contact = await app.get(f"/v1/contacts/{resources.contact}")
    imported = await app.post("/v1/contacts/import/inline", {"rows": [contact]})
    assert imported["success_count"] == 1


@pytest.mark.parametrize(
    ("path", "advice"),
    [
        ("/v1/contacts?tag=vip", "tag: is not a parameter of this route, which takes limit"),
        ("/v1/contacts?page=2", "page: is not a parameter"),
        ("/v1/broadcasts?status=sent", "status: is not a parameter"),
        ("/v1/templates?name=a", "which takes none"),
        ("/v1/messages?broadcastId=bc_1", "did you mean broadcast_id?"),
        ("/v1/messages?offset=50", "paged by cursor"),
        ("/api/v1/subscribers?custom_data[plan]=pro", "is not a parameter"),
        ("/api/v1/subscribers?created_before=yesterday", "created_before"),
        ("/api/v1/subscribers?is_active=no", "is_active"),
        ("/api/contacts?tags=vip", "did you mean tag?"),
    ],
)
async def test_a_filter_that_a_listing_does_not_have_is_refused(app, path, advice):
    response = await app.request("GET", path)
    assert (response.status_code in (400, 422), advice in response.text) == (True, True)


@pytest.mark.parametrize(
    "path",
    [
        "/api/v1/subscribers?broadcast_channel_id=7",
        "/api/v1/segments?broadcast_channel_id=7",
        "/v1/templates?limit=10",
        "/v1/contacts?page=1&tag=",
        "/v1/messages?offset=0&_=1",
        "/healthz?utm_source=monitor",
    ],
)
async def test_a_parameter_that_changes_nothing_is_ignored(app, path):
    assert (await app.request("GET", path)).status_code == 200


@pytest.mark.parametrize("scheduled_at", [None, "2020-01-01T00:00:00Z"])
async def test_a_bulk_send_ignores_a_time_that_is_not_in_the_future(app, relay, scheduled_at):
    await app.broadcast(["ada@example.com"], scheduled_at=scheduled_at, send_now=False)
    await app.settle()
    assert relay.delivered_to == ["ada@example.com"]
