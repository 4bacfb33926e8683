"""Tests the simulator, and that its journeys match those of real runs."""

import random
import re

import pytest

from sendara.core.clock import DAY, MINUTE, parse_time
from tests.support.clients.api import picked
from tests.support.clients.flows import Flow, email, on_tag, post_event, tag, wait
from tests.support.clients.mail_reader import click, fetch


def summary(journey):
    return [(entry["day"], entry["step"], entry["what"]) for entry in journey]


async def test_it_shows_the_dated_journey_and_leaves_no_trace(app, relay, receiver):
    flow = await Flow.draft(
        app,
        email("Hi {{ first_name }}", key="hello"),
        {"type": "branch", "condition": {"was": "opened", "step": "hello"}, "after": {"days": 2}},
        {"type": "call", "url": receiver.url, "body": "{{ email }}"},
        wait(until="09:00"),
        email("Never"),
        exits=[{"type": "event", "name": "paid"}],
    )
    await app.settle()
    before = await app.row_counts()
    acts = [{"day": 2.01, "does": "event", "name": "paid"}, {"day": 1, "does": "open"}]
    journey = await flow.simulate(contact={"first_name": "Zoë"}, behaviour=acts)

    assert summary(journey) == [
        (0, None, "entered"),
        (0, "hello", "sent"),
        (1, None, "contact"),
        (2, "s1", "yes"),
        (2, "s2", "called"),
        (2, "s3", "waited"),
        (2.01, None, "contact"),
        (2.01, None, "ended"),
    ]
    picked(journey[1]["message"], subject="Hi Zoë", channel="email")
    picked(journey[3], at="2030-05-08T08:00:00Z", detail='"hello" was opened: yes')
    assert (journey[4]["call"]["body"], journey[-1]["reason"]) == (
        "someone@example.com",
        "event: paid",
    )
    await app.advance(days=3)
    assert (await app.row_counts(), relay.received, receiver.calls) == (before, [], [])
    assert (await app.get(flow.path))["status"] == "draft"


async def test_a_real_contact_is_new_to_the_flow_and_its_links_do_not_work(app, relay):
    flow = await Flow.start(app, email("{{ plan }}"))
    ada = await app.contact(tags=["go"], attributes={"plan": "pro"})
    await app.settle()
    message = (await flow.simulate(contact_id=ada))[1]["message"]
    assert message["subject"] == "pro"
    assert (await app.http.post(re.search(r"\S+/u/\S+", message["text"])[0])).status_code == 400
    assert len(await flow.runs()) == 1


async def test_it_follows_the_flows_own_trigger_through_the_quiet_time_and_midnight(app):
    cart = await Flow.draft(
        app, email(), triggers=[{"type": "event", "name": "cart"}], quiet_time={"hours": 12}
    )
    acts = [{"day": day, "does": "event", "name": "cart"} for day in (0, 0.25)]
    assert (0.75, "s0", "sent") in summary(await cart.simulate(enter=False, behaviour=acts))

    party = await Flow.draft(app, email(), triggers=[{"type": "birthday", "offset_hours": 8}])
    plan = {"contact": {"attributes": {"birthdate": "1990-05-09"}}, "enter": False}
    assert (3, "s0", "sent") in summary(
        await party.simulate(behaviour=[{"day": 9, "does": "open"}], **plan)
    )


async def test_it_says_when_a_run_is_refused_blocked_or_endless(app):
    picky = await Flow.draft(app, email(), audience={"contact": {"tag": "vip"}})
    picked((await picky.simulate())[0], what="refused", reason="not_in_audience")
    stranger = await Flow.draft(app, email(), from_email="a@unverified.test")
    picked((await stranger.simulate())[-1], what="blocked", reason="from_not_verified")
    circle = await Flow.draft(app, wait(days=1))
    await circle.replace(wait(days=1), {"type": "move", "flow_id": circle.id}, reentry="after_end")
    assert not (await app.post(f"{circle.path}/simulate", {}))["complete"]


@pytest.mark.parametrize(("variant", "step"), [("a", "s1"), ("b", "b")])
async def test_a_variant_can_be_picked(app, variant, step):
    split = {"type": "split", "percent": 50, "otherwise": "b"}
    flow = await Flow.draft(app, split, email(next=None), email(key="b"))
    assert (0, step, "sent") in summary(await flow.simulate(variants={"s0": variant}))


@pytest.mark.parametrize(
    ("plan", "error"),
    [
        ({"contact_id": "ct_0"}, "404"),
        ({"behaviour": [{"day": 1, "does": "event"}]}, 'behaviour[0]: "event" needs "name"'),
        ({"variants": {"s0": "a"}}, "variants.s0"),
        ({"start_at": "9999-12-31T00:00:00Z"}, "start_at"),
    ],
)
async def test_a_bad_plan_is_refused(app, plan, error):
    flow = await Flow.draft(app, email())
    assert error in await app.refused("POST", f"{flow.path}/simulate", plan)


def random_steps(draw, move_to):
    """Returns random steps whose waits never end at the same time as a contact's action.

    Waits end on the hour or at a quarter past, and actions come at half past.
    """

    def one(position, count):
        conditions = [
            {"was": draw.choice(["opened", "clicked"]), "email": draw.choice(["any", "previous"])},
            {"contact": {"tag": draw.choice("xy")}},
        ]
        later = draw.choice([None, *(f"s{n}" for n in range(position + 1, count))])
        choices = [
            *[email(f"Mail {position} for {{{{ tags | join }}}}", when_unmailable="skip")] * 3,
            *[wait(hours=draw.randint(1, 20))] * 2,
            wait(until=f"{draw.randint(0, 23):02}:15", timezone="Europe/Lisbon"),
            *[
                {
                    "type": "branch",
                    "condition": draw.choice(conditions),
                    "after": {"hours": 6},
                    "otherwise": later,
                }
            ]
            * 2,
            {"type": "split", "percent": 50, "otherwise": later},
            tag(draw.choice("xyz")),
            {"type": "remove_tags", "tags": [draw.choice("xy")]},
        ]
        if position < count - 1:
            return draw.choice(choices)
        return {"type": "move", "flow_id": move_to} if move_to else {"type": "deactivate"}

    count = draw.randint(4, 9)
    return [email("First"), *(one(position, count) for position in range(1, count))]


def random_acts(draw):
    kinds = ["open", "click"] * 4 + ["add_tag", "remove_tag"] * 2 + ["event", "unsubscribe"]
    hours = sorted(draw.sample(range(40), draw.randint(1, 6)))
    return [
        {"day": (hour + 0.5) / 24, "does": draw.choice(kinds), "tag": "x", "name": "stop"}
        for hour in hours
    ]


async def really_do(app, relay, contact_id, act):
    tags = (await app.get(f"/v1/contacts/{contact_id}"))["tags"]
    match act["does"]:
        case "open":
            await fetch(app, relay.received[-1].pixel_url)
        case "click":
            await click(app, relay.received[-1].hrefs[0])
        case "add_tag" | "remove_tag" as does:
            kept = [*tags, "x"] if does == "add_tag" else [one for one in tags if one != "x"]
            await app.update_contact(contact_id, tags=kept)
        case "event":
            await post_event(app, "stop")
        case "unsubscribe":
            await app.http.post(relay.received[-1].unsubscribe_url)


@pytest.mark.parametrize("seed", range(25))
async def test_the_simulated_journey_is_what_then_really_happens(app, relay, seed):
    draw = random.Random(seed)
    second = await Flow.start(app, *random_steps(draw, None), triggers=[on_tag("z")])
    exits = [{"type": "event", "name": "stop"}]
    first = await Flow.start(app, *random_steps(draw, second.id), triggers=[], exits=exits)
    ada, acts, start = await app.contact(), random_acts(draw), app.clock.now()
    journey = await first.simulate(contact_id=ada, behaviour=acts)

    await app.create(f"{first.path}/runs", {"contact_id": ada})
    for act in acts:
        await app.pass_time(milliseconds=start + round(act["day"] * DAY) - app.clock.now())
        await really_do(app, relay, ada, act)
    await app.pass_time(days=20)

    def summary(entry, what):
        # A real email waits a second or so for the one before it to leave.
        return parse_time(entry["at"]) // MINUTE, entry["step"], entry[what], entry["reason"]

    for flow in (first, second):
        own, runs = [one for one in journey if one["flow_id"] == flow.id], await flow.runs()
        real = [summary(entry, "outcome") for run in runs for entry in run["log"]]
        assert [summary(entry, "what") for entry in own if entry["step"]] == real
        assert [one["detail"] for one in own if one["what"] == "ended"] == [
            run["status"] for run in runs
        ]
    simulated = [entry["message"]["subject"] for entry in journey if entry["message"]]
    assert sorted(simulated) == sorted(mail["Subject"] for mail in relay.received)
