"""Tests the engine's policies that the /v1 API does not use, on graphs that are built directly."""

import pytest

from sendara.accounts.caller import Caller
from sendara.automations import automations
from sendara.automations.model.graph import Graph, Rules, Send, Step, Trigger, Wait
from sendara.automations.runtime import engine
from sendara.automations.store.records import AutomationScope, AutomationStatus
from sendara.content.store.contents import Body
from tests.support.clients.api import SENDER, addresses

SHELF = AutomationScope(Caller(account_id=1), api="tests")
BODY = Body(language="verbatim", subject="Hi", text="Hi")


def tag(name):
    return Trigger(kind="tag_added", subject=name)


async def activate(app, *actions, **rules):
    actions = actions or (Wait(seconds=60), Send(body=BODY))
    steps = [
        Step(key=str(n), action=action, next=str(n + 1) if n + 1 < len(actions) else None)
        for n, action in enumerate(actions)
    ]
    graph = Graph(rules=Rules(sender=SENDER, triggers=[tag("go")], **rules), steps=steps)
    automation_id = (await app.db.write(automations.create, SHELF, "A", graph)).automation.id
    await app.db.write(automations.set_status, SHELF, automation_id, AutomationStatus.ACTIVE)
    return automation_id


async def trigger(app, contact_id):
    await app.update_contact(contact_id, tags=[])
    await app.update_contact(contact_id, tags=["go"])


@pytest.mark.parametrize(("reentry", "mails"), [("never", 1), ("after_end", 2), ("always", 3)])
async def test_reentry(app, relay, reentry, mails):
    await activate(app, reentry=reentry)
    ada = await app.contact(tags=["go"])
    await trigger(app, ada)
    await app.advance(minutes=1)
    await trigger(app, ada)
    await app.advance(minutes=1)
    assert len(relay.received) == mails


@pytest.mark.parametrize(("policy", "mails"), [("freeze", 0), ("continue", 1)])
async def test_stopping(app, relay, policy, mails):
    automation_id = await activate(app, when_stopped=policy, exits=[tag("stop")])
    await app.contact(tags=["go"])
    await app.settle()
    await app.db.write(automations.set_status, SHELF, automation_id, AutomationStatus.PAUSED)
    await app.advance(minutes=1)
    assert len(relay.received) == mails
    await app.contact("bo@example.com", tags=["stop"])
    await app.settle()
    assert (await app.row_counts())["listeners"] == 1 - mails  # the exit, while a run is live


async def test_a_step_may_skip_a_contact_who_cannot_be_mailed(app, relay):
    await activate(app, Send(body=BODY, when_unmailable="skip"), Wait(seconds=60), Send(body=BODY))
    await app.suppress("ada@example.com")
    await app.contact(tags=["go"])
    await app.settle()
    await app.delete("/v1/suppressions", channel="email", recipient="ada@example.com")
    await app.advance(minutes=1)

    log = await app.rows("SELECT outcome, reason FROM run_log ORDER BY step_id")
    assert log == [("skipped", "recipient_suppressed"), ("waited", None), ("sent", None)]


async def test_a_signal_ends_the_old_run_and_not_the_one_that_it_starts(app):
    await activate(app, reentry="always", exits=[tag("go")])
    await trigger(app, await app.contact(tags=["go"]))
    await app.settle()
    assert await app.rows("SELECT status FROM runs ORDER BY id") == [("exited",), ("active",)]


async def test_an_exit_behind_a_backlog_of_signals_still_stops_the_next_step(app):
    await activate(app, exits=[tag("bought")])
    ada = await app.contact(tags=["go"])
    await app.settle()
    await app.restart(loops=False)
    rows = [{"email": address, "tags": ["go"]} for address in addresses(2000)]
    await app.post("/v1/contacts/import/inline", {"rows": rows})
    await app.update_contact(ada, tags=["bought"])
    app.clock.advance(seconds=61)
    await app.db.write(engine.advance)

    assert (await app.row_counts())["signals"] > 1000
    assert await app.rows("SELECT status FROM runs WHERE id = 1") == [("exited",)]


async def test_waiting_runs_leave_the_engine_asleep_until_the_first_is_due(app):
    await activate(app, Wait(seconds=86_400), Send(body=BODY))
    await app.contact(tags=["go"])
    await app.settle()
    assert await app.db.write(engine.advance) == app.clock.now() + 86_400_000


async def test_one_api_does_not_list_anothers_automations(app):
    await activate(app)
    assert await app.get("/v1/automations") == {"automations": []}
