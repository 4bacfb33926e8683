import pytest

from sendara.core.errors import SetupError
from tests.support.clients.api import addresses, event_types, picked
from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.waiting import until


async def fault(app):
    return (await app.relay()).fault


@pytest.mark.parametrize("mode", ["starttls", "tls"])
async def test_mail_goes_over_tls_with_a_login(app, relay, tmp_path, mode):
    relay.secure(mode, tmp_path / "ca.pem")
    relay.require_login("user", "pässword")
    await relay.start()
    login = {"username": "user", "password": "pässword"}
    await app.restart(relay={"tls": mode, "ca_file": tmp_path / "ca.pem", **login})
    await app.broadcast(addresses(20), body_html="x" * 300_000)
    await app.settle()
    assert [(mail.secure, mail.login) for mail in relay.received] == [(True, "user")] * 20


@pytest.mark.parametrize(
    ("flaw", "words"),
    [("unknown authority", "certificate"), ("wrong name", "mismatch"), ("no tls", "STARTTLS")],
)
async def test_mail_is_held_rather_than_sent_insecurely(app, relay, tmp_path, flaw, words):
    if flaw != "no tls":
        relay.secure(
            "starttls",
            tmp_path / "ca.pem",
            name="other.test" if flaw == "wrong name" else "127.0.0.1",
        )
        await relay.start()
    await app.restart(
        relay={"tls": "starttls", "ca_file": tmp_path / "ca.pem" if flaw == "wrong name" else None}
    )
    message_id = await app.send()
    await app.settle()
    assert (await app.status(message_id), relay.offered) == ("queued", [])
    assert words in await fault(app)


async def test_a_wrong_password_holds_the_queue_past_giving_up_and_loses_nothing(app, relay):
    relay.require_login("user", "right")
    await relay.start()
    await app.restart(relay={"username": "user", "password": "wrong"})
    broadcast_id = await app.broadcast(addresses(20))
    for _ in range(5):
        await app.advance(days=1)
    picked(await app.report(broadcast_id), status="sending", queued=20)
    assert (await fault(app)).startswith("535 5.7.8")
    assert relay.connections == 6

    await app.restart(relay={"password": "right"})
    await app.settle()
    picked(await app.report(broadcast_id), status="sent", delivered=20)
    assert await fault(app) is None


@pytest.mark.parametrize("pipelining", [True, False])
async def test_refusals_end_only_their_own_message_on_a_shared_connection(app, relay, pipelining):
    relay.pipelining = pipelining
    await app.restart(relay={"connections": 1})
    dead, blocked, full, spam, fine = addresses(5)
    relay.answer("RCPT", "550 5.1.1 User unknown", address=dead)
    relay.answer("RCPT", "550 5.7.1 Blocked", address=blocked)
    relay.answer("RCPT", "552-5.2.2 Mailbox\r\n552 5.2.2 is full", address=full)
    relay.answer("DATA", "554 5.7.0 Looks like spam", address=spam)
    broadcast_id = await app.broadcast(addresses(5))
    await app.settle()

    outcomes = [(m["status"], m["reason"]) for m in reversed(await app.messages())]
    assert outcomes[:3] == [
        ("bounced", "hard_bounce"),
        ("failed", "refused"),
        ("bounced", "soft_bounce"),
    ]
    assert outcomes[3:] == [("failed", "refused"), ("delivered", None)]
    assert (await app.blocked(), relay.delivered_to) == ({(dead, "suppressed")}, [fine])
    picked(await app.report(broadcast_id), status="sent", sent_count=3, failed_count=2)
    # After a refused dot, the envelope that went with it is not relied on.
    assert relay.connections == 1 + pipelining


async def test_deferred_mail_is_retried_by_the_schedule_across_a_restart(app, relay):
    relay.answer("RCPT", "451 4.3.0 busy", times=2)
    message_id = await app.send()
    await app.advance(seconds=26)
    assert len(relay.offered) == 1
    await app.advance(seconds=8)
    await app.restart()
    await app.advance(seconds=107)
    assert len(relay.offered) == 2
    await app.advance(seconds=26)

    message = await app.message(message_id)
    assert event_types(message) == ["accepted", "deferred", "deferred", "sent", "delivered"]
    assert message["events"][1]["detail"] == "451 4.3.0 busy"


async def test_retries_are_spread_out(app, relay):
    relay.always("RCPT", "451 4.3.0 busy")
    await app.broadcast(addresses(10))
    await app.settle()
    assert len(set(await app.rows("SELECT due_at FROM outbox"))) > 5


async def test_mail_that_stays_deferred_is_given_up(app, relay):
    await app.restart(delivery={"retry_seconds": [3600], "give_up_hours": 2.5})
    relay.always("DATA", "451 4.3.0 busy")
    message_id = await app.send()
    for _ in range(3):
        await app.settle()
        assert await app.status(message_id) == "queued"
        await app.advance(minutes=67)
    picked(await app.message(message_id), status="failed", reason="gave_up")
    assert await app.blocked() == set()


async def test_a_single_send_outlasts_a_dead_relay_and_then_goes_first(app, relay):
    await relay.stop()
    await app.broadcast(addresses(50))
    await app.advance(days=4)
    message_id = await app.send()
    await app.restart()
    await app.settle()
    assert await app.status(message_id) == "queued"

    await relay.start()
    await app.advance(minutes=1)
    assert (relay.delivered_to[0], len(relay.received)) == ("ada@example.com", 51)


async def test_a_stuck_broadcast_leaves_a_connection_for_single_sends(app, relay):
    relay.answer("DATA", HANG, times=7)
    await app.broadcast(addresses(100), message_type="transactional")
    await until(lambda: relay.hanging == 7)
    await app.send()
    await until(lambda: "ada@example.com" in relay.delivered_to)
    assert len(relay.received) == 8


async def test_broadcasts_take_turns(app, relay):
    await relay.stop()
    await app.restart(relay={"connections": 1})
    await app.broadcast(addresses(100, "big"))
    await app.broadcast(addresses(3, "small"))
    await app.settle()
    await relay.start()
    await app.advance(minutes=1)
    assert set(addresses(3, "small")) < set(relay.delivered_to[:20])


async def test_deadlines_free_hanging_connections_and_only_a_250_counts_as_sent(app, relay):
    await app.restart(relay={"connections": 2})
    await app.send("warm-up@example.com")
    await app.settle()
    relay.answer("RCPT", HANG, times=2)
    ids = [await app.send(address) for address in addresses(2)]
    await until(lambda: relay.hanging == 2)
    app.clock.advance(seconds=30)
    await app.settle()
    assert [await app.status(message_id) for message_id in ids] == ["queued"] * 2

    await app.advance(minutes=1)
    assert sorted(relay.delivered_to[1:]) == addresses(2)


async def test_a_relay_that_never_greets_is_given_up_on_for_now(app, relay):
    relay.answer("EHLO", HANG)
    await app.send()
    await until(lambda: relay.hanging)
    app.clock.advance(seconds=30)
    await app.settle()
    assert "did not answer within 30 s" in await fault(app)
    await app.advance(minutes=1)
    assert (len(relay.received), await fault(app)) == (1, None)


@pytest.mark.parametrize("ending", ["hangs up", DROP, "421 4.7.0 Too many messages"])
async def test_a_pooled_connection_that_the_relay_has_ended_costs_no_delay(app, relay, ending):
    await app.send()
    await app.settle()
    if ending == "hangs up":
        relay.hang_up()
    else:
        relay.answer("MAIL", ending)
    await app.send()
    await app.settle()
    assert (len(relay.received), relay.connections) == (2, 2)


async def test_idle_connections_are_closed(app, relay):
    await app.send()
    await app.advance(seconds=19)
    assert len(relay.sessions) == 1
    await app.advance(seconds=1)
    await until(lambda: not relay.sessions)


@pytest.mark.parametrize(
    "nonsense", [DROP, "hello there", "199 what", "250-" + "x" * 40_000], ids=lambda s: s[:9]
)
@pytest.mark.parametrize("stage", ["MAIL", "RCPT"])
async def test_a_break_before_the_final_dot_is_simply_retried(app, relay, stage, nonsense):
    relay.answer(stage, nonsense)
    broadcast_id = await app.broadcast(addresses(3))
    await app.advance(minutes=1)
    assert sorted(relay.delivered_to) == addresses(3)
    picked(await app.report(broadcast_id), status="sent", delivered=3)


async def test_a_throttling_reply_costs_no_attempt(app, relay):
    await app.restart(delivery={"give_up_hours": 0.0001})
    relay.answer("DATA", "454 Throttling failure: Maximum sending rate exceeded", times=3)
    message_id = await app.send()
    for _ in range(3):
        await app.advance(seconds=5)
    assert event_types(await app.message(message_id)) == ["accepted", "sent", "delivered"]


async def test_a_relay_that_wants_fewer_connections_gets_fewer(app, relay):
    await app.send()
    await app.settle()
    relay.always("EHLO", "421 4.7.0 Too many connections")
    await app.broadcast(addresses(30))
    await app.settle()
    assert (len(relay.received), await fault(app)) == (31, None)
    assert relay.connections <= 8


async def test_a_refused_sender_holds_its_own_mail_and_nobody_elses(app, relay):
    relay.always(
        "MAIL", "553 5.7.1 Sender address rejected: not owned by user", address="news@acme.test"
    )
    broadcast_id = await app.broadcast(addresses(100), from_email="news@acme.test")
    await app.settle()
    await app.send()
    await app.advance(days=4)
    assert (relay.delivered_to, await app.blocked()) == (["ada@example.com"], set())
    picked(await app.report(broadcast_id), status="sending", queued=100)
    assert "not owned by user" in await fault(app)

    relay.behave()
    await app.advance(hours=2)
    picked(await app.report(broadcast_id), status="sent", delivered=100)
    assert await fault(app) is None


@pytest.mark.parametrize(
    "reply",
    ["550 5.7.1 Relaying denied", "550 5.7.133 Authentication required for this group", DROP],
)
async def test_one_recipients_trouble_that_reads_like_the_relays_holds_nothing_up_for_long(
    app, relay, reply
):
    await app.restart(delivery={"retry_seconds": [30, 3600], "give_up_hours": 1.5})
    relay.always("RCPT", reply, address="bad@example.com")
    bad = await app.send("bad@example.com")
    await app.settle()
    await app.send("first@example.com")
    for _ in range(40):
        await app.advance(seconds=1)
    assert relay.delivered_to == ["first@example.com"]

    for _ in range(3):
        await app.advance(minutes=67)
        await app.send()
        await app.settle()
    picked(await app.message(bad), status="failed", reason="gave_up")
    assert len(relay.received) == 4


async def test_a_relay_that_caps_a_connections_messages_gets_a_new_connection(app, relay):
    await app.restart(relay={"connections": 1})
    await app.send()
    await app.settle()
    relay.answer("MAIL", "452 4.5.3 Maximum messages per session exceeded")
    await app.broadcast(addresses(3))
    await app.settle()
    assert (len(relay.received), relay.connections) == (4, 2)


async def test_a_lone_message_that_loses_its_connection_shows_on_the_relay(app, relay):
    relay.always("MAIL", DROP)
    await app.send()
    await app.settle()
    assert await fault(app) == "the relay closed the connection"


async def test_a_start_without_the_relay_does_not_drain_its_mail_into_the_inbox(app, relay):
    await relay.stop()
    message_id, configured = await app.send(), app.settings["relays"]
    with pytest.raises(SetupError, match="1 messages are waiting for a relay"):
        await app.restart(relays=[])
    await relay.start()
    await app.restart(relays=configured)
    await app.settle()
    assert (await app.status(message_id), len(relay.received)) == ("delivered", 1)


async def test_a_providers_quota_gives_nothing_up_though_some_mail_slipped_through(app, relay):
    await app.restart(delivery={"retry_seconds": [60], "give_up_hours": 0.1})
    quota = "550 5.4.5 Daily user sending quota exceeded"
    relay.always("MAIL", quota)
    await app.send("first@example.com")
    await app.settle()
    relay.behave()
    relay.always("RCPT", quota, address="first@example.com")
    await app.send("lucky@example.com")
    for _ in range(20):
        await app.advance(seconds=70)
    relay.behave()
    await app.advance(seconds=70)
    assert sorted(relay.delivered_to) == ["first@example.com", "lucky@example.com"]


async def test_a_connection_is_replaced_after_its_cap(app, relay):
    await app.restart(relay={"connections": 1, "max_per_connection": 4})
    await app.broadcast(addresses(10))
    await app.settle()
    assert (len(relay.received), relay.connections) == (10, 3)


async def test_a_connection_in_steady_use_is_replaced_after_five_minutes(app, relay):
    for _ in range(21):
        await app.send()
        await app.advance(seconds=15)
    assert relay.connections == 2


async def test_a_wrong_password_shows_as_a_reason_but_not_in_the_relays_words(app, relay):
    relay.require_login("user", "right")
    await relay.start()
    await app.restart(relay={"username": "user", "password": "wrong"})
    message_id = await app.send()
    await app.settle()
    message = await app.message(message_id)
    picked(message, status="queued", reason="relay_fault")
    assert message["waiting"]["until"] and "535 " not in str(message)


async def test_each_lane_gets_the_relays_headers_over_the_senders(app, relay):
    name = "X-PM-Message-Stream"
    await app.restart(relay={"headers": {"priority": {name: "outbound"}, "bulk": {name: "news"}}})
    await app.send(headers={name.lower(): "mine", "X-Order": "7"})
    await app.broadcast(["bob@example.com"])
    await app.settle()
    single, bulk = relay.mail_to("ada@example.com"), relay.mail_to("bob@example.com")
    assert (single.parsed.get_all(name), single["X-Order"]) == (["outbound"], "7")
    assert (bulk.parsed.get_all(name), single.text) == (["news"], "Hi.\n")


@pytest.mark.parametrize(
    "reply",
    [
        "554 Access denied: User 'x' is not authorized to perform 'ses:SendRawEmail'",
        "554 Message rejected: Sending paused for this account.",
        "554 Transaction failed: Configuration set <events> does not exist.",
    ],
)
async def test_a_providers_objection_to_the_account_fails_no_campaign(app, relay, reply):
    relay.always("DATA", reply)
    broadcast_id = await app.broadcast(addresses(20))
    await app.advance(days=5)
    picked(await app.report(broadcast_id), queued=20)
    assert await fault(app) == reply
