import pytest

from tests.support.clients.api import addresses
from tests.support.clients.flows import subjects
from tests.support.harness.instance import Instance

OPS = "ops@example.com"
DOWN = "Sendara at mail.acme.test: the relay “main” is down"
BACK = "Sendara at mail.acme.test: the relay “main” works again"


@pytest.fixture
async def app(app, receiver):
    await app.restart(alerts={"webhook_url": receiver.url})
    return app


def alerts_posted(receiver):
    return [call.json["type"] for call in receiver.calls]


async def minutes(app, count):
    for _ in range(count):
        await app.advance(minutes=1)


async def test_a_relay_that_stays_down_is_told_of_once_and_so_is_its_recovery(app, relay, receiver):
    await app.restart(alerts={"emails": [OPS]})
    relay.always("EHLO", "421 4.3.2 closed for repairs")
    await app.send()
    await minutes(app, 9)
    assert alerts_posted(receiver) == []
    await minutes(app, 3)
    [alert] = [call.json for call in receiver.calls]
    assert (alert["type"], alert["about"]) == ("relay.down", "main")
    assert "closed for repairs" in alert["text"]

    await app.restart()
    await minutes(app, 12)
    assert alerts_posted(receiver) == ["relay.down"]
    relay.behave()
    await minutes(app, 5)
    assert alerts_posted(receiver) == ["relay.down", "relay.recovered"]
    assert subjects(relay, OPS) == [DOWN, BACK]


async def test_a_short_fault_is_not_told_of(app, relay, receiver):
    for _ in range(3):
        relay.always("EHLO", "421 4.3.2 closed for repairs")
        relay.hang_up()
        await app.send()
        await minutes(app, 4)
        relay.behave()
        await minutes(app, 3)
    assert (len(relay.received), alerts_posted(receiver)) == (3, [])


async def test_the_mail_leaves_by_a_spare_and_a_restart_is_no_recovery(app, relay, spare, receiver):
    second = app.settings["relays"][0] | {"name": "spare", "port": spare.port, "priority": 2}
    await app.restart(relays=[*app.settings["relays"], second], alerts={"emails": [OPS]})
    relay.always("EHLO", "421 4.3.2 closed for repairs")
    await app.send()
    await minutes(app, 13)
    assert subjects(spare, OPS) == [DOWN]
    await app.restart()
    await minutes(app, 10)
    assert alerts_posted(receiver) == ["relay.down"]


@pytest.mark.postgres
async def test_the_start_of_another_daemon_is_no_recovery(app, relay, spare, receiver):
    second = app.settings["relays"][0] | {"name": "spare", "port": spare.port, "priority": 2}
    await app.restart(relays=[*app.settings["relays"], second], alerts={"relay_down_minutes": 1})
    relay.always("EHLO", "421 4.3.2 closed for repairs")
    await app.send()
    await minutes(app, 3)
    other = Instance(app.settings["data_dir"], app.clock, app.settings)
    await other.start(loops=False)
    await other.stop()
    await minutes(app, 3)
    assert alerts_posted(receiver) == ["relay.down"]


async def test_a_broadcast_that_holds_itself_is_told_of_and_one_held_by_hand_is_not(
    app, relay, receiver
):
    limits = {"relay": {"max_per_hour": 10}, "broadcasts": {"min_sample": 1}}
    await app.restart(alerts={"emails": [OPS]}, **limits)
    relay.answer("RCPT", "550 5.1.1 no such user", address="reader0@example.com")
    broadcast = await app.broadcast(addresses(30), name="Spring")
    await app.settle()
    await app.post(f"/v1/broadcasts/{await app.broadcast(addresses(30, 'other'))}/hold", {})
    await app.restart()
    await minutes(app, 2)
    [alert] = [call.json for call in receiver.calls]
    assert (alert["type"], alert["about"]) == ("broadcast.held", broadcast)
    assert "“Spring” of the account default held itself" in subjects(relay, OPS)[0]
    assert f"sendara queue release {broadcast}" in relay.mail_to(OPS).text

    await app.post(f"/v1/broadcasts/{broadcast}/abort", status=202)
    await minutes(app, 2)
    assert alerts_posted(receiver) == ["broadcast.held", "broadcast.hold_ended"]
    assert "It was aborted" in receiver.calls[1].json["text"]


async def test_an_alert_waits_for_its_webhook_through_a_restart(app, relay, receiver, caplog):
    await app.suppress(OPS)
    await app.restart(alerts={"relay_down_minutes": 0, "emails": [OPS]})
    receiver.status = 500
    relay.always("EHLO", "421 4.3.2 closed for repairs")
    await app.send()
    await minutes(app, 2)
    assert {"cannot post an alert", "cannot mail an alert"} <= set(caplog.messages)
    await app.restart()
    await app.settle()
    receiver.status, tries = 200, len(receiver.calls)
    await minutes(app, 3)
    assert len(receiver.calls) == tries + 1
    assert len({call.json["id"] for call in receiver.calls}) == 1
