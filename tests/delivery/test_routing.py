"""Tests how mail is routed between several relays."""

from collections import Counter

import pytest

from tests.support.clients.api import addresses, picked
from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.waiting import until


@pytest.fixture
def use(app, spare):
    [main] = app.settings["relays"]

    async def use(first=(), **second):
        second = main | {"name": "spare", "port": spare.port} | second
        await app.restart(relays=[main | dict(first), second])

    return use


async def test_a_standby_gets_nothing_while_the_first_works(app, relay, spare, use):
    await use({"priority": 2}, priority=1)
    await app.broadcast(addresses(300))
    await app.send()
    await app.settle()
    assert (len(relay.received), len(spare.received)) == (0, 301)


async def test_equals_share_a_broadcast_by_weight(app, relay, spare, use):
    await use({"weight": 3})
    await app.broadcast(addresses(1200))
    await app.settle()
    assert sorted(relay.delivered_to + spare.delivered_to) == sorted(addresses(1200))
    assert len(spare.received) == pytest.approx(300, abs=3)


async def test_equals_share_single_sends_too(app, relay, spare, use):
    await use(weight=4)
    for address in addresses(50):
        await app.send(address)
        await app.settle()
    assert len(relay.received) == pytest.approx(10, abs=2)
    assert len(relay.received) + len(spare.received) == 50


async def test_one_that_is_at_its_rate_does_not_hold_its_equal_back(app, relay, spare, use):
    await use({"max_per_second": 2})
    await app.broadcast(addresses(100))
    await app.settle()
    assert len(spare.received) >= 95


async def test_a_standby_takes_what_is_past_the_firsts_quota(app, relay, spare, use):
    await use({"max_per_day": 20}, priority=2)
    broadcast_id = await app.broadcast(addresses(50))
    await app.settle()
    assert (len(relay.received), len(spare.received)) == (18, 32)
    picked(await app.report(broadcast_id), status="sent")


async def test_a_relay_keeps_to_its_lane(app, relay, spare, use):
    await use({"lane": "bulk"}, lane="priority")
    await app.broadcast(addresses(10))
    await app.send()
    await app.settle()
    assert (len(relay.received), spare.delivered_to) == (10, ["ada@example.com"])


async def test_a_relay_keeps_to_its_domains_and_other_mail_says_why_it_waits(
    app, relay, spare, use
):
    app.settings["sender"]["trusted_domains"] = ["shop.test", "other.test"]
    await use({"domains": ["acme.test"]}, domains=["Shop.test"])
    await app.send()
    await app.broadcast(addresses(5), from_email="news@shop.test")
    stranded = await app.send_from("a@other.test")
    await app.advance(days=5)
    assert (len(relay.received), len(spare.received)) == (1, 5)
    picked(await app.message(stranded), status="queued", reason="no_relay")


@pytest.mark.parametrize("priority", [1, 2])
async def test_when_one_dies_in_mid_broadcast_the_other_finishes_and_nothing_goes_twice(
    app, relay, spare, use, priority
):
    await use(priority=priority)
    broadcast_id = await app.broadcast(addresses(600))
    await until(lambda: len(relay.received) >= 100)
    relay.always("DATA", HANG)
    await until(lambda: relay.hanging == 7)
    await relay.stop()
    await app.advance(minutes=1)

    copies = Counter(relay.delivered_to + spare.delivered_to)
    assert (set(copies), max(copies.values())) == (set(addresses(600)), 1)
    picked(await app.report(broadcast_id), status="sent", delivered=593, unconfirmed=7)


async def test_a_failed_relay_is_tried_with_one_message_while_the_other_carries_on(
    app, relay, spare, use
):
    await use(priority=2)
    await relay.stop()
    await app.send()
    await app.settle()
    assert len(spare.received) == 1

    await relay.start()
    relay.answer("EHLO", HANG)
    app.clock.advance(seconds=40)
    await app.broadcast(addresses(50))
    await until(lambda: len(spare.received) == 50 and relay.hanging)
    relay.behave()
    await app.settle()
    assert len(relay.received) == 1

    await app.broadcast(addresses(50))
    await app.settle()
    assert (len(relay.received), len(spare.received)) == (51, 50)


async def test_after_a_rest_a_relay_earns_its_connections_back_one_by_one(app, relay):
    await relay.stop()
    await app.broadcast(addresses(50))
    await app.settle()
    await relay.start()
    relay.decide = lambda stage, _: HANG if stage == "DATA" and len(relay.received) >= 3 else None
    app.clock.advance(seconds=40)
    await until(lambda: relay.hanging == 3)  # four are allowed, and one is for single sends
    await app.send()
    await until(lambda: relay.hanging == 4)
    assert relay.connections == 4
    relay.decide = lambda *_: None


@pytest.mark.parametrize(
    "answer",
    [DROP, "553 5.7.1 Sender address rejected", "421 4.3.2 Not available", "451 4.3.0 Disk error"],
)
async def test_a_lone_message_that_keeps_failing_goes_to_the_standby(
    app, relay, spare, use, answer
):
    await use(priority=2)
    relay.always("RCPT", answer)
    message_id = await app.send()
    for _ in range(5):
        await app.advance(seconds=40)
    assert (await app.status(message_id), len(spare.received)) == ("delivered", 1)


async def test_a_relay_that_defers_everything_rests_and_the_other_takes_over(
    app, relay, spare, use
):
    await use(priority=2)
    relay.always("DATA", "451 4.3.0 Queue file write error")
    await app.broadcast(addresses(100))
    await app.settle()
    assert (len(spare.received) > 70, (await app.relay()).fault[:9]) == (True, "451 4.3.0")
    for _ in range(5):
        await app.advance(minutes=3)
    assert sorted(spare.delivered_to) == sorted(addresses(100))


async def test_a_relay_that_falls_silent_holds_up_only_what_it_has_in_hand(app, relay, spare, use):
    await use()
    relay.always("DATA", HANG)
    await app.broadcast(addresses(400))
    await until(lambda: relay.hanging == 7 and len(spare.received) > 190)
    app.clock.advance(seconds=10)
    await until(lambda: len(spare.received) == 393)
    assert "answered nothing" in (await app.relay()).fault


async def test_a_relay_that_refuses_everything_gives_way_to_the_standby(app, relay, spare, use):
    await use({"connections": 1}, priority=2)
    relay.always("RCPT", "554 5.7.1 Not today")
    broadcast_id = await app.broadcast(addresses(100))
    for _ in range(5):
        await app.advance(seconds=40)
    assert (len(spare.received), (await app.report(broadcast_id))["failed_count"]) == (95, 5)
    assert (await app.relay()).fault == "554 5.7.1 Not today"


async def test_a_lone_relay_that_refuses_everything_holds_the_mail_until_it_is_mended(app, relay):
    await app.restart(relay={"connections": 1})
    relay.always("RCPT", "554 5.7.1 Not today")
    await app.broadcast(addresses(100))
    await app.advance(minutes=5)
    relay.behave()
    for _ in range(3):
        await app.advance(hours=1)
    assert len(relay.received) == 95
