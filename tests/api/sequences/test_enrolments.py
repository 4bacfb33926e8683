"""Tests who is enrolled in a sequence, and which mail they get."""

import pytest

from tests.support.clients.api import addresses, picked
from tests.support.clients.flows import read, subjects
from tests.support.clients.sequences import Sequence, condition, delay, error_of, mail

SUBSCRIBERS = "/api/v1/subscribers"
ADA = {"email": "ada@example.com"}


async def test_an_enrolment_tells_when_its_next_email_is_due(app, relay):
    nine = {
        "action": "delay_until_time",
        "delay_until_time": "09:00",
        "delay_until_timezone": "Europe/Lisbon",
    }
    sequence = await Sequence.make(app, delay(7200), nine, mail())
    assert await sequence.enrol() == {
        "id": "1",
        "status": "active",
        "started_at": "2030-05-06T08:00:00Z",
        "completed_at": None,
        "next_trigger_at": "2030-05-07T08:00:00Z",
        "subscriber": {"id": "1", **ADA},
    }
    await app.pass_time(hours=3)
    picked((await sequence.enrolments())[0], next_trigger_at="2030-05-07T08:00:00Z")
    await app.pass_time(days=1)
    picked(
        (await sequence.enrolments())[0],
        status="completed",
        completed_at="2030-05-07T08:00:00Z",
        next_trigger_at=None,
    )


async def test_adding_and_removing_say_why_they_cannot(app):
    sequence = await Sequence.make(app, delay())
    add, remove = f"{sequence.path}/add_subscriber", f"{sequence.path}/remove_subscriber"
    await app.contact(first_name="Ada")
    await app.contact("out@example.com", email_consent="unsubscribed")
    await sequence.enrol("ADA@example.com", first_name="Other", last_name="Byron")
    picked(await app.get(f"{SUBSCRIBERS}/find", **ADA), first_name="Ada", last_name="Byron", **ADA)
    for method, path, email, text in (
        ("POST", add, "", "Email can't be blank"),
        ("POST", add, "nope", "Email is invalid"),
        ("POST", add, "ada@example.com", "Subscriber is already in this sequence"),
        ("POST", add, "out@example.com", "Subscriber is not active"),
        ("DELETE", remove, None, "Email can't be blank"),
        ("DELETE", remove, "who@example.com", "Subscriber not found"),
        ("DELETE", remove, "out@example.com", "Subscriber is not in this sequence"),
    ):
        assert await error_of(app, method, path, {"subscriber": {"email": email}}) == f"422 {text}"
    assert await app.call("DELETE", remove, 200, params=ADA) == {
        "message": "Subscriber removed from sequence"
    }
    await sequence.enrol()
    assert await sequence.statuses() == ["removed", "active"]


async def test_enrolments_come_ten_to_a_page(app):
    sequence = await Sequence.make(app)
    path = f"{sequence.path}/list_subscribers"
    assert (await app.get(path))["pagination"] == {
        "prev": None,
        "next": None,
        "count": 0,
        "pages": 1,
        "page": 1,
    }
    for address in addresses(23):
        await sequence.enrol(address)
    second = await app.get(path, page=2)
    assert second["pagination"] == {"prev": 1, "next": 3, "count": 23, "pages": 3, "page": 2}
    assert [one["id"] for one in second["subscriber_sequences"]] == [str(n) for n in range(11, 21)]
    assert (await app.get(path, page=10**20))["subscriber_sequences"] == []


async def test_a_condition_waits_and_takes_one_branch(app, relay):
    sequence = await Sequence.make(app, mail("One"))
    fork = await sequence.add(condition("previous_email_opened", delay=3600))
    await sequence.add(mail("Opened"), parent_id=fork)
    await sequence.add(mail("Not opened"), parent_id=fork, true_branch=False)
    for address in ("ada@example.com", "bob@example.com"):
        await sequence.enrol(address)
    await app.settle()
    await read(app, relay.mail_to("ada@example.com"))
    await app.pass_time(hours=1)
    assert (subjects(relay, "ada@example.com"), subjects(relay, "bob@example.com")) == (
        ["One", "Opened"],
        ["One", "Not opened"],
    )


async def test_while_inactive_nothing_moves_and_triggers_are_off(app, relay):
    sequence = await Sequence.make(app, mail(), active=False, init_tag="go")
    await sequence.enrol()
    await app.contact("bob@example.com", tags=["go"])
    await app.advance(days=1)
    assert (await sequence.statuses(), relay.received) == (["active"], [])
    await sequence.patch(active=True)
    assert (await sequence.statuses(), relay.delivered_to) == (["completed"], ["ada@example.com"])


async def test_gaining_the_tag_enrols_and_losing_it_removes(app):
    sequence = await Sequence.make(app, delay(), init_tag="trial")
    await app.create(SUBSCRIBERS, ADA | {"tags": ["Trial", "trial"]})
    await app.call("DELETE", f"{SUBSCRIBERS}/remove_tag", 200, ADA | {"tags": ["trial"]})
    await app.post(f"{SUBSCRIBERS}/add_tag", {"subscriber": ADA | {"tags": ["trial"]}})
    assert await sequence.statuses() == ["removed", "active"]


async def test_a_segment_enrols_its_members_once_and_those_who_come_back(app):
    await app.contact(tags=["vip"])
    bob = await app.contact("bob@example.com", tags=["vip"], is_active=False)
    await app.list(list_type="dynamic", segment_rules={"tags": ["vip"]})
    sequence = await Sequence.make(app, init_segment_id=1)
    assert await sequence.statuses() == ["completed"]
    await app.update_contact(bob, is_active=True)
    for active in (False, True):
        await sequence.patch(active=active)
    assert await sequence.statuses() == ["completed", "completed"]


@pytest.mark.parametrize("route", ["unsubscribe", "deactivate"])
async def test_the_unsubscribed_and_the_inactive_leave_at_once(app, relay, route):
    sequence = await Sequence.make(app, delay(), mail())
    await sequence.enrol()
    await app.post(f"{SUBSCRIBERS}/{route}", ADA)
    assert [one["status"] for one in await sequence.enrolments()] == ["removed"]


async def test_a_suppressed_address_is_skipped_and_goes_on(app, relay):
    sequence = await Sequence.make(
        app, mail(), {"action": "make_http_request"}, {"action": "deactivate_subscriber"}
    )
    await app.suppress("ada@example.com")
    await sequence.enrol()
    assert (await sequence.statuses(), relay.received) == (["removed"], [])
    assert not (await app.get(f"{SUBSCRIBERS}/find", **ADA))["is_active"]


async def test_a_loop_of_moves_ends_as_an_error(app):
    first = await Sequence.make(app)
    second = await Sequence.make(
        app, {"action": "move_to_sequence", "target_sequence_id": first.id}
    )
    await first.add({"action": "move_to_sequence", "target_sequence_id": second.id})
    await first.enrol()
    assert (await first.statuses(), await second.statuses()) == (["moved", "error"], ["moved"])


async def test_deleting_the_step_that_someone_waits_on_lets_them_go_on_at_once(app, relay):
    sequence = await Sequence.make(app, delay(), mail())
    await sequence.enrol()
    await app.settle()
    await sequence.remove((await sequence.steps())[1]["id"])
    assert (await sequence.statuses(), len(relay.received)) == (["completed"], 1)


async def test_the_usual_http_request_names_sequence_step_and_subscriber(app, receiver):
    sequence = await Sequence.make(app, label='The "first"')
    step_id = await sequence.add({"action": "make_http_request", "http_url": receiver.url})
    subscriber = await app.create(SUBSCRIBERS, ADA | {"custom_data": {"a": [1]}, "source": "site"})
    await sequence.enrol()
    await app.settle()
    assert receiver.calls[0].json == {
        "sequence": {"id": sequence.id, "label": 'The "first"'},
        "step": {"id": step_id, "label": "Make HTTP Request"},
        "subscriber": subscriber,
    }


@pytest.mark.parametrize(
    ("fields", "html", "has_footer"),
    [
        (
            {"body": "1 < 2\n{{ first_name }}", "html_body_add_footer": False},
            "1 &lt; 2<br>\n&lt;Ada&gt;",
            True,
        ),
        ({"body": "<p>a\n{{subscriber.custom_data.plan}}</p>"}, "<p>a\npro</p>", True),
        ({"body": "<p>{{ name }} {{ id }}</p>", "html_body": True}, "<p>&lt;Ada&gt; 1</p>", True),
        (
            {"body": "<p>{{ nothing }}</p>", "html_body": True, "html_body_add_footer": False},
            "<p></p>",
            False,
        ),
    ],
)
async def test_a_body_is_a_fragment_unless_it_is_said_to_be_html(
    app, relay, fields, html, has_footer
):
    sequence = await Sequence.make(app, mail(**fields), track_opens=False)
    await app.create(SUBSCRIBERS, ADA | {"first_name": "<Ada>", "custom_data": {"plan": "pro"}})
    await sequence.enrol()
    await app.settle()
    [sent] = relay.received
    assert html in sent.html
    assert sent.html.startswith("<!doctype") != fields.get("html_body", False)
    assert (sent.unsubscribe_url in sent.html, "/o/" in sent.html) == (has_footer, False)


async def test_mail_can_be_pinned_to_an_email_server(app, relay, spare):
    [main] = app.settings["relays"]
    await app.restart(relays=[main, main | {"name": "spare", "port": spare.port, "priority": 2}])
    server = (await app.get("/api/v1/email_servers"))["data"][1]
    sequence = await Sequence.make(app, mail(), email_server_ids=[server["id"]])
    await sequence.enrol()
    await app.settle()
    await sequence.patch(use_any_email_server=False)
    await sequence.enrol("bob@example.com")
    await app.settle()
    assert (relay.delivered_to, spare.delivered_to) == (["ada@example.com"], ["bob@example.com"])
