from collections import deque

from tests.support.clients.api import addresses, event_types, picked

THROTTLING = "454 Throttling failure: Maximum sending rate exceeded"


async def test_the_rate_is_kept_and_a_single_send_gets_the_next_turn(app, relay):
    await app.restart(relay={"max_per_second": 4})
    await app.broadcast(addresses(20))
    for _ in range(7):
        await app.advance(seconds=0.125)
    assert len(relay.received) == 4

    await app.send()
    await app.advance(seconds=0.125)
    assert relay.delivered_to[4:] == ["ada@example.com"]


async def test_the_hours_count_survives_a_restart_and_keeps_a_tenth_for_single_sends(app, relay):
    await app.restart(relay={"max_per_hour": 100})
    broadcast_id = await app.broadcast(addresses(200))
    await app.advance(minutes=30)
    await app.restart()
    await app.advance(minutes=29)
    picked(await app.report(broadcast_id), status="sending", sent_count=90)

    for address in addresses(11, "single"):
        await app.send(address)
    await app.settle()
    assert len(relay.received) == 100

    for _ in range(2):
        await app.advance(minutes=61)
    picked(await app.report(broadcast_id), status="sent", sent_count=200)
    assert len(relay.received) == len(set(relay.delivered_to)) == 211


async def test_mail_past_the_daily_quota_goes_the_next_day(app, relay):
    await app.restart(relay={"max_per_day": 5})
    for address in addresses(8):
        await app.send(address)
    await app.advance(hours=23)
    assert len(relay.received) == 5
    waiting = await app.messages(status="queued")
    assert [message["reason"] for message in waiting] == ["relay_quota"] * 3
    assert waiting[0]["waiting"]["until"] == "2030-05-07T08:01:00Z"

    await app.advance(minutes=61)
    assert len(relay.received) == 8


async def test_mail_that_is_refused_leaves_its_quota_to_the_next(app, relay):
    await app.restart(relay={"max_per_hour": 3})
    relay.answer("RCPT", "550 5.1.1 No such user", times=3)
    await app.broadcast(addresses(6))
    await app.settle()
    assert len(relay.received) == 3


async def test_a_slow_rate_survives_a_restart(app, relay):
    await app.restart(relay={"max_per_second": 0.01})
    await app.broadcast(addresses(2))
    await app.advance(seconds=10)
    await app.restart()
    await app.advance(seconds=89)
    assert len(relay.received) == 1
    await app.advance(seconds=1)
    assert len(relay.received) == 2


async def test_a_relay_that_throttles_above_14_a_second_is_slowed_and_nobody_is_charged(app, relay):
    taken = deque(maxlen=14)

    def throttle(stage, _address):
        if stage == "DATA":
            if len(taken) == 14 and app.clock.now() - taken[0] < 1000:
                return THROTTLING
            taken.append(app.clock.now())
        return None

    relay.decide = throttle
    await app.restart(delivery={"give_up_hours": 0.0001}, relay={"max_per_day": 400})
    broadcast_id = await app.broadcast(addresses(300))
    await app.settle()
    assert 0 < (await app.relay()).slowed_to < 14
    for _ in range(35 * 25):
        await app.advance(seconds=0.04)

    picked(await app.report(broadcast_id), status="sent", delivered=300)
    assert len(relay.offered) < 300 + 20
    assert await app.rows("SELECT DISTINCT type FROM events ORDER BY 1") == [
        ("accepted",),
        ("delivered",),
        ("sent",),
    ]
    assert await app.rows("SELECT sum(messages) FROM relay_usage") == [(300,)]


async def test_a_slowdown_is_forgotten(app, relay):
    await app.send()
    await app.settle()
    relay.answer("DATA", THROTTLING, times=3)
    await app.broadcast(addresses(3))
    await app.settle()
    assert (await app.relay()).slowed_to == 0.9
    await app.advance(minutes=1)
    await app.broadcast(addresses(50))
    await app.settle()
    assert (len(relay.received), (await app.relay()).slowed_to) == (54, None)


async def test_a_few_throttled_recipients_do_not_slow_the_rest(app, relay):
    for address in addresses(500)[::50]:
        relay.answer("RCPT", "450 4.7.1 Rate limit for this domain", address=address)
    await app.broadcast(addresses(500))
    await app.settle()
    assert len(relay.received) == 490


async def test_throttling_does_not_move_a_message_along_the_retry_schedule(app, relay):
    relay.answer("RCPT", THROTTLING, times=2)
    relay.answer("RCPT", "451 4.3.0 busy")
    message_id = await app.send()
    for seconds in (2, 3, 34):
        await app.advance(seconds=seconds)
    assert event_types(await app.message(message_id))[1:] == ["deferred", "sent", "delivered"]


async def test_one_recipient_that_is_always_throttled_does_not_keep_the_relay_slow(app, relay):
    relay.always("RCPT", "450 4.7.0 Rate limit for this recipient", address="slow@example.com")
    await app.send("slow@example.com")
    for _ in range(60):
        await app.send()
        await app.advance(seconds=2)
    assert (len(relay.received), (await app.relay()).slowed_to) == (60, None)
    [slow] = await app.messages(search="slow@")
    assert "deferred" in event_types(await app.message(slow["id"]))  # so it will be given up on
