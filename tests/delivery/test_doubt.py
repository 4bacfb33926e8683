"""Tests crashes and lost replies around the end of DATA, which leave a message unconfirmed."""

import asyncio

import pytest

from tests.support.clients.api import addresses, event_types, picked
from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.waiting import until


async def test_a_single_transactional_mail_whose_reply_is_lost_goes_once_more(app, relay):
    relay.answer("DATA", DROP)
    message_id = await app.send()
    await app.settle()

    first, second = relay.received
    assert first["Message-ID"] == second["Message-ID"]
    assert event_types(await app.message(message_id)) == ["accepted", "resent", "sent", "delivered"]


async def test_it_never_goes_a_third_time(app, relay):
    relay.always("DATA", DROP)
    message_id = await app.send()
    await app.advance(days=1)
    picked(await app.message(message_id), status="unconfirmed", reason="reply_lost")
    assert len(relay.received) == 2


@pytest.mark.parametrize("reply", [DROP, "252 perhaps", "354 go on", "garbage"])
@pytest.mark.parametrize("message_type", ["marketing", "transactional"])
async def test_broadcast_mail_without_a_250_is_unconfirmed_and_not_sent_again(
    app, relay, reply, message_type
):
    relay.answer("DATA", reply, address="reader1@example.com")
    broadcast_id = await app.broadcast(addresses(3), message_type=message_type)
    await app.advance(days=1)

    assert sorted(relay.offered) == addresses(3)
    picked(await app.report(broadcast_id), status="sent", sent_count=3, sent=2, unconfirmed=1)
    assert [m["to"] for m in await app.messages(status="unconfirmed")] == ["reader1@example.com"]


async def test_the_reply_to_the_final_dot_gets_a_long_deadline(app, relay):
    relay.answer("DATA", HANG)
    message_id = await app.send(message_type="marketing")
    await until(lambda: relay.hanging)
    app.clock.advance(seconds=299)
    assert await app.status(message_id) == "queued"
    app.clock.advance(seconds=1)
    await app.settle()
    assert await app.status(message_id) == "unconfirmed"


async def test_three_lost_replies_rest_the_relay_and_then_it_is_tried_with_one(app, relay):
    await app.restart(relay={"connections": 1})
    relay.always("DATA", DROP)
    broadcast_id = await app.broadcast(addresses(20))
    await app.advance(seconds=26)
    assert len(relay.received) == 3
    await app.advance(seconds=8)
    assert len(relay.received) == 4

    relay.behave()
    await app.advance(minutes=3)
    picked(await app.report(broadcast_id), status="sent", unconfirmed=4, delivered=16)


async def test_an_opt_out_during_the_exchange_closes_the_connection_without_the_dot(app, relay):
    ada = await app.contact()
    relay.answer("RCPT", HANG)
    message_id = await app.send(message_type="marketing")
    await until(lambda: relay.hanging)
    await app.update_contact(ada, email_consent="unsubscribed")
    relay.behave()
    await app.settle()
    await until(lambda: not relay.sessions)

    picked(await app.message(message_id), status="failed", reason="unsubscribed")
    assert relay.received == []


async def test_a_hold_during_the_exchange_keeps_the_mail_queued(app, relay):
    relay.answer("RCPT", HANG)
    message_id = await app.send()
    await until(lambda: relay.hanging)
    await app.db.write(lambda tx: tx.run("UPDATE streams SET held = 1"))
    relay.behave()
    await app.advance(hours=1)
    assert (await app.status(message_id), relay.received) == ("queued", [])

    await app.db.write(lambda tx: tx.run("UPDATE streams SET held = 0"))
    await app.advance(minutes=1)
    assert len(relay.received) == 1


async def test_a_sender_whose_claim_was_taken_back_sends_nothing(app, relay):
    relay.answer("RCPT", HANG)
    await app.send()
    await until(lambda: relay.hanging)
    await app.db.write(lambda tx: tx.run("UPDATE outbox SET attempt = attempt + 1"))
    relay.behave()
    await app.settle()
    assert relay.received == []


async def test_a_stop_drops_what_has_not_reached_the_dot_and_waits_for_the_rest(app, relay):
    past_the_dot, before_it = addresses(2)
    relay.answer("DATA", HANG, address=past_the_dot)
    relay.answer("RCPT", HANG, address=before_it)
    broadcast_id = await app.broadcast(addresses(2))
    await until(lambda: relay.hanging == 2)
    stopping = asyncio.create_task(app.stop())
    await until(lambda: len(relay.sessions) == 1)
    relay.behave()
    await stopping
    assert relay.delivered_to == [past_the_dot]

    await app.start()
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", delivered=2, unconfirmed=0)
    assert relay.delivered_to == addresses(2)


async def test_a_stop_waits_eight_seconds_at_most(app, relay):
    relay.answer("DATA", HANG)
    message_id = await app.send(message_type="marketing")
    await until(lambda: relay.hanging)
    stopping, started = asyncio.create_task(app.stop()), app.clock.now()
    await until(lambda: app.clock.advance(seconds=0.1) or stopping.done())
    assert 8000 <= app.clock.now() - started < 60_000

    await app.start()
    picked(await app.message(message_id), status="unconfirmed", reason="interrupted")


async def test_outcomes_wait_for_a_database_that_cannot_be_written(app, relay, caplog):
    relay.answer("DATA", HANG)
    message_id = await app.send(message_type="marketing")
    await until(lambda: relay.hanging)
    async with app.without_table("events"):
        relay.behave()
        await until(lambda: "cannot record deliveries" in caplog.text)
    app.clock.advance(seconds=1)
    await app.settle()
    assert (await app.status(message_id), len(relay.received)) == ("delivered", 1)
