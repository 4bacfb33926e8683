"""Tests whom a segment enrols at an automation's start, after an edit and after an import."""

import pytest

from sendara.accounts.caller import Caller
from sendara.audience.lists.segment_rules import Rules
from sendara.automations.triggers import segment_entrants
from sendara.core.ids import Kind
from tests.support.clients.api import addresses
from tests.support.clients.flows import Flow, document, email, on_tag, tag, wait
from tests.support.clients.imports import import_file
from tests.support.harness.instance import ensure_account

IMPORTED = "email,tags\nann@example.com,pro\nbob@example.com,trial\n"


@pytest.fixture
async def pros(app):
    return await app.list(list_type="dynamic", segment_rules={"tags": ["pro"]})


def is_in(list_id):
    return {"type": "in_segment", "list_id": list_id}


async def widen(app, list_id):
    rules = {"any": [{"tag": "pro"}, {"tag": "trial"}]}
    await app.put(f"/v1/contacts/lists/{list_id}", {"segment_rules": rules})


async def entered(flow):
    await flow.api.settle()
    return sorted(run["email"].partition("@")[0] for run in await flow.runs())


async def test_whoever_enters_just_after_the_start_gets_a_run(app, pros):
    await app.post("/v1/contacts/import/inline", {"rows": [{"email": a} for a in addresses(1100)]})
    member = await app.contact("member@example.com", tags=["pro"])
    newcomer = await app.contact("newcomer@example.com")
    await app.restart(loops=False)
    flow = await Flow.start(app, email(), triggers=[{"type": "segment_entered", "list_id": pros}])
    await app.update_contact(newcomer, tags=["pro"])
    await app.update_contact(member, first_name="Still a member")
    await app.restart()
    assert await entered(flow) == ["newcomer"]


async def test_whoever_left_in_a_pause_can_enter_again(app, pros):
    ada = await app.contact(tags=["pro"])
    flow = await Flow.start(app, email(), triggers=[{"type": "segment_entered", "list_id": pros}])
    await app.post(f"{flow.path}/pause")
    await app.update_contact(ada, tags=[])
    await app.post(f"{flow.path}/activate")
    await app.update_contact(ada, tags=["pro"])
    assert await entered(flow) == ["ada"]


@pytest.mark.parametrize("is_paused", [False, True])
async def test_no_sweep_takes_in_those_imported_without_automations(app, pros, is_paused):
    await app.contact("cy@example.com", tags=["trial"])
    flow = await Flow.start(app, email(), triggers=[is_in(pros)])
    if is_paused:
        await app.post(f"{flow.path}/pause")
    await import_file(app, IMPORTED, automations=False)
    await app.post(f"{flow.path}/activate")
    await widen(app, pros)
    await app.advance(days=1)
    await app.post(f"{flow.path}/pause")
    await app.post(f"{flow.path}/activate")
    assert await entered(flow) == ["cy"]
    assert (await flow.report())["refused"] == {"imported_without_automations": 2}


async def test_they_enter_only_when_a_change_brings_them_into_the_segment(app, pros):
    flow = await Flow.start(app, email(), triggers=[is_in(pros)])
    await import_file(app, IMPORTED, automations=False)
    await app.settle()
    for contact in (await app.get("/v1/contacts"))["contacts"]:
        await app.update_contact(contact["id"], tags=["pro"], first_name="Changed")
    assert await entered(flow) == ["bob"]


async def test_a_segment_that_is_added_to_a_running_flow_takes_only_new_members(app, pros):
    await app.contact("ann@example.com", tags=["pro"])
    bob = await app.contact("bob@example.com", tags=["pro"])
    flow = await Flow.start(app, email())
    await flow.replace(email(), triggers=[on_tag(), is_in(pros)])
    await app.contact("cy@example.com", tags=["pro"])
    assert await entered(flow) == ["cy"]
    assert (await flow.report())["refused"] == {"member_before_trigger": 2}
    for tags in ([], ["pro"]):
        await app.update_contact(bob, tags=tags)
        await app.settle()
    assert await entered(flow) == ["bob", "cy"]


@pytest.mark.parametrize("as_an_afterthought", [False, True])
async def test_its_members_are_counted_and_enter_if_asked_for(app, pros, as_an_afterthought):
    await app.contact("ann@example.com", tags=["pro"])
    await app.contact("bob@example.com", tags=["pro", "go"])
    flow = await Flow.start(app, email())
    await app.create(f"{flow.path}/runs", {"email": "bob@example.com"})
    edited = document(email(), triggers=[is_in(pros)])
    assert (await app.post(f"{flow.path}/preview", edited))["segment_members"] == 1
    if as_an_afterthought:
        await app.put(flow.path, edited)
        assert await entered(flow) == ["bob"]
    await app.put(f"{flow.path}?include_existing=true", edited)
    assert await entered(flow) == ["ann", "bob"]


@pytest.mark.parametrize("kind", ["in_segment", "segment_entered"])
async def test_those_whom_new_rules_would_bring_in_are_counted(app, pros, kind):
    for address, name in zip(addresses(3), ("pro", "trial", "trial"), strict=True):
        await app.contact(address, tags=[name])
    outer = await app.list(list_type="dynamic", segment_rules={"all": [{"list_id": pros}]})
    await Flow.start(app, tag("seen"), triggers=[{"type": kind, "list_id": outer}])
    await app.settle()

    def count(tx):
        caller, number = (
            Caller(ensure_account(tx, "default")),
            tx.keyring.ids.decode(Kind.LIST, pros),
        )
        return segment_entrants.of_new_rules(tx, caller, number, Rules(tags=["trial"]))

    assert await app.db.dry_run(count) == [("Flow", 2)]


@pytest.mark.parametrize("kind", ["list_joined", "segment_entered", "in_segment"])
async def test_unsubscribing_from_the_triggers_list_ends_the_run(app, relay, kind):
    news = await app.list()
    flow = await Flow.start(app, wait(days=1), email(), triggers=[{"type": kind, "list_id": news}])
    await app.join(news, await app.contact())
    await app.broadcast(audience_list_id=news)
    await app.settle()
    await app.http.post(relay.received[-1].unsubscribe_url, data={"choice": "list"})
    await app.pass_time(days=2)
    assert (len(relay.received), (await flow.run())["reason"]) == (1, "list_opted_out")


async def test_a_segment_derived_from_a_broadcast_keeps_its_opt_outs(app, relay):
    news = await app.list(await app.contact(), await app.contact("bob@example.com"))
    broadcast_id = await app.broadcast(audience_list_id=news)
    await app.settle()
    await app.http.post(relay.mail_to("ada@example.com").unsubscribe_url, data={"choice": "list"})
    rules = {"all": [{"activity": "sent", "broadcast_id": broadcast_id}]}
    were_sent = await app.list(list_type="dynamic", segment_rules=rules)
    assert await entered(await Flow.start(app, email(), triggers=[is_in(were_sent)])) == ["bob"]
