"""Tests holding, releasing, aborting and resending a broadcast."""

import pytest

from tests.support.clients.api import addresses, broadcast_request, event_types, picked
from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.waiting import until


async def control(app, broadcast_id, verb, **body):
    status = 202 if verb in ("abort", "resend") else 200
    reply = await app.post(f"/v1/broadcasts/{broadcast_id}/{verb}", body, status)
    await app.settle()
    return reply


async def slow_broadcast(app, count=20):
    """Starts a slow broadcast, and returns once two of its messages have been sent."""
    await app.restart(relay={"max_per_second": 1})
    broadcast_id = await app.broadcast(addresses(count))
    await app.advance(seconds=1)
    return broadcast_id


async def spent(app):
    return (await app.get("/v1/usage"))["total_send_count"]


async def test_a_held_broadcast_outlasts_a_change_of_rate_and_everyone_gets_one_copy(app, relay):
    broadcast_id = await slow_broadcast(app)
    picked(await control(app, broadcast_id, "hold", reason="A typo"), held=True, status="sending")
    await app.restart(relay={"max_per_second": 0})
    await app.advance(days=10)
    await app.send()
    await app.settle()
    found = await app.get(f"/v1/broadcasts/{broadcast_id}")
    assert (found["broadcast"]["hold_reason"], found["waiting"]["reason"]) == ("A typo", "held")
    assert len(relay.received) == 3

    await control(app, broadcast_id, "release")
    picked(await app.report(broadcast_id), status="sent", held=False, delivered=20)
    assert sorted(relay.delivered_to) == sorted([*addresses(20), "ada@example.com"])


async def test_mail_that_was_claimed_ahead_is_not_offered_after_a_hold(app, relay):
    relay.always("DATA", HANG)
    broadcast_id = await app.broadcast(addresses(100))
    await until(lambda: relay.hanging == 7)
    await app.post(f"/v1/broadcasts/{broadcast_id}/hold")

    async def is_put_back():
        return not await app.rows("SELECT 1 FROM outbox WHERE state = 'claimed'")

    await until(is_put_back)
    relay.behave()
    await app.settle()
    assert (len(relay.offered), len(relay.received)) == (7, 7)


async def test_an_abort_gives_everyone_an_outcome_and_a_resend_takes_it_up_again(app, relay):
    broadcast_id = await slow_broadcast(app)
    await control(app, broadcast_id, "abort")
    await app.advance(minutes=5)
    report = await app.report(broadcast_id)
    picked(report, status="cancelled", aborted=True, sent_count=2, failed_count=18, queued=0)
    assert {one["reason"] for one in await app.messages(status="failed")} == {"aborted"}

    await app.restart(relay={"max_per_second": 0})
    await control(app, broadcast_id, "resend")
    picked(await app.report(broadcast_id), status="sent", sent_count=20, failed_count=0)
    assert (sorted(relay.delivered_to), await spent(app)) == (sorted(addresses(20)), 20)


async def test_an_abort_before_the_fan_out_records_everyone_and_charges_nothing(app, relay):
    await app.restart(loops=False)
    broadcast_id = await app.broadcast(addresses(2500))
    await app.post(f"/v1/broadcasts/{broadcast_id}/abort", status=202)
    assert "being aborted" in await app.refused("POST", f"/v1/broadcasts/{broadcast_id}/release")
    await app.restart()
    await app.settle()
    picked(await app.report(broadcast_id), status="cancelled", failed_count=2500)
    assert (relay.offered, await spent(app)) == ([], 0)

    await relay.stop()
    await control(app, broadcast_id, "resend")
    picked(await app.report(broadcast_id), status="sending", queued=2500, failed_count=0)
    assert await spent(app) == 2500


async def test_an_abort_waits_for_mail_in_flight(app, relay):
    relay.answer("RCPT", HANG, address="reader0@example.com")
    relay.answer("DATA", HANG, address="reader1@example.com")
    await app.send()
    await app.settle()
    broadcast_id = await app.broadcast(addresses(2))
    await until(lambda: relay.hanging == 2)
    await app.post(f"/v1/broadcasts/{broadcast_id}/abort", status=202)
    relay.behave()
    await app.settle()
    picked(await app.report(broadcast_id), status="cancelled", sent_count=1, failed_count=1)


async def test_a_resend_takes_only_what_is_asked_for_and_never_those_who_left(app, relay):
    refused, doubtful, left, dead, fine = addresses(5)
    for address in (refused, left):
        relay.answer("RCPT", "550 5.7.1 Blocked", address=address)
    relay.answer("RCPT", "550 5.1.1 No such user", address=dead)
    relay.answer("DATA", DROP, address=doubtful)
    broadcast_id = await app.broadcast(addresses(5))
    await app.settle()
    await app.contact(left, email_consent="unsubscribed")

    await control(app, broadcast_id, "resend")
    assert sorted(relay.delivered_to) == [refused, doubtful, fine]
    await control(app, broadcast_id, "resend", statuses=["unconfirmed"])
    first, second = [mail for mail in relay.received if mail.recipient == doubtful]
    assert first["Message-ID"] == second["Message-ID"]
    picked(await app.report(broadcast_id), status="sent", sent_count=4, failed=1, unconfirmed=0)
    [message] = await app.messages(search=refused)
    timeline = event_types(await app.message(message["id"]))
    assert timeline == ["accepted", "failed", "resent", "sent", "delivered"]


async def test_a_broadcast_that_failed_for_its_sender_goes_once_that_is_verified(app, relay, dns):
    to = [{"email": "ada@example.com", "data": {"name": "Ada"}}]
    broadcast_id = await app.broadcast(to, from_email="a@shop.test", subject="Hi {{name}}")
    await app.settle()
    await control(app, broadcast_id, "resend")
    picked(await app.report(broadcast_id), status="failed", failed_count=1)

    await app.verified_domain(dns)
    await control(app, broadcast_id, "resend")
    picked(await app.report(broadcast_id), status="sent", failure=None, delivered=1)
    assert (relay.received[0]["Subject"], await spent(app)) == ("Hi Ada", 1)


async def test_each_control_has_its_state_and_cancel_keeps_its_own(app):
    draft = (await app.create("/v1/broadcasts", broadcast_request(addresses(1))))["id"]
    sending, tester = await slow_broadcast(app), await app.client(test=True)
    for verb in ("hold", "release", "abort", "resend"):
        assert "409 invalid_state" in await app.refused("POST", f"/v1/broadcasts/{draft}/{verb}")
        assert "404" in await tester.refused("POST", f"/v1/broadcasts/{sending}/{verb}")
    await control(app, sending, "hold")
    assert "409 invalid_state" in await app.refused("POST", f"/v1/broadcasts/{sending}/cancel")
    assert "None of this" in await app.refused("POST", f"/v1/broadcasts/{sending}/resend")
    body = {"statuses": ["bounced"]}
    assert "400" in await app.refused("POST", f"/v1/broadcasts/{sending}/resend", body)


async def test_a_broadcast_holds_itself_on_hard_bounces_and_says_why(app, relay, receiver):
    await app.create(
        "/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["broadcast.held"]}
    )
    await app.restart(broadcasts={"min_sample": 100})
    for address in addresses(400)[:40:4]:
        relay.answer("RCPT", "550 5.1.1 No such user", address=address)
    broadcast_id = await app.broadcast(addresses(400))
    await app.settle()
    report = await app.report(broadcast_id)
    assert report["held"] and report["sent"] < 100
    assert "bounced hard. The limit is 5% (broadcasts.max_bounce_share)" in report["hold_reason"]
    assert receiver.payload("broadcast.held")["reason"] == report["hold_reason"]

    await control(app, broadcast_id, "release")
    picked(await app.report(broadcast_id), status="sent", hard_bounced=10, delivered=390)


@pytest.mark.parametrize(("share", "held"), [(0.003, True), (0.004, False), (0, False)])
async def test_a_broadcast_holds_itself_on_complaints(app, relay, share, held):
    await app.restart(broadcasts={"max_complaint_share": share})
    broadcast_id = await slow_broadcast(app)
    for mail in relay.received:
        await app.post("/v1/feedback", {"type": "complained", "message_id": mail["Message-ID"]})
    await app.settle()
    picked(await app.report(broadcast_id), complained=2, held=held)


async def test_soft_bounces_hold_nothing(app, relay):
    relay.answer("RCPT", "552 5.2.2 Mailbox full", times=50)
    broadcast_id = await app.broadcast(addresses(200))
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", bounced=50)


async def test_a_resend_leaves_out_those_who_are_no_longer_in_the_audience(app, relay):
    deleted, excluded, _ = ids = [await app.contact(address) for address in addresses(3)]
    readers, customers = await app.list(*ids), await app.list()
    relay.answer("RCPT", "550 5.7.1 Blocked", times=3)
    broadcast_id = await app.broadcast(audience_list_id=readers, exclude_list_ids=[customers])
    await app.settle()
    await app.delete(f"/v1/contacts/{deleted}")
    await app.join(customers, excluded)
    await control(app, broadcast_id, "resend")
    assert relay.delivered_to == ["reader2@example.com"]

    await app.delete(f"/v1/contacts/lists/{readers}")
    assert "lists is gone" in await app.refused("POST", f"/v1/broadcasts/{broadcast_id}/resend")


async def test_a_second_try_that_fails_leaves_the_doubt_about_the_first(app, relay):
    relay.answer("DATA", DROP)
    broadcast_id = await app.broadcast(addresses(1))
    await app.settle()
    relay.answer("RCPT", "550 5.7.1 Blocked")
    await control(app, broadcast_id, "resend", statuses=["unconfirmed"])
    picked(await app.report(broadcast_id), status="sent", unconfirmed=1, failed=0)

    header = relay.received[0]["Message-ID"]
    await app.post("/v1/feedback", {"type": "complained", "message_id": header})
    picked(await app.report(broadcast_id), unconfirmed=0, complained=1, sent_count=1)
