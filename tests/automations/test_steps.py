"""Tests each type of step, through the flows API."""

import pytest

from sendara.automations.runtime import actions
from tests.support.clients.api import addresses, picked
from tests.support.clients.flows import (
    LINK,
    Flow,
    email,
    on_tag,
    outcomes,
    read,
    subjects,
    tag,
    wait,
)
from tests.support.clients.mail_reader import click, fetch


def branch(condition, **fields):
    """Returns a branch step together with the two emails that it leads to."""
    return (
        {"type": "branch", "condition": condition, "otherwise": "no", **fields},
        email("Yes", next=None),
        email("No", key="no"),
    )


@pytest.mark.parametrize(
    ("start", "waits", "end"),
    [
        # New York leaves daylight saving on 1 November 2026.
        ("2026-10-30T12:30:00Z", [{"days": 3}, {"until": "09:00"}], "2026-11-02T14:00:00Z"),
        ("2026-10-30T12:30:00Z", [{"until": "09:00"}], "2026-10-30T13:00:00Z"),
        ("2026-10-30T13:00:00Z", [{"until": "09:00"}], "2026-10-31T13:00:00Z"),
        ("2026-11-01T01:00:00Z", [{"until": "01:30"}], "2026-11-01T05:30:00Z"),
        ("2026-11-01T05:45:00Z", [{"until": "01:30"}], "2026-11-02T06:30:00Z"),
        ("2026-03-08T01:00:00Z", [{"until": "02:30"}], "2026-03-08T07:00:00Z"),
        ("2026-10-30T16:00:00Z", [{"days": 1, "weekdays": ["monday"]}], "2026-11-02T17:00:00Z"),
        ("2027-01-31T17:00:00Z", [{"months": 1}], "2027-02-28T17:00:00Z"),
    ],
)
async def test_waits_keep_local_time_across_daylight_saving(
    app, relay, monkeypatch, start, waits, end
):
    monkeypatch.setenv("TZ", "Asia/Tokyo")
    app.clock.jump_to(start)
    flow = await Flow.start(
        app, *(wait(timezone="America/New_York", **one) for one in waits), email()
    )
    await app.contact(tags=["go"])
    await app.pass_time(days=40)
    assert ((await flow.run())["log"][-1]["at"], len(relay.received)) == (end, 1)


@pytest.mark.parametrize(
    ("condition", "expected"),
    [
        ({"was": "opened", "email": "any"}, "Yes"),
        ({"was": "clicked", "email": "any"}, "Yes"),
        ({"was": "opened", "email": "previous"}, "No"),
        ({"was": "opened", "step": "s0"}, "Yes"),
        ({"was": "clicked", "step": "s0", "url": {"op": "eq", "value": LINK}}, "Yes"),
        ({"was": "clicked", "step": "s0", "url": {"op": "contains", "value": "utm"}}, "No"),
        ({"all": [{"contact": {"tag": "go"}}, {"not": {"was": "clicked", "step": "s1"}}]}, "Yes"),
        ({"any": [{"contact": {"tag": "vip"}}, {"property": "total", "op": "exists"}]}, "No"),
    ],
)
async def test_a_branch_asks_about_this_runs_mail_and_the_contact(app, relay, condition, expected):
    steps = email("One"), email("Two"), *branch(condition, after={"hours": 1})
    await Flow.start(app, *steps, utm={"source": "news"})
    await app.contact(tags=["go"])
    await app.advance(seconds=10)
    assert "utm_source=news&utm_medium=email" in await click(app, relay.received[0].hrefs[0])
    await app.pass_time(hours=2)
    assert subjects(relay) == ["One", "Two", expected]


async def test_a_machines_open_and_click_take_no_branch(app, relay):
    flow = await Flow.start(app, email(), wait(hours=1), *branch({"was": "opened", "email": "any"}))
    await app.contact(tags=["go"])
    await app.advance(seconds=30)
    await fetch(app, relay.received[0].pixel_url, "Mozilla/5.0")
    await click(app, relay.received[0].hrefs[0], "Barracuda Sentinel")
    await app.pass_time(hours=1)
    picked((await flow.run())["log"][2], outcome="no", detail="an email was opened: no")


async def test_a_second_run_sends_again_and_sees_only_its_own_mail(app, relay):
    steps = email("One"), wait(hours=1), *branch({"was": "opened", "email": "any"})
    await Flow.start(app, *steps, reentry="after_end")
    ada = await app.contact(tags=["go"])
    await app.settle()
    await read(app, relay.received[0])
    await app.pass_time(hours=1)
    for tags in ([], ["go"]):
        await app.update_contact(ada, tags=tags)
    await app.pass_time(hours=1)
    assert subjects(relay) == ["One", "Yes", "One", "No"]


async def test_a_split_divides_contacts_and_reports_each_variant(app, relay):
    split = {"type": "split", "percent": 30, "otherwise": "b"}
    flow = await Flow.start(
        app, split, email("A", next="end"), email("B", key="b"), tag("x", key="end")
    )
    await app.post(
        "/v1/contacts/import/inline",
        {"rows": [{"email": one, "tags": ["go"]} for one in addresses(300)]},
    )
    await app.settle()
    await read(app, next(mail for mail in relay.received if mail["Subject"] == "A"))

    steps, a = (await flow.report())["steps"], subjects(relay).count("A")
    assert 65 < a < 115
    picked(steps["s0"]["variants"]["a"], runs=a, sent=a, opened=1)
    picked(steps["s0"]["variants"]["b"], runs=300 - a, sent=300 - a, opened=0)
    assert steps["end"]["passed"] == 300


async def test_tags_trigger_other_automations_and_removing_one_can_end_a_run(app, relay):
    await Flow.start(
        app, tag("warm"), wait(hours=1), {"type": "remove_tags", "tags": ["warm", "x"]}
    )
    exits = [{"type": "tag_removed", "tag": "warm"}]
    await Flow.start(
        app, email("Warm"), wait(hours=2), email("Late"), triggers=[on_tag("warm")], exits=exits
    )
    await Flow.start(app, wait(hours=2), email("Stays"), triggers=[on_tag("warm")])
    ada = await app.contact(tags=["go"])
    await app.pass_time(hours=3)
    assert (subjects(relay), (await app.get(f"/v1/contacts/{ada}"))["tags"]) == (
        ["Warm", "Stays"],
        ["go"],
    )


async def test_a_move_ends_the_run_and_enters_the_other_flow(app, relay):
    target = await Flow.start(app, email("There"), triggers=[])
    flow = await Flow.start(app, {"type": "move", "flow_id": target.id}, email("Never"))
    await app.contact(tags=["go"])
    await app.settle()
    assert (subjects(relay), (await flow.run())["status"]) == (["There"], "moved")

    await app.delete(target.path)
    await app.contact("bob@example.com", tags=["go"])
    await app.settle()
    picked((await flow.runs())[1]["log"][0], outcome="skipped", reason="not_ready")


@pytest.mark.parametrize(
    ("pause", "statuses"), [(0, ["moved", "error"]), (60, ["moved", "moved", "active"])]
)
async def test_a_loop_of_moves_is_an_error_unless_it_waits(app, pause, statuses):
    first = await Flow.start(app, tag("x"), reentry="after_end")
    second = await Flow.start(
        app, {"type": "move", "flow_id": first.id}, name="Back", reentry="after_end", triggers=[]
    )
    await first.replace(
        wait(seconds=pause), {"type": "move", "flow_id": second.id}, reentry="after_end"
    )
    await app.contact(tags=["go"])
    await app.pass_time(seconds=150)
    runs = await first.runs()
    assert [run["status"] for run in runs] == statuses
    if not pause:
        picked(runs[1]["log"][0], outcome="error", reason="loop")
        assert '"Flow", "Back"' in runs[1]["log"][0]["detail"]


async def test_a_loop_of_tags_and_segments_is_an_error(app):
    segment = await app.list(list_type="dynamic", segment_rules={"tags": ["b"]})
    untag = {"type": "remove_tags", "tags": ["go", "b"]}
    first = await Flow.start(app, tag("b"), reentry="always")
    await Flow.start(
        app,
        untag,
        tag("go"),
        reentry="always",
        triggers=[{"type": "segment_entered", "list_id": segment}],
    )
    await app.contact(tags=["go"])
    await app.settle()
    assert [(run["status"], run["reason"]) for run in await first.runs()] == [
        ("completed", None),
        ("error", "loop"),
    ]


async def test_deactivating_stops_marketing_mail_from_everywhere(app, relay):
    await Flow.start(app, {"type": "deactivate"}, email("Never"))
    ada = await app.contact(tags=["go"])
    await app.settle()
    await app.broadcast(["ada@example.com"])
    await app.send(subject="Receipt")
    request = {
        "channel": "email",
        "destination": {"email": "ada@example.com"},
        "message_type": "marketing",
    }
    assert "inactive" in await app.refused(
        "POST", "/v1/send", request | {"payload": {"subject": "x", "body_text": "x"}}
    )
    await app.settle()
    assert (subjects(relay), (await app.get(f"/v1/contacts/{ada}"))["is_active"]) == (
        ["Receipt"],
        False,
    )


async def test_a_call_is_retried_and_its_failure_stops_no_run(app, relay, receiver):
    call = {
        "type": "call",
        "url": receiver.url,
        "method": "PUT",
        "headers": [{"name": "X-Key", "value": "k"}],
    }
    flow = await Flow.start(
        app, call | {"body": '{"who": "{{ first_name }}", "tags": {{ tags | json }}}'}, email()
    )
    receiver.status = 500
    await app.contact(tags=["go"], first_name='A "quoted"\nname')
    await app.settle()
    picked(
        (await flow.run())["log"][0], outcome="called", result="pending", result_reason="HTTP 500"
    )
    receiver.status = 200
    await app.advance(seconds=31)

    first, second = receiver.calls
    assert (second.method, second.headers["X-Key"], len(relay.received)) == ("PUT", "k", 1)
    assert second.json == {"who": 'A "quoted"\nname', "tags": ["go"]}
    assert first.headers["Sendara-Event-Id"] == second.headers["Sendara-Event-Id"]
    assert (await flow.report())["steps"]["s0"]["calls"] == {"succeeded": 1}
    assert (await app.get("/v1/webhooks"))["webhooks"] == []


async def test_a_call_has_a_usual_body_and_a_test_key_causes_none(app, receiver):
    flow = await Flow.start(app, {"type": "call", "url": receiver.url})
    ada = await app.contact(tags=["go"], attributes={"plan": "pro"})
    await (await app.client(test=True)).contact("bob@example.com", tags=["go"])
    await app.settle()
    [call] = receiver.calls
    picked(call.json["contact"], id=ada, email="ada@example.com", attributes={"plan": "pro"})
    assert (call.json["flow"]["id"], call.json["step"]["key"]) == (flow.id, "s0")


@pytest.mark.parametrize("part", ["subject", "body_html"])
async def test_a_run_whose_template_throws_is_set_aside_and_can_be_retried(app, relay, part):
    flow = await Flow.start(app, email(**{part: "{{ 6 | divided_by: seats }}"}), tag("done"))
    rows = [
        {"email": one, "tags": ["go"], "attributes": {"seats": n}}
        for n, one in enumerate(addresses(3))
    ]
    await app.post("/v1/contacts/import/inline", {"rows": rows})
    await app.settle()
    failed, *others = await flow.runs()
    assert [run["status"] for run in (failed, *others)] == ["error", "completed", "completed"]
    assert "divide by 0" in failed["log"][0]["detail"]
    assert (await flow.report())["steps"]["s0"]["ended"] == {"step_failed": 1}

    await app.update_contact(failed["contact_id"], attributes={"seats": 3})
    await app.post(f"{flow.path}/runs/{failed['id']}/retry")
    await app.settle()
    assert outcomes((await flow.runs())[0]) == [("s0", "sent"), ("s1", "tagged")]
    picked((await flow.report())["steps"]["s0"], entered=3, passed=3, ended={})
    assert "409" in await app.refused("POST", f"{flow.path}/runs/{failed['id']}/retry")


async def test_a_fault_in_our_own_code_sets_aside_only_its_run_and_undoes_the_step(
    app, monkeypatch
):
    def execute(stage, batch, execute=actions.execute):
        execute(stage, batch)
        if any(run.contact_id == 2 for run in batch):
            raise KeyError("a bug")

    monkeypatch.setattr(actions, "execute", execute)
    flow = await Flow.start(app, tag("done"))
    await app.post(
        "/v1/contacts/import/inline",
        {"rows": [{"email": one, "tags": ["go"]} for one in addresses(3)]},
    )
    await app.settle()
    assert [run["status"] for run in await flow.runs()] == ["completed", "error", "completed"]
    assert await app.rows("SELECT contact_id FROM contact_tags WHERE tag = 'done'") == [(1,), (3,)]


async def test_a_flow_can_be_kept_to_some_relays(app, relay, spare):
    [main] = app.settings["relays"]
    await app.restart(relays=[main, main | {"name": "spare", "port": spare.port, "priority": 2}])
    await Flow.start(app, email(), relays=["spare"])
    await app.contact(tags=["go"])
    await app.settle()
    assert (len(relay.received), len(spare.received)) == (0, 1)


async def test_without_a_sender_a_run_waits_for_one(app, relay):
    other = await app.client(account="other")
    flow = await Flow.start(other, email())
    await other.contact(tags=["go"])
    await app.settle()
    assert (await other.get(flow.path))["blocked"] == [{"code": "no_sender", "count": 1}]
    await app.restart(sender={"trusted_domains": ["other.test"]})
    await flow.replace(email(), from_email="a@other.test")
    await app.settle()
    assert relay.received[0]["From"] == "a@other.test"


async def test_a_goodbye_leaves_before_its_contact_is_deactivated(app, relay):
    flow = await Flow.start(app, email("Goodbye"), {"type": "deactivate"})
    await app.contact(tags=["go"])
    await app.advance(seconds=5)
    assert subjects(relay) == ["Goodbye"]
    assert (await flow.run())["reason"] == "deactivated"


async def test_a_failed_run_is_not_retried_once_a_later_one_has_taken_its_place(app, relay):
    broken = email(body_html="{{ 1 | divided_by: 0 }}", is_fragment=True)
    flow = await Flow.start(app, broken, reentry="after_end")
    contact_id = await app.contact(tags=["go"])
    await app.settle()
    failed = await flow.run()
    assert failed["log"][0]["detail"].endswith("(line 1)")
    await flow.replace(email(), reentry="after_end")
    await app.create(f"{flow.path}/runs", {"contact_id": contact_id})
    await app.settle()
    await app.post(f"{flow.path}/runs/{failed['id']}/retry", None, 409)
    assert subjects(relay) == ["Hi"]
