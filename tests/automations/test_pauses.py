"""Tests what a pause does to the contacts who are in an automation's quiet time."""

import json

import pytest

from sendara.automations.flows import recipes
from tests.support.clients import omnisend
from tests.support.clients.flows import Flow, email, on_tag, post_event, subjects, wait

ANN, BOB, CY = (f"{name}@example.com" for name in ("ann", "bob", "cy"))


@pytest.fixture
async def win_back(app):
    """Sets up a win-back automation that has just been paused, ten days after three orders."""
    flow = Flow(app, (await app.create("/v1/flows", json.loads(recipes.text("win-back"))))["id"])
    await app.post(f"{flow.path}/activate")
    for address in (ANN, BOB, CY):
        await app.contact(address, email_consent="subscribed")
        await post_event(app, "placed order", address)
    await app.advance(days=10)
    await app.post(f"{flow.path}/pause")
    return flow


def mailed(relay):
    return sorted(mail.recipient for mail in relay.received)


async def test_timers_keep_their_dates(app, relay, win_back):
    await app.advance(days=10)
    await app.post(f"{win_back.path}/activate")
    await app.advance(days=69)
    assert mailed(relay) == []
    await app.advance(days=1)
    assert mailed(relay) == [ANN, BOB, CY]


async def test_a_timer_that_runs_out_in_the_pause_waits_for_the_start(app, relay, win_back):
    await app.advance(days=100)
    assert await win_back.runs() == []
    await app.post(f"{win_back.path}/activate")
    await app.settle()
    assert mailed(relay) == [ANN, BOB, CY]


@pytest.mark.parametrize("is_applied_in_the_pause", [True, False])
async def test_a_trigger_restarts_a_timer_and_an_exit_cancels_it(
    app, relay, win_back, is_applied_in_the_pause
):
    await app.restart(loops=is_applied_in_the_pause)
    await post_event(app, "placed order", ANN)
    bob = (await post_event(app, "anything else", BOB))["contact_id"]
    await app.update_contact(bob, email_consent="unsubscribed")
    await app.contact("new@example.com", email_consent="subscribed")
    await post_event(app, "placed order", "new@example.com")
    await app.post(f"{win_back.path}/activate")
    await app.restart()
    await app.advance(days=80)
    assert mailed(relay) == [CY]
    await app.advance(days=10)
    assert [run["email"] for run in await win_back.runs()] == [CY, ANN]


@pytest.mark.parametrize("by_segment", [False, True])
async def test_a_trigger_in_the_pause_ends_no_run(app, relay, by_segment):
    tagged = await app.list(list_type="dynamic", segment_rules={"tags": ["go"]})
    trigger = {"type": "segment_entered", "list_id": tagged} if by_segment else on_tag()
    steps = email("One"), {"type": "wait", "days": 5}, email("Two")
    flow = await Flow.start(
        app, *steps, triggers=[trigger], quiet_time={"days": 1}, reentry="always"
    )
    ada = await app.contact()

    async def trigger_again():
        for tags in ([], ["go"]):
            await app.update_contact(ada, tags=tags)
            await app.settle()

    await trigger_again()
    await app.advance(days=1)
    await trigger_again()
    await app.post(f"{flow.path}/pause")
    await app.advance(hours=12)
    await trigger_again()
    await app.post(f"{flow.path}/activate")
    await app.advance(hours=23)
    assert subjects(relay) == ["One"]
    await app.pass_time(days=6)
    assert subjects(relay) == ["One", "One", "Two", "Two"]


async def test_ending_the_runs_cancels_the_timers(app, relay, win_back):
    await app.post(f"{win_back.path}/pause", {"end_runs": True})
    await app.post(f"{win_back.path}/activate")
    await app.advance(days=100)
    assert mailed(relay) == []


@pytest.mark.parametrize("has_timer_by_then", [True, False])
async def test_omnisends_disable_cancels_them(app, shop, has_timer_by_then):
    quiet = {"duration": {"amount": 1, "units": "h"}}
    made = await shop.start(trigger=omnisend.on(inactivitySettings=quiet))
    await app.restart(loops=has_timer_by_then)
    await shop.event()
    await shop.disable(made)
    await app.restart()
    await app.advance(hours=2)
    await shop.enable(made)
    assert await shop.runs(made) == []


async def test_a_pause_does_not_forget_those_who_were_yet_to_be_taken_in(app, relay):
    flow = await Flow.draft(app, wait(days=1), email(), triggers=[{"type": "event", "name": "go"}])
    await post_event(app, "go")
    await app.restart(loops=False)
    await app.post(f"{flow.path}/activate", {"include_existing": True})
    await app.post(f"{flow.path}/pause")
    await app.restart()
    await app.settle()
    await app.post(f"{flow.path}/activate")
    await app.pass_time(days=1)
    assert relay.delivered_to == ["ada@example.com"]
