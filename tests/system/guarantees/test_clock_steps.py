"""The wall clock is set back, as happens when a wrong clock is corrected."""

import pytest

from tests.support.clients.api import addresses
from tests.support.clients.flows import Flow, email, subjects, wait


@pytest.fixture(params=["while it runs", "while it is stopped"])
def step_back(request, app, caplog):
    async def step():
        await app.settle()
        if request.param == "while it is stopped":
            await app.stop()
            app.clock.step_back(days=30)
            await app.start()
        else:
            app.clock.step_back(days=30)
        await app.advance(seconds=5)
        assert caplog.messages.count("the clock has stepped back") == 1

    return step


async def test_queued_mail_and_a_resting_relay_do_not_wait_for_the_old_time(app, relay, step_back):
    await Flow.start(app, email("one"), email("two"))
    relay.answer("RCPT", "451 4.3.0 busy")
    await app.send(subject="deferred")
    await app.settle()
    await relay.stop()
    await app.broadcast(addresses(3))
    await app.contact(tags=["go"])
    await app.settle()
    await relay.start()

    await step_back()
    await app.send(subject="new")
    await app.advance(seconds=1)
    assert sorted(subjects(relay)) == ["News"] * 3 + ["deferred", "new", "one", "two"]


async def test_callbacks_do_not_either(app, receiver, step_back):
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["delivered"]})
    receiver.status = 500
    await app.broadcast(addresses(40))
    await app.settle()
    receiver.status, receiver.calls = 200, []
    await step_back()
    assert len({call.json["event_id"] for call in receiver.calls}) == 40


async def test_a_spent_quota_lasts_its_hour_and_no_longer(app, relay, step_back):
    await app.restart(relay={"max_per_hour": 2})
    for address in addresses(3):
        await app.send(address)
    await step_back()
    await app.advance(minutes=59)
    assert len(relay.received) == 2
    await app.advance(minutes=2)
    assert len(relay.received) == 3


async def test_what_has_a_date_keeps_it_and_nothing_is_done_again(app, relay, step_back):
    await Flow.start(app, email("one"), wait(days=1), email("two"))
    await app.contact(tags=["go"])
    await app.send(subject="scheduled", scheduled_at="2030-05-07T08:00:00Z")
    await step_back()
    await app.advance(days=30)
    assert subjects(relay) == ["one"]
    await app.advance(days=1)
    assert sorted(subjects(relay)) == ["one", "scheduled", "two"]
