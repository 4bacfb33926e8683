from tests.support.api import addresses, picked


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
    await app.advance(minutes=61)
    assert len(relay.received) == 8


async def test_mail_that_is_refused_leaves_its_quota_to_the_next(app, relay):
    await app.restart(relay={"max_per_hour": 3})
    relay.answer("RCPT", "550 5.1.1 No such user", times=3)
    await app.broadcast(addresses(6))
    await app.settle()
    assert len(relay.received) == 3
