"""Tests who enters an automation, and who is refused."""

import pytest

from tests.support.clients.api import addresses, picked
from tests.support.clients.flows import Flow, email, post_event, read, subjects, tag, wait


async def segment(app, **rules):
    return await app.list(list_type="dynamic", segment_rules=rules)


async def watching(app, list_id, kind="segment_entered"):
    return await Flow.start(
        app, tag("seen"), reentry="always", triggers=[{"type": kind, "list_id": list_id}]
    )


async def entered(flow):
    await flow.api.settle()
    return [run["email"].partition("@")[0] for run in await flow.runs()]


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("segment_entered", ["bob", "ada", "bob"]), ("in_segment", ["ada", "bob"])],
)
async def test_a_change_of_a_contact_is_noticed_at_once(app, kind, expected):
    pros = await segment(app, attributes={"plan": "pro"})
    ada = await app.contact(attributes={"plan": "pro"})
    bob = await app.contact("bob@example.com")
    flow = await watching(app, pros, kind)
    for contact, plan in (
        (ada, "pro"),
        (bob, "pro"),
        (ada, "free"),
        (ada, "pro"),
        (bob, ""),
        (bob, "pro"),
    ):
        await app.settle()
        await app.update_contact(contact, attributes={"plan": plan})
    assert await entered(flow) == expected


async def test_joining_a_static_list_enters_it_as_a_segment(app):
    readers = await app.list(await app.contact())
    flow = await watching(app, readers)
    await app.join(readers, await app.contact("bob@example.com"))
    assert await entered(flow) == ["bob"]


async def test_rules_that_depend_on_time_are_swept_at_midnight(app):
    renewing = await segment(
        app, all=[{"attribute": "renews", "op": "within_next_days", "value": 7}]
    )
    rows = [{"email": one, "attributes": {"renews": "2030-05-14"}} for one in addresses(1200)]
    await app.post("/v1/contacts/import/inline", {"rows": rows})
    flow = await watching(app, renewing)
    await app.advance(hours=15, minutes=59)
    assert (await flow.report())["runs"] == {}
    await app.advance(minutes=1)
    assert (await flow.report())["runs"] == {"completed": 1200}


async def test_an_edit_of_the_rules_and_a_readers_open_are_noticed(app, relay):
    list_id = await segment(app, tags=["never"])
    await app.contact()
    await app.contact("bob@example.com", tags=["vip"])
    flow = await watching(app, list_id)
    await app.put(
        f"/v1/contacts/lists/{list_id}",
        {"segment_rules": {"any": [{"tag": "vip"}, {"activity": "opened"}]}},
    )
    assert await entered(flow) == ["bob"]
    await app.broadcast(["ada@example.com"], body_html="<p>Hi</p>")
    await app.settle()
    await read(app, relay.received[0])
    assert await entered(flow) == ["bob", "ada"]


async def test_by_hand_a_contact_is_put_in_and_taken_out(app, relay):
    flow = await Flow.start(
        app, wait(hours=1), email("{{ event.code }}"), triggers=[], reentry="after_end"
    )
    await app.contact()
    who = {"email": "ada@example.com"}
    await app.create(f"{flow.path}/runs", who)
    assert "in_progress" in await app.refused("POST", f"{flow.path}/runs", who)
    await app.delete(f"{flow.path}/runs", **who)
    await app.create(f"{flow.path}/runs", who | {"properties": {"code": "X1"}})
    await app.pass_time(hours=1)
    assert [(run["status"], run["reason"]) for run in await flow.runs()] == [
        ("exited", "removed"),
        ("completed", None),
    ]
    assert subjects(relay) == ["X1"]


async def test_why_ann_did_not_get_it_has_an_answer(app):
    big = {
        "type": "event",
        "name": "paid",
        "origin": "api",
        "filter": {"property": "total", "op": "gt", "value": 9},
    }
    gates = {"audience": {"not": {"contact": {"tag": "staff"}}}, "admits_opted_out": False}
    flow = await Flow.start(
        app, email(when_unmailable="skip"), wait(days=1), triggers=[big], **gates
    )
    await app.contact("staff@example.com", tags=["staff"])
    await app.contact("out@example.com", email_consent="unsubscribed")
    await app.suppress("ann@example.com")
    await post_event(app, "paid", "ann@example.com", {"total": 1})
    await post_event(app, "paid", "ann@example.com", {"total": 10}, origin="pos")
    for name in ("staff", "out", "ann", "ann", "ann", "ada"):
        await post_event(app, "paid", f"{name}@example.com", {"total": 10})
    await app.settle()

    report = await flow.report()
    assert report["refused"] == {
        "filtered": 1,
        "other_origin": 1,
        "not_in_audience": 1,
        "opted_out": 1,
        "in_progress": 2,
    }
    picked(
        report["steps"]["s0"], entered=2, passed=1, waiting=0, skipped={"recipient_suppressed": 1}
    )
    picked(report["steps"]["s0"]["messages"], total=1, delivered=1)
    picked(report["steps"]["s1"], entered=2, passed=0, waiting=2)
    ann = await app.get(f"{flow.path}/contact", email="ann@example.com")
    assert {one["reason"] for one in ann["refused"]} == {"filtered", "other_origin", "in_progress"}
    picked(ann["runs"][0]["log"][0], step="s0", outcome="skipped", reason="recipient_suppressed")


async def test_an_audience_that_names_a_deleted_list_admits_nobody(app):
    list_id = await app.list()
    flow = await Flow.start(app, email(), audience={"not": {"contact": {"list_id": list_id}}})
    await app.delete(f"/v1/contacts/lists/{list_id}")
    await app.contact(tags=["go"])
    await app.settle()
    picked(await flow.report(), runs={}, refused={"broken_audience": 1})


async def test_a_test_keys_event_neither_ends_nor_uses_up_a_live_run(app, relay):
    cues = {
        "triggers": [{"type": "event", "name": "start"}],
        "exits": [{"type": "event", "name": "stop"}],
    }
    await Flow.start(app, wait(hours=1), email(), **cues)
    tester = await app.client(test=True)
    for api, name in ((tester, "start"), (app, "start"), (tester, "stop")):
        await post_event(api, name)
    await app.pass_time(hours=1)
    assert len(relay.received) == 1


async def test_an_event_is_deduplicated_and_kept_for_ninety_days(app):
    first = await post_event(app, "paid", idempotency_key="order-1")
    assert (first["duplicate"], await post_event(app, "paid", idempotency_key="order-1")) == (
        False,
        {"contact_id": None, "duplicate": True},
    )
    assert (await app.get(f"/v1/contacts/{first['contact_id']}"))["email_consent"] == "unknown"
    for days, kept in ((89, 1), (2, 0)):
        await app.advance(days=days)
        assert (await app.row_counts())["contact_events"] == kept


async def test_deleting_an_automation_leaves_no_row_of_it(app, receiver):
    before = await app.row_counts()
    triggers = [{"type": "segment_entered", "list_id": await segment(app, tags=["go"])}]
    flow = await Flow.start(
        app, {"type": "call", "url": receiver.url}, wait(days=1), triggers=triggers
    )
    ada = await app.contact(tags=["go"])
    await app.settle()
    await app.refused("POST", f"{flow.path}/runs", {"contact_id": ada})
    await app.delete(flow.path)
    await app.settle()
    grown = {name for name, rows in (await app.row_counts()).items() if rows > before[name]}
    assert grown == {"contacts", "contact_tags", "contact_events", "lists"}
