"""Tests that each API's automations can be edited in the dashboard, and still work in that API."""

import json

import pytest

from sendara.api.sequences.subscribers import Subscriber
from sendara.automations.dialects import sequences as sequence_dialect
from tests.dashboard.automations.editing import Editing, path_of
from tests.support.clients import flows, omnisend, sequences
from tests.support.clients.api import SENDER
from tests.support.clients.flows import Flow, subjects
from tests.support.clients.omnisend import block, delay, group, split, where
from tests.support.clients.sequences import Sequence

TABLES = ("automations", "steps", "runs", "run_log", "step_counts", "listeners")
HOOK = "http://127.0.0.1:9/hook"


def mail(subject):
    return {"type": "email", "subject": subject, "body_text": "Hi {{ first_name }}."}


async def a_drip(app):
    steps = [
        mail("One"),
        {"type": "wait", "hours": 48},
        mail("Two"),
        {"type": "wait", "hours": 0.001},
    ]
    trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "go"}}
    body = {"name": "Drip", "from_email": SENDER, **trigger, "steps": [*steps, mail("Three")]}
    path = f"/v1/automations/{(await app.create('/v1/automations', body))['id']}"
    await app.post(f"{path}/activate")
    return path


async def a_sequence(app):
    sequence = await Sequence.make(
        app,
        sequences.mail("One", preheader="Hello"),
        sequences.delay(90),
        sequences.condition(delay=60, label="Read it?"),
        {"action": "delay_until_time", "delay_until_time": "09:00", "delay_until_timezone": "UTC"},
        {"action": "make_http_request"},
        init_tag="go",
    )
    fork = (await sequence.steps())[3]["id"]
    await sequence.add(sequences.mail("Nudge"), parent_id=fork, true_branch=False)
    return sequence


async def a_workflow(shop, **fields):
    ways = {"aBlocksPercentage": 30, "aBlocks": [shop.email("A")], "bBlocks": []}
    asks = [
        where("blockID", "clickedEmail", "first", type="message", urlMatch={"operator": "any"}),
        where("country", "notContains", "DE", type="contact"),
        where("total", "notIn", [1, "2"], type="event"),
    ]
    blocks = shop.email("One", "first"), delay(2, "w"), block("abTesting", ways), split(*asks)
    usual = {
        "trigger": omnisend.on("go", where("total", "gte", 0)),
        "exitConditions": [{"event": "paid", "filterGroup": group(where("sum", "exists"))}],
        "settings": {
            "frequencyLimiter": {"mode": "interval", "duration": {"amount": 2, "units": "d"}}
        },
    }
    return await shop.draft(*blocks, **usual | fields)


async def rewritten(shop, workflow):
    """Checks that reading, writing back and reposting the automation all give the same result."""
    path = f"{omnisend.ROOT}/{workflow['id']}"
    read, flow = await shop.api.get(path), await flow_of(shop.api)
    parts = ("name", "trigger", "exitConditions", "settings")
    await shop.patch(workflow, **{name: read[name] for name in parts})
    assert await shop.api.put(f"{path}/blocks", {"blocks": read["blocks"]}) == read
    assert await flow_of(shop.api) == flow
    return read


async def flow_of(app):
    [flow] = (await app.get("/v1/flows"))["flows"]
    return await app.get(f"/v1/flows/{flow['id']}")


async def test_saving_with_no_change_changes_nothing(app, editor, shop):
    await a_drip(app)
    await a_sequence(app)
    await shop.enable(await a_workflow(shop, name="Shop"))
    await Flow.start(app, flows.email(), flows.wait(months=1, hours=1.5), flows.tag("done"))
    await app.contact(tags=["go"])
    await shop.event(properties={"total": 1})
    await app.advance(seconds=30)
    before = [await app.rows(f"SELECT * FROM {table}") for table in TABLES]
    assert len(before[2]) == 4

    for name in ("Drip", "S", "Shop", "Flow"):
        editing = await Editing.open(editor, await path_of(app, name))
        assert "Nothing was changed." in (await editing.save()).text
    assert [await app.rows(f"SELECT * FROM {table}") for table in TABLES] == before


async def test_a_live_drip_keeps_its_runs_through_the_editor_and_then_its_api(app, editor, relay):
    path = await a_drip(app)
    await app.contact(tags=["go"])
    await app.settle()
    editing = await Editing.open(editor, await path_of(app, "Drip"))
    await editing.add("at the start", "email", subject="Zero", body_markdown="**{{first_name}}**")
    await editing.add("Zero", "wait", days=3)
    await editing.move(editing.key("Three"), "after Wait: 2 days")
    editing.document["triggers"] = [{"type": "list_joined", "list_id": await app.list()}]
    page = await editing.save()
    assert "Unsubscribes from “Readers”" in page.text

    drip = await app.get(path)
    outline = [step.get("subject") or step["hours"] for step in drip["steps"]]
    assert outline == ["Zero", 72, "One", 48, "Three", "Two", 0.001]
    assert (drip["trigger_type"], drip["enrollment_count"]) == ("list_added", 1)
    steps = [*drip["steps"], mail("Four")]
    assert (await app.put(path, {"steps": steps}))["steps"] == steps
    await app.pass_time(hours=47)
    assert subjects(relay) == ["One"]
    await app.pass_time(hours=2)
    assert subjects(relay) == ["One", "Three", "Two", "Four"]


async def test_a_drips_runs_go_on_from_a_step_that_is_taken_out(app, editor, relay):
    await a_drip(app)
    await app.contact(tags=["go"])
    await app.settle()
    editing = await Editing.open(editor, await path_of(app, "Drip"))
    await editing.remove(editing.key("2 days"))
    [warning] = editing.texts(".notice.warn")
    assert warning.startswith("1 contact is at a step that you have removed")
    await editing.save()
    await app.pass_time(minutes=1)
    assert subjects(relay) == ["One", "Two", "Three"]


async def test_a_drip_refuses_what_it_cannot_express(app, editor):
    await a_drip(app)
    editing = await Editing.open(editor, await path_of(app, "Drip"))
    assert set(editing.setup["capabilities"]["steps"]) == {"email", "wait"}
    await editing.add("at the start", "add_tags", tags=["x"])
    editing.step("0")["preheader"] = "Hi"
    editing.step("1")["days"] = 400
    editing.document["triggers"].append({"type": "event", "name": "paid"})
    editing.document |= {"reentry": "always", "from_email": None}
    assert await editing.errors() == [
        "A drip has no triggers of the type “event”.",
        "A drip has triggers of one kind only.",
        "A drip has no steps of the type “add_tags”.",
        "Preview text cannot be set in a drip.",
        "The length of time must be at most 365 days in a drip.",
        "Reentry cannot be set in a drip.",
        "The sender is required in a drip.",
    ]
    assert "refusal" in await editing.refusal()


async def test_a_live_sequence_is_edited_and_its_api_goes_on_with_it(app, editor, relay):
    sequence = await a_sequence(app)
    other = await Sequence.make(app, label="Other")
    await app.contact(tags=["go"])
    await app.settle()
    before = {step["id"]: step for step in await sequence.steps()}
    editing = await Editing.open(editor, await path_of(app, "S"))
    assert len(editing.steps) == 6  # without the entry point and the markers

    question = {"was": "clicked", "email": "previous"}
    await editing.add("Nudge", "branch", condition=question, after={"hours": 1})
    await editing.add("at the start", "add_tags", tags=["in"])
    await editing.add("Call a URL", "move", flow_id=(await path_of(app, "Other")).split("/")[2])
    await editing.move(editing.key("Until 09:00"), "Nudge")
    editing.document["triggers"] = [{"type": "tag_added", "tag": "trial"}]
    await editing.save()

    steps = await sequence.steps()
    assert await sequence.outline() == [
        "Add Tag To Subscriber", "One", "Delay", "Read it?", "Yes", "Make HTTP Request",
        "Move To Sequence", "No", "Nudge", "Delay Until Time", "Condition", "Yes", "No",
    ]  # fmt: skip
    assert before.keys() < {step["id"] for step in steps}
    assert (steps[7]["target_sequence_id"], steps[11]["delay"]) == (other.id, 3600)
    assert (await app.get(sequence.path))["init_tag"] == "trial"
    stored = (
        await app.rows("SELECT rules FROM automations"),
        await app.rows("SELECT * FROM steps ORDER BY id"),
    )
    await sequence.patch(label="S")
    for step in steps:
        await app.call("PATCH", f"{sequence.path}/steps/{step['id']}", 200, step)
    assert stored[0] == await app.rows("SELECT rules FROM automations")
    assert stored[1] == await app.rows("SELECT * FROM steps ORDER BY id")
    await sequence.add(sequences.mail("Last"), parent_id=steps[11]["id"], true_branch=False)
    await app.pass_time(days=2)
    assert subjects(relay) == ["One", "Nudge", "Last"]


async def test_a_sequence_refuses_what_it_cannot_express(app, editor):
    await a_sequence(app)
    await Flow.draft(app, flows.email())
    editing = await Editing.open(editor, await path_of(app, "S"))
    assert not editing.setup["choices"]["flows"]
    await editing.add("at the start", "move", flow_id=(await path_of(app, "Flow")).split("/")[2])
    editing.step(editing.key("Until"))["days"] = 1
    editing.step(editing.key("Nudge"))["next"] = editing.key("Call a URL")
    editing.step(editing.key("Read it?"))["condition"] = {"contact": {"tag": "vip"}}
    assert await editing.errors() == [
        "The automation must be another one that is a sequence too.",
        "The question cannot ask that of the contact in a sequence.",
        "Its paths cannot join like this in a sequence.",
        "The time of day cannot go with a length of time in a sequence.",
    ]


def test_a_sequences_call_sends_every_field_of_a_subscriber():
    assert tuple(Subscriber.model_fields) == sequence_dialect.SUBSCRIBER_FIELDS


async def test_an_omnisend_automation_is_edited_only_while_it_is_paused(app, editor, shop, relay):
    workflow = await shop.enable(await a_workflow(shop))
    await shop.contact()
    await shop.event(properties={"total": 1})
    await app.settle()
    path = await path_of(app, "Flow")
    editing = await Editing.open(editor, path)
    words = {"subject": "Hi [[ contact.email ]]", "body_html": "<p>Hi</p>", "from_name": "Shop"}
    await editing.add("after Wait", "email", **words)
    await editing.add("under B", "wait", days=None, hours=36)
    await editing.add("Hi [[", "add_tags", tags=["VIP"])
    await editing.add("at the start", "call", url=HOOK, body="{}")
    editing.step(editing.key("Clicked"))["condition"] = {
        "contact": {"tag": "a", "ignore_case": True}
    }
    editing.document |= {"name": "New", "quiet_time": {"hours": 1.5}, "min_gap": {"hours": 48}}
    assert "has to be paused" in (await editing.refusal())["refusal"]

    await (await editor.get(path)).submit("Pause it")
    await editing.save()
    read = await rewritten(shop, workflow)
    types = [one.get("action", one)["type"] for one in read["blocks"]]
    assert types == [
        "sendWebhook",
        "sendEmail",
        "delay",
        "sendEmail",
        "addTag",
        "abTesting",
        "split",
    ]
    assert read["blocks"][5]["abTesting"]["bBlocks"][0]["delay"]["duration"]["amount"] == 36
    assert read["trigger"]["inactivitySettings"] == {"duration": {"amount": 90, "units": "m"}}
    assert (await flow_of(app))["utm"]["campaign"] == f"automation: New ({workflow['id']})"
    await app.advance(days=14)
    assert subjects(relay)[:2] == ["One", "Hi ada@example.com"]


async def test_omnisend_reads_each_trigger_and_question_that_is_offered(app, editor, shop):
    workflow, one, two = await a_workflow(shop), await app.list(), await app.list(name="Two")
    test = {"property": "total", "op": "gt", "value": 5}
    segments = [{"type": "segment_entered", "list_id": list_id} for list_id in (one, two)]
    for triggers in (
        [{"type": "birthday", "offset_hours": -63}],
        segments,
        [{"type": "event", "name": "opened message", "filter": {"any": [test, test]}}],
        [{"type": "event", "name": "go", "filter": {"all": [test, {"any": [test]}]}}],
    ):
        editing = await Editing.open(editor, await path_of(app, "Flow"))
        presets = editing.setup["capabilities"]["settings"]["audience"]["support"]["presets"]
        values = {"list": one, "date": "2030-01-02", "text": "de"}
        asked = [
            json.loads(
                json.dumps(p["condition"]).replace(
                    "$", "f" if "Gender" in p["caption"] else values[p["takes"]]
                )
            )
            for p in presets
        ]
        exits = [*segments, {"type": "event", "name": "paid", "filter": test}]
        editing.document |= {"triggers": triggers, "exits": exits, "audience": {"any": asked}}
        await editing.save()
        read = await rewritten(shop, workflow)
        assert len(read["trigger"]["audienceFilterGroup"]["filters"]) == len(presets)


async def test_omnisend_refuses_what_it_cannot_express(app, editor, shop):
    await a_workflow(shop)
    editing = await Editing.open(editor, await path_of(app, "Flow"))
    assert not any(
        "paths meet" in one["aria-label"] for one in editing.soup.select("[data-gap]")[-1:]
    )
    await editing.add("“yes”", "wait")
    await editing.add("at the start", "split")
    editing.step(editing.key("“no”"))["tags"] = ["a", "b"]
    editing.step(editing.key("Email One"))["from_email"] = "a@unverified.test"
    editing.step(editing.key("Clicked"))["condition"] = {
        "not": {"property": "a", "op": "gt", "value": 1}
    }
    editing.document["exits"] = [{"type": "event", "name": "product back in stock"}]
    assert await editing.errors() == [
        "Omnisend needs a step on one of this step's two paths.",
        "The sender is not on a verified domain.",
        "The question cannot ask the opposite of it in an Omnisend automation.",
        "Omnisend cannot end a path with a wait.",
        "An Omnisend automation takes only 1 in a step.",
        "The name is an event that cannot end a run.",
    ]


@pytest.mark.parametrize("recipe", ["welcome", "abandoned-cart", "win-back", "birthday"])
async def test_a_recipe_becomes_a_flow_that_its_api_can_write(app, editor, recipe):
    page = await (await Editing.open(editor, recipe=recipe)).save()
    assert "Draft" in page.text
    flow = await flow_of(app)
    assert await app.put(f"/v1/flows/{flow['id']}", flow) == flow


async def test_a_live_flow_keeps_its_runs_and_what_the_editor_does_not_show(app, editor, relay):
    first = flows.email("One", defaults={"a": 1}, language="mustache")
    flow = await Flow.start(app, first, flows.wait(days=2), flows.email("Two"), relays=["main"])
    await app.contact(tags=["go"])
    await app.advance(days=1)
    editing = await Editing.open(editor, f"/automations/{flow.id}")
    await editing.add("after Wait", "branch", condition={"was": "opened", "step": "s0"})
    await editing.add("under No", "email", subject="Again", body_markdown="Hello")
    await editing.add("where the paths meet", "add_tags", tags=["done"])
    editing.step("s0")["subject"] = "First"
    await editing.save()

    read = await app.get(flow.path)
    assert (read["relays"], read["steps"][0]["defaults"]) == (["main"], {"a": 1})
    assert await app.put(flow.path, read) == read
    await app.advance(days=1)
    assert subjects(relay) == ["One", "Again"]
    assert [outcome for _, outcome in flows.outcomes(await flow.run())][-3:] == [
        "no",
        "sent",
        "tagged",
    ]


async def test_a_save_over_a_newer_change_is_noticed(app, editor):
    flow = await Flow.draft(app, flows.email("One"))
    editing = await Editing.open(editor, f"/automations/{flow.id}")
    editing.step("s0")["subject"] = "Mine"
    await app.post(f"{flow.path}/activate")
    assert not (await editing.draw())["isOvertaken"]
    await flow.replace(flows.email("Theirs"))
    assert (await editing.draw())["isOvertaken"]
    assert (await editing.refusal())["isOvertaken"]
    assert (await app.get(flow.path))["steps"][0]["subject"] == "Theirs"
    await editing.save(overwrites=True)
    assert (await app.get(flow.path))["steps"][0]["subject"] == "Mine"


async def test_a_branch_cannot_be_left_asking_about_a_later_email(app, editor):
    editing = await Editing.open(editor, recipe="welcome")
    await editing.move("hello", "under Yes")
    assert await editing.errors() == ["The question must be about a message that comes before it."]
