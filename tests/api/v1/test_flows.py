"""Tests creating, reading, validating and replacing flows as JSON documents."""

import pytest

from tests.support.clients.api import SENDER, picked
from tests.support.clients.flows import Flow, document, email, on_tag, tag, wait


async def field_errors(api, flow):
    response = await api.request("POST", "/v1/flows", json=flow)
    assert response.status_code == 400, response.text
    return {one["path"]: one["message"] for one in response.json()["error"]["faults"]}


async def test_every_kind_of_step_and_trigger_reads_back_and_can_be_sent_back(app, receiver):
    list_id, other = await app.list(), await Flow.draft(app, tag("x"))
    form = await app.create("/v1/forms", {"name": "F", "list_id": list_id})
    written = document(
        {
            "type": "email",
            "subject": "Hi",
            "body_markdown": "# Hi {{ first_name }}",
            "label": "First",
        },
        wait(days=1.5, until="09:30:00", weekdays=["monday"], timezone="Europe/Lisbon"),
        {"type": "split", "percent": 10, "otherwise": "s4"},
        {"type": "sms", "text": "Hi"},
        {"type": "push", "title": "Hi", "text": "There", "url": "https://example.com/"},
        {
            "type": "branch",
            "condition": {"property": "a", "op": "in", "value": [1]},
            "otherwise": "end",
        },
        {"type": "remove_tags", "tags": ["x"]},
        {"type": "call", "url": receiver.url},
        {"type": "pass"},
        {"type": "move", "flow_id": other.id, "next": None},
        {"type": "deactivate", "key": "end"},
        triggers=[
            on_tag(),
            {"type": "list_joined", "list_id": list_id},
            {"type": "in_segment", "list_id": list_id},
            {"type": "form_signed", "form_id": form["id"]},
            {"type": "event", "name": "paid", "origin": "pos"},
            {"type": "birthday", "offset_hours": -24},
        ],
        exits=[{"type": "opted_out", "channel": "sms"}, {"type": "deactivated"}],
        overlap={"flow_ids": [other.id], "within_days": 3},
        from_email=SENDER,
    )
    flow = await app.create("/v1/flows", written)
    picked(flow, status="draft", api="flows", overlap=written["overlap"], from_email=SENDER)
    for name in ("triggers", "exits", "steps"):
        for shown, given in zip(flow[name], written[name], strict=True):
            picked(shown, **given)
    assert (
        await app.put(f"/v1/flows/{flow['id']}", flow)
        == flow
        == await app.get(f"/v1/flows/{flow['id']}")
    )


async def test_all_faults_come_at_once_each_with_its_path(app):
    flow = document(
        email(subject="{{ oops", next="nowhere"),
        wait(days=-1, hourz=2),
        {"type": "fax"},
        {"type": "branch", "condition": {"was": "opened", "step": "s1x"}, "otherwise": "s1"},
        {"type": "call", "url": "https://10.0.0.1/hook"},
        {"type": "move", "flow_id": "auto_0", "key": "s4"},
        {"type": "branch", "condition": {"contact": {"list_id": "list_0"}}},
        {"type": "email", "subject": "No body"},
        name=" ",
        reentry="often",
        relays=["nope"],
        audience={"was": "opened", "email": "any"},
        triggers=[{"type": "list_joined", "list_id": "x"}, {"type": "tag_added"}],
        exits=[{"type": "birthday"}],
    )
    found = await field_errors(app, flow)
    assert found.keys() >= {
        *("name", "reentry", "relays[0]", "audience", "exits[0].type"),
        *("triggers[0].list_id", "triggers[1].tag", "steps[0].subject", "steps[0].next"),
        *("steps[1]", "steps[1].days", "steps[1].hourz", "steps[2].type", "steps[3].otherwise"),
        *("steps[3].condition.step", "steps[4].url", "steps[5].key", "steps[5].flow_id"),
        *("steps[6].condition.contact", "steps[7].body_html"),
    }
    assert "leads back" in found["steps[3].otherwise"]
    assert await app.get("/v1/flows") == {"flows": []}


@pytest.mark.parametrize(
    "change",
    [
        {"steps": []},
        {"steps": {"a": 1}},
        {"steps": [None, 3, {"type": ["email"], "key": 5, "next": []}]},
        {"triggers": "tag", "exits": [[]]},
        {"audience": {"all": [{}]}, "quiet_time": {"weeks": 9999}},
        {"steps": [{"key": "a", "type": "wait", "until": "25:00", "timezone": "Mars"}]},
        {"steps": [{"key": "a", "type": "email", "subject": "x", "body_mjml": "<mjml"}]},
        {"steps": [{"key": "a", "type": "sms", "text": "x", "link_text": "Bye", "image_id": "y"}]},
    ],
)
async def test_a_bad_replacement_leaves_the_flow_as_it_was(app, change):
    flow = await Flow.draft(app, email())
    before = await app.get(flow.path)
    assert "400 invalid_request" in await app.refused(
        "PUT", flow.path, document(email("New")) | change
    )
    assert await app.get(flow.path) == before


async def test_it_reads_the_other_apis_automations_but_does_not_change_them(app):
    trigger = {"trigger_type": "tag_added", "trigger_config": {"tag": "t"}}
    drip = {
        "name": "Drip",
        "from_email": SENDER,
        "steps": [{"type": "wait", "hours": 2}],
        **trigger,
    }
    await app.create("/v1/automations", drip)
    await app.create("/api/v1/sequences", {"label": "Sequence", "init_tag": "t"})
    block = {
        "temporaryID": "a",
        "type": "action",
        "action": {"type": "addTag", "addTag": {"value": "x"}},
    }
    await app.create(
        "/api/automations",
        {"name": "Shop", "trigger": {"condition": {"event": "e"}}, "blocks": [block]},
    )

    listed = (await app.get("/v1/flows"))["flows"]
    assert [one["api"] for one in listed] == ["omnisend", "sequences", "v1"]
    for one in listed:
        path = f"/v1/flows/{one['id']}"
        shown = await app.get(path)
        for method, where in (("PUT", path), ("DELETE", path), ("POST", f"{path}/activate")):
            assert "409 invalid_state" in await app.refused(method, where, shown)
        assert (await app.create("/v1/flows", shown))["steps"] == shown["steps"]


async def test_a_test_key_changes_no_live_flow(app):
    flow, tester = await Flow.draft(app, email()), await app.client(test=True)
    for method, path in (
        ("PUT", flow.path),
        ("DELETE", flow.path),
        ("POST", f"{flow.path}/activate"),
    ):
        assert "404" in await tester.refused(method, path, document(email()))


async def test_runs_are_paged_and_filtered(app):
    flow = await Flow.start(app, wait(days=1))
    ids = [await app.contact(f"{n}@example.com", tags=["go"]) for n in range(5)]
    await app.delete(f"{flow.path}/runs", contact_id=ids[2])
    await app.settle()
    first = await app.get(f"{flow.path}/runs", limit=3, status="active")
    second = await app.get(
        f"{flow.path}/runs", limit=3, status="active", cursor=first["next_cursor"]
    )
    assert [run["contact_id"] for run in first["runs"] + second["runs"]] == [
        ids[n] for n in (4, 3, 1, 0)
    ]
    assert second["next_cursor"] is None
