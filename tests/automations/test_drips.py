"""Tests the drips of /v1/automations."""

import pytest

from tests.support.clients.api import SENDER, addresses, picked


def email(subject):
    return {"type": "email", "subject": subject, "body_text": "Hi {{ first_name }}."}


def wait(hours):
    return {"type": "wait", "hours": hours}


WELCOME = [email("One"), wait(48), email("Two"), wait(72), email("Three")]
REQUEST = {
    "name": "Welcome",
    "from_email": SENDER,
    "trigger_type": "tag_added",
    "trigger_config": {"tag": "new"},
    "steps": WELCOME,
}


async def activate(api, **fields):
    """Creates and starts a drip, and returns its URL path."""
    path = f"/v1/automations/{(await api.create('/v1/automations', REQUEST | fields))['id']}"
    await api.post(f"{path}/activate")
    return path


def subjects(relay, address="ada@example.com"):
    return [mail["Subject"] for mail in relay.received if mail.recipient == address]


async def enrolled(app, path):
    await app.settle()
    return (await app.get(path))["enrollment_count"]


async def test_a_drip_runs_through_a_pause_an_edit_an_unsubscribe_and_a_restart(app, relay):
    list_id = await app.list()
    path = await activate(app, trigger_type="list_added", trigger_config={"list_id": list_id})
    ada, bo = await app.contact(first_name="Ada"), await app.contact("bo@example.com")
    await app.join(list_id, ada)
    await app.join(list_id, bo)
    await app.advance(hours=47)
    assert subjects(relay) == subjects(relay, "bo@example.com") == ["One"]
    assert relay.mail_to("ada@example.com").text.startswith("Hi Ada.")

    await app.post(f"{path}/pause")
    await app.advance(days=5)
    await app.put(path, {"steps": [*WELCOME[:2], email("Two, edited"), wait(24), email("Three")]})
    await app.http.post(relay.mail_to("bo@example.com").unsubscribe_url)
    assert (await enrolled(app, path), len(relay.received)) == (1, 2)

    await app.post(f"{path}/activate")
    await app.advance(hours=23)
    assert subjects(relay) == ["One", "Two, edited"]

    await app.update_contact(ada, first_name="Countess")
    await app.restart()
    await app.advance(hours=1)
    assert subjects(relay) == ["One", "Two, edited", "Three"]
    assert relay.received[-1].text.startswith("Hi Countess.")
    assert (subjects(relay, "bo@example.com"), await enrolled(app, path)) == (["One"], 0)


async def test_an_automation_reads_back_as_it_was_written(app):
    steps = [wait(0.1), wait(8760), email("Hi")]
    made = await app.create(
        "/v1/automations", REQUEST | {"steps": steps, "trigger_config": {"tag": " new "}}
    )
    picked(made, **REQUEST | {"steps": steps}, status="draft", enrollment_count=0)
    changed = await app.put(f"/v1/automations/{made['id']}", {"name": "Renamed", "steps": None})
    assert await app.get("/v1/automations") == {"automations": [changed]}
    assert changed == made | {"name": "Renamed"}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"from_email": ""}, "from_email: is not a valid"),
        ({"trigger_type": "birthday"}, "trigger_type: must be"),
        ({"trigger_type": "form_signup", "trigger_config": {"form_id": "form_1"}}, "trigger_"),
        ({"trigger_config": {"tag": "  "}}, "trigger_config.tag: is required"),
        ({"trigger_type": "list_added"}, "trigger_config.list_id: is required"),
        (
            {"trigger_type": "list_added", "trigger_config": {"list_id": "list_1"}},
            "trigger_config.list_id",
        ),
        ({"steps": [email("x"), {"type": "sms"}]}, "steps[1].type: must be 'wait' or 'email'"),
        ({"steps": [wait(0)]}, "steps[0].hours"),
        ({"steps": [wait(8761)]}, "steps[0].hours"),
        ({"steps": [wait(True)]}, "steps[0].hours"),
        ({"steps": [{"type": "email", "subject": "x"}]}, "steps[0].body_html: is required"),
        ({"steps": [wait(1)] * 101}, "steps: must have at most 100"),
    ],
)
async def test_a_bad_automation_is_refused_on_create_and_on_update(app, change, complaint):
    made = await app.create("/v1/automations", REQUEST)
    expected = f"400 invalid_request {complaint}"
    assert expected in await app.refused("POST", "/v1/automations", REQUEST | change)
    assert expected in await app.refused("PUT", f"/v1/automations/{made['id']}", change)
    assert await app.get("/v1/automations") == {"automations": [made]}


async def test_every_way_of_tagging_or_joining_triggers(app, relay):
    list_id = await app.list()
    await activate(app, steps=[email("Tagged")])
    await activate(
        app, steps=[email("Joined")], trigger_type="list_added", trigger_config={"list_id": list_id}
    )
    a, b, c, d = addresses(4)
    await app.contact(a, tags=["new"])
    await app.update_contact(await app.contact(b, tags=["New"]), tags=[" new"])
    bulk = {"ids": [await app.contact(c)], "tag": "new", "list_id": list_id}
    await app.post("/v1/contacts/bulk", bulk | {"action": "add_tag"})
    await app.post("/v1/contacts/bulk", bulk | {"action": "add_to_list"})
    await app.post(
        "/v1/contacts/import/inline", {"rows": [{"email": d, "tags": ["new"]}], "list_id": list_id}
    )
    await app.settle()

    both = ["Joined", "Tagged"]
    assert [sorted(subjects(relay, one)) for one in (a, b, c, d)] == [
        ["Tagged"],
        ["Tagged"],
        both,
        both,
    ]


async def test_triggers_before_activation_or_during_a_pause_are_not_replayed(app, relay):
    path = f"/v1/automations/{(await app.create('/v1/automations', REQUEST))['id']}"
    for address in addresses(2):
        await app.contact(address, tags=["new"])
        await app.post(f"{path}/activate")
        await app.settle()
        await app.post(f"{path}/pause")
    assert (await enrolled(app, path), relay.received) == (0, [])


async def test_a_trigger_just_before_a_pause_is_not_lost(app, relay):
    await app.restart(loops=False)
    path = await activate(app)
    await app.contact(tags=["new"])
    await app.post(f"{path}/pause")
    await app.restart()
    assert (await enrolled(app, path), relay.received) == (1, [])
    await app.post(f"{path}/activate")
    await app.settle()
    assert subjects(relay) == ["One"]


async def test_a_contact_enters_once(app, relay):
    await activate(app, steps=[email("One")])
    ada = await app.contact(tags=["new"])
    await app.settle()
    await app.update_contact(ada, tags=[])
    await app.update_contact(ada, tags=["new"])
    await app.settle()
    assert subjects(relay) == ["One"]


async def test_a_wait_keeps_its_due_time_through_an_edit_and_nothing_repeats(app, relay):
    path = await activate(app)
    await app.contact(tags=["new"])
    await app.advance(hours=1)
    await app.put(path, {"steps": []})
    await app.put(path, {"steps": [email("New one"), email("Was a wait"), email("New three")]})
    await app.advance(hours=46)
    assert subjects(relay) == ["One"]
    await app.advance(hours=1)
    assert subjects(relay) == ["One", "New three"]


async def test_a_position_beyond_a_shortened_list_completes(app, relay):
    path = await activate(app)
    await app.contact(tags=["new"])
    await app.settle()
    await app.put(path, {"steps": [email("Only")]})
    await app.advance(days=2)
    assert (await enrolled(app, path), subjects(relay)) == (0, ["One"])


@pytest.mark.parametrize("loss", ["suppressed", "no address", "deleted", "opted out and back in"])
async def test_a_contact_who_cannot_be_mailed_leaves_for_good(app, relay, loss):
    path = await activate(app)
    ada = await app.contact(tags=["new"], phone_number="+14155550123")
    await app.settle()
    if loss == "suppressed":
        await app.suppress("ada@example.com")
    elif loss == "no address":
        await app.update_contact(ada, email="")
    elif loss == "deleted":
        await app.delete(f"/v1/contacts/{ada}")
    else:
        await app.update_contact(ada, email_consent="unsubscribed")
        await app.update_contact(ada, email_consent="subscribed")
    await app.advance(days=2)
    assert (await enrolled(app, path), subjects(relay)) == (0, ["One"])


async def test_an_unverified_sender_blocks_a_run_until_it_is_mended(app, relay):
    path = await activate(app, from_email="a@other.test")
    await app.contact(tags=["new"])
    await app.advance(days=9)
    picked(
        await app.get(path), enrollment_count=1, blocked=[{"code": "from_not_verified", "count": 1}]
    )
    assert await app.messages() == []

    await app.put(path, {"from_email": SENDER})
    await app.settle()
    assert ((await app.get(path))["blocked"], subjects(relay)) == ([], ["One"])


async def test_deleting_ends_the_runs(app, relay):
    path = await activate(app)
    await app.contact(tags=["new"])
    await app.settle()
    await app.delete(path)
    await app.advance(days=9)
    assert subjects(relay) == ["One"]
    picked(await app.row_counts(), automations=0, runs=0, steps=0, listeners=0, messages=1)


async def test_an_automation_made_with_a_test_key_never_reaches_the_relay(app, relay):
    tester = await app.client(test=True)
    await activate(tester)
    await tester.contact(tags=["new"])
    await app.contact("live@example.com", tags=["new"])
    await app.settle()
    sent = [(one["to"], one["status"]) for one in await tester.messages()]
    assert (sent, relay.received) == ([("ada@example.com", "delivered")], [])


async def test_a_series_keeps_its_order_when_a_mail_is_deferred(app, relay):
    relay.answer("RCPT", "451 4.3.0 busy")
    await activate(app, steps=[email("One"), email("Two")])
    await app.contact(tags=["new"])
    for _ in range(4):
        await app.advance(seconds=20)
    assert subjects(relay) == ["One", "Two"]


async def test_a_pause_holds_queued_mail_and_deleting_cancels_it(app, relay):
    await relay.stop()
    paused, deleted = await activate(app), await activate(app, steps=[email("Never")])
    await app.contact(tags=["new"])
    await app.settle()
    await app.post(f"{paused}/pause")
    await app.delete(deleted)
    await relay.start()
    await app.advance(minutes=1)
    assert (relay.received, len(await app.messages(status="canceled"))) == ([], 1)

    await app.post(f"{paused}/activate")
    await app.settle()
    assert subjects(relay) == ["One"]


async def test_a_spend_cap_blocks_a_run_until_it_is_raised(app, relay):
    await app.put("/v1/spend-caps", {"hard_limit_micros": 0})
    path = await activate(app)
    await app.contact(tags=["new"])
    await app.settle()
    picked(await app.get(path), blocked=[{"code": "spend_cap_exceeded", "count": 1}])
    await app.put("/v1/spend-caps", {})
    await app.advance(minutes=1)
    assert subjects(relay) == ["One"]


async def test_leaving_the_list_by_its_unsubscribe_page_ends_its_series(app, relay):
    list_id = await app.list()
    path = await activate(app, trigger_type="list_added", trigger_config={"list_id": list_id})
    await app.join(list_id, await app.contact())
    await app.settle()
    await app.broadcast(audience_list_id=list_id)
    await app.settle()
    await app.http.post(relay.received[-1].unsubscribe_url, data={"choice": "list"})
    assert await enrolled(app, path) == 0
