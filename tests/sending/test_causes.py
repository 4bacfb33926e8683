"""Marketing mail that is queued while the relay is down is cancelled if its cause goes away."""

import asyncio

import pytest

from sendara.audience.events import signals
from tests.support.clients import flows, omnisend
from tests.support.clients.api import picked
from tests.support.harness.waiting import until


@pytest.fixture(autouse=True)
async def _relay_is_down(relay):
    await relay.stop()


async def bring_up(app, relay):
    await app.settle()
    await relay.start()
    await app.advance(minutes=2)


async def outcomes(app):
    return [(one["status"], one["reason"]) for one in await app.messages()]


async def test_a_deleted_contact_gets_only_transactional_mail(app, relay):
    ada = await app.contact()
    readers = await app.list(ada, await app.contact("bo@example.com"))
    broadcast_id = await app.broadcast(audience_list_id=readers)
    offer = await app.send(subject="Offer", message_type="marketing")
    await app.send(subject="Receipt")
    await app.settle()
    await app.delete(f"/v1/contacts/{ada}")
    await bring_up(app, relay)

    received = sorted((mail.recipient, mail["Subject"]) for mail in relay.received)
    assert received == [("ada@example.com", "Receipt"), ("bo@example.com", "News")]
    picked(await app.message(offer), status="canceled", reason="contact_deleted")
    report = await app.report(broadcast_id)
    picked(report, status="sent", total_recipients=2, sent_count=1, failed_count=1, canceled=1)


@pytest.mark.parametrize(
    ("change", "outcome"),
    [
        ({"email_consent": "unsubscribed"}, ("canceled", "unsubscribed")),
        ({"is_active": False}, ("canceled", "inactive")),
        ({"first_name": "Ada"}, ("delivered", None)),
    ],
)
async def test_what_a_contact_says_under_a_new_address_counts(app, relay, change, outcome):
    ada = await app.contact()
    await app.broadcast(audience_list_id=await app.list(ada))
    await app.settle()
    await app.update_contact(ada, email="new@example.com")
    await app.update_contact(ada, **change)
    await bring_up(app, relay)
    assert await outcomes(app) == [outcome]
    assert len(relay.received) == (outcome[0] == "delivered")


ON_ORDER = {"exits": [{"type": "event", "name": "placed order"}]}
ENDED = [("canceled", "run_ended")]


async def order(app, flow):
    await flows.post_event(app, "placed order")


async def remove_by_hand(app, flow):
    await app.call("DELETE", f"{flow.path}/runs", 204, params={"email": "ada@example.com"})


async def pause_and_end_runs(app, flow):
    await app.post(f"{flow.path}/pause", {"end_runs": True})


async def order_during_a_pause(app, flow):
    await app.post(f"{flow.path}/pause")
    await order(app, flow)
    await app.post(f"{flow.path}/activate")


@pytest.mark.parametrize("later_steps", [[], [flows.wait(days=1), flows.email()]])
@pytest.mark.parametrize("end", [order, remove_by_hand, pause_and_end_runs, order_during_a_pause])
async def test_the_mail_of_a_run_that_ends_early_is_cancelled(app, relay, end, later_steps):
    flow = await flows.Flow.start(app, flows.email(), *later_steps, **ON_ORDER)
    await app.contact(tags=["go"])
    await app.settle()
    await end(app, flow)
    await bring_up(app, relay)
    assert (await outcomes(app), relay.received) == (ENDED, [])

    await app.request("POST", f"{flow.path}/activate")
    await app.contact("bo@example.com", tags=["go"])
    await app.settle()
    assert relay.delivered_to == ["bo@example.com"]


@pytest.mark.parametrize(
    ("contacts", "expected"), [("exit", ENDED), ("keep", [("delivered", None)])]
)
async def test_omnisends_disable_cancels_mail_with_exit(app, shop, relay, contacts, expected):
    automation = await shop.start(shop.email(), omnisend.delay(), shop.email())
    await shop.contact()
    await shop.event()
    await app.settle()
    await shop.disable(automation, contacts)
    await bring_up(app, relay)
    assert await outcomes(app) == expected


async def test_mail_still_goes_after_a_move(app, relay):
    target = await flows.Flow.start(app, flows.wait(days=1), triggers=[])
    await flows.Flow.start(app, flows.email(), {"type": "move", "flow_id": target.id}, **ON_ORDER)
    await app.contact(tags=["go"])
    await app.settle()
    await flows.post_event(app, "placed order")
    await bring_up(app, relay)
    assert relay.delivered_to == ["ada@example.com"]


@pytest.mark.parametrize("by_segment", [False, True])
@pytest.mark.parametrize("wait", [[], [flows.wait(seconds=30)]])
async def test_mail_still_goes_if_the_runs_own_step_caused_the_exit(app, relay, wait, by_segment):
    done = await app.list(list_type="dynamic", segment_rules={"tags": ["done"]})
    exit_ = {"type": "segment_entered", "list_id": done} if by_segment else flows.on_tag("done")
    steps = (flows.email(), *wait, flows.tag("done"), flows.wait(days=1))
    flow = await flows.Flow.start(app, *steps, exits=[exit_])
    await app.contact(tags=["go"])
    await app.advance(seconds=30)
    assert (await flow.run())["status"] == "exited"
    await bring_up(app, relay)
    assert relay.delivered_to == ["ada@example.com"]


async def test_mail_does_not_overtake_an_exit_that_the_engine_has_yet_to_apply(
    app, relay, monkeypatch
):
    flow = await flows.Flow.start(app, flows.email(), **ON_ORDER)
    await app.contact(tags=["go"])
    await app.settle()
    with monkeypatch.context() as backlog:
        backlog.setattr(signals, "take_oldest", lambda tx, limit: [])
        await order(app, flow)
        await bring_up(app, relay)
        assert (await outcomes(app))[0][0] == "queued"
    await app.restart()
    await app.advance(seconds=2)
    assert (await outcomes(app), relay.received) == (ENDED, [])


async def test_mail_that_the_relay_was_taking_and_then_defers_is_cancelled(app, relay):
    flow = await flows.Flow.start(app, flows.email(), **ON_ORDER)
    reply = asyncio.get_running_loop().create_future()
    relay.answer("DATA", reply)
    await relay.start()
    await app.contact(tags=["go"])
    await until(lambda: app.rows("SELECT 1 FROM outbox WHERE state = 'in_flight'"))
    await order(app, flow)
    await until(lambda: app.rows("SELECT 1 FROM outbox WHERE cancel_reason IS NOT NULL"))
    reply.set_result("451 4.3.0 busy")
    await app.advance(hours=1)
    assert (await outcomes(app), relay.received) == (ENDED, [])
