"""A test key works in a sandbox: it changes nothing live, and reads no live mail."""

import sqlite3
from contextlib import closing

import pytest

from tests.support.clients import flows
from tests.support.clients.api import picked, send_request
from tests.support.fixtures.examples import KEYED, examples
from tests.support.fixtures.resources import make_in_sandbox
from tests.support.harness import databases

# A test key reads these parts of the account's set-up.
SHARED = ("/v1/templates", "/api/email-templates", "/v1/domains", "/v1/keys", "/v1/account")


@pytest.fixture
def schema(migrated):
    """Returns each table's columns, and the table that each of its foreign keys refers to."""
    with closing(sqlite3.connect(migrated / "sendara.db")) as file:
        return {
            table: (
                [row[1] for row in file.execute(f"PRAGMA table_info({table})")],
                {row[3]: row[2] for row in file.execute(f"PRAGMA foreign_key_list({table})")},
            )
            for table in databases.TABLES
        }


def live_rows(checkpoint, schema):
    """Returns all rows except those of sandboxes, test keys and test webhook deliveries."""
    rows = [
        (table, dict(zip(schema[table][0], row, strict=True))) for table, *row in checkpoint.rows()
    ]
    order = list(databases.TABLES)
    sandboxed, live = set(), set()
    for table, row in sorted(rows, key=lambda one: order.index(one[0])):
        parents = {(parent, row[column]) for column, parent in schema[table][1].items()}
        belongs = {one in sandboxed for one in parents if one[1] is not None}
        is_test = row["id"] < 0 if table == "accounts" else belongs == {True}
        is_test_key = table == "api_keys" and row["test_mode"]
        is_callback = table == "webhook_deliveries" and '"test_mode":true' in row["body"]
        if is_test or is_test_key or is_callback:
            sandboxed.add((table, row.get("id", row.get("message_id"))))
        else:
            live.add((table, *row.values()))
    return live


@pytest.mark.parametrize("whose", ["live", "own"])
async def test_no_route_changes_a_live_row(app, checkpoint, resources, relay, schema, whose):
    """The test key names either live resources, or its own that have the same addresses."""
    tagged = await app.list(name="G", list_type="dynamic", segment_rules={"tags": ["go"]})
    triggers = [
        flows.on_tag(),
        {"type": "tag_removed", "tag": resources.name},
        {"type": "opted_out"},
        {"type": "deactivated"},
        {"type": "event", "name": "go"},
        {"type": "segment_entered", "list_id": tagged},
        *(
            {"type": "list_joined", "list_id": one}
            for one in (resources.list, resources.other_list)
        ),
    ]
    await flows.Flow.start(app, flows.tag("touched"), flows.email(), triggers=triggers)
    tester = await app.client(test=True)
    await app.settle()
    live, offered = live_rows(checkpoint, schema), len(relay.offered)
    if whose == "own":
        resources = await make_in_sandbox(app, tester, resources)
    checkpoint.keep()
    writes = 0
    for example in examples(resources, KEYED):
        assert (await example.ask(tester)).status_code < 500, example
        await app.settle()
        if checkpoint.has_changed():
            writes += 1
            assert live_rows(checkpoint, schema) ^ live == set(), example
            await checkpoint.reset()
    assert relay.offered[offered:] == []
    assert writes > (60 if whose == "own" else 15)

    await app.contact("real@example.com", tags=["go"])
    await app.settle()
    assert relay.offered[offered:] == ["real@example.com"]


async def test_no_route_shows_live_mail_or_contacts(app, resources):
    tester, shown = await app.client(test=True), set()
    for example in examples(resources, [route for route in KEYED if route.method == "GET"]):
        assert (await example.ask(app)).status_code == 200, example
        if resources.name in (await example.ask(tester)).text:
            shown.add(example.route.path)
    assert {path for path in shown if not path.startswith(SHARED)} == set()
    assert {"/v1/templates", "/v1/domains"} <= shown


async def test_a_test_bounce_suppresses_for_test_sends_only(app, relay):
    tester, request = await app.client(test=True), send_request("bounce@example.com")
    await tester.create("/v1/send", request)
    await app.settle()
    assert "409 recipient_suppressed" in await tester.refused("POST", "/v1/send", request)
    await app.create("/v1/send", request)
    await app.settle()
    assert relay.delivered_to == ["bounce@example.com"]


async def test_a_test_key_obeys_a_live_suppression_and_cannot_delete_it(app):
    tester = await app.client(test=True)
    await app.suppress("ada@example.com")
    await tester.delete("/v1/suppressions", channel="email", recipient="ada@example.com")
    for api in (app, tester):
        assert "409 recipient_suppressed" in await api.refused("POST", "/v1/send", send_request())


async def test_its_tag_and_its_event_leave_the_real_contacts_welcome_alone(app, relay):
    await flows.Flow.start(app, flows.email("Welcome"))
    on_event = [{"type": "event", "name": "churned"}]
    await flows.Flow.start(app, flows.tag("gone"), {"type": "deactivate"}, triggers=on_event)
    ada, tester = await app.contact(), await app.client(test=True)
    await tester.contact(tags=["go"])
    await flows.post_event(tester, "churned")
    await app.settle()
    picked(await app.get(f"/v1/contacts/{ada}"), tags=[], is_active=True)

    await app.update_contact(ada, tags=["go"])
    await app.settle()
    assert flows.subjects(relay) == ["Welcome"]


async def test_it_simulates_a_live_template_to_live_lists_and_fires_the_webhooks(
    app, relay, receiver
):
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["delivered"]})
    ada = await app.contact(first_name="Ada")
    left = await app.contact("left@example.com", email_consent="unsubscribed")
    staff = await app.contact("staff@example.com")
    audience = {
        "audience_list_id": await app.list(ada, left, staff),
        "exclude_list_ids": [await app.list(staff, name="Staff")],
    }
    template = {"template_id": await app.template(subject="Hi {{first_name}}"), "subject": None}
    tester = await app.client(test=True)
    inline = ["ada@example.com", "staff@example.com"]
    broadcast = await tester.broadcast(inline, **audience, **template)
    await app.settle()

    picked(await tester.report(broadcast), status="sent", total=1, test_mode=True)
    [message] = await tester.messages()
    picked(message, to="ada@example.com", subject="Hi Ada", status="delivered")
    [call] = receiver.calls
    picked(call.json, account_id=(await app.get(f"/v1/contacts/{ada}"))["account_id"])
    picked(call.json["payload"], recipient="ada@example.com", test_mode=True)
    assert (await app.get(f"/v1/contacts/{ada}/activity"))["events"] == []
    assert (await app.messages(), relay.offered) == ([], [])
    assert await app.status(message["id"]) == "delivered"


async def test_its_own_webhook_hears_nothing_of_live_mail(app, receiver):
    tester = await app.client(test=True)
    wanted = {"endpoint_url": receiver.url, "event_types": ["delivered", "unsubscribed"]}
    await tester.create("/v1/webhooks", wanted)
    await app.send("live@example.com")
    await tester.contact("test@example.com", email_consent="unsubscribed")
    await app.settle()
    [call] = receiver.calls
    picked(call.json["payload"], recipient="test@example.com", test_mode=True)


async def test_its_form_does_not_take_the_address_of_a_live_one(app):
    slugs = [
        (await api.create("/v1/forms", {"name": "Weekly", "list_id": await api.list()}))["slug"]
        for api in (await app.client(test=True), app)
    ]
    assert (slugs[0].startswith("weekly-"), slugs[1]) == (True, "weekly")


async def test_the_dashboard_shows_test_mail_apart(app, admin):
    await app.send(subject="A real one")
    message_id = await (await app.client(test=True)).send(subject="A simulated one")
    await app.settle()
    for path, shown, hidden in (
        ("/messages", "A real one", "A simulated one"),
        ("/test-messages", "A simulated one", "A real one"),
        (f"/messages/{message_id}", "A simulated one", "A real one"),
    ):
        text = (await admin.get(path)).text
        assert (shown in text, hidden in text) == (True, False)
