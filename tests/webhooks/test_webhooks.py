import hmac
import ssl

import pytest
import trustme

from tests.support.clients.api import addresses, picked, send_request
from tests.support.fakes.receiver import Receiver
from tests.support.harness.waiting import until


async def subscribe(app, receiver, *event_types):
    """Creates a webhook, and returns it with its API path."""
    made = await app.create(
        "/v1/webhooks", {"endpoint_url": receiver.url, "event_types": event_types}
    )
    return made | {"path": f"/v1/webhooks/{made['id']}"}


async def deliveries(app, webhook):
    return (await app.get(f"{webhook['path']}/deliveries"))["deliveries"]


def is_signed(call, secret):
    signed = call.headers["Sendara-Timestamp"].encode() + b"." + call.body
    return (
        call.headers["Sendara-Signature"] == hmac.new(secret.encode(), signed, "sha256").hexdigest()
    )


async def test_each_event_is_posted_signed_to_its_own_account_alone(app, receiver):
    webhook = await subscribe(app, receiver)
    message_id = await app.send(metadata={"order": 7})
    await (await app.client(test=True, account="other")).send()
    await app.settle()

    assert receiver.events == ["accepted", "delivered", "sent"]
    for call in receiver.calls:
        assert is_signed(call, webhook["signing_secret"])
        picked(
            call.json,
            message_id=message_id,
            account_id=webhook["account_id"],
            event_id=call.headers["Sendara-Event-Id"],
        )
    picked(receiver.payload("delivered"), recipient="ada@example.com", metadata={"order": 7})
    picked(
        (await deliveries(app, webhook))[0], status="succeeded", response_code=200, attempt_count=1
    )
    assert "signing_secret" not in await app.get(webhook["path"])


async def test_a_filter_takes_the_older_names_too(app, relay, receiver):
    await subscribe(app, receiver, "queued", "message.bounced")
    relay.answer("RCPT", "550 5.1.1 No such user")
    await app.send()
    await app.settle()
    assert receiver.events == ["accepted", "bounced"]
    picked(
        receiver.payload("bounced"), bounce_type="Permanent", diagnostic="550 5.1.1 No such user"
    )
    bad = {"endpoint_url": receiver.url, "event_types": ["deliverd"]}
    assert "event_types[0]: must be one of" in await app.refused("POST", "/v1/webhooks", bad)


async def test_opt_outs_and_finished_broadcasts_go_only_to_those_who_name_them(
    app, relay, receiver
):
    async with Receiver() as usual:
        await subscribe(app, usual)
        await subscribe(app, receiver, "unsubscribed", "broadcast.finished")
        broadcast_id = await app.broadcast(["ada@example.com"])
        await app.settle()
        for _ in range(2):
            await app.http.post(relay.received[0].unsubscribe_url)
        await app.contact("bo@example.com", email_consent="unsubscribed")
        await app.settle()
    assert usual.events == ["accepted", "delivered", "sent"]
    assert receiver.events == ["broadcast.finished", "unsubscribed", "unsubscribed"]
    picked(
        receiver.payload("broadcast.finished"),
        broadcast_id=broadcast_id,
        status="sent",
        sent_count=1,
    )


async def test_a_refused_send_raises_nothing(app, receiver):
    await subscribe(app, receiver)
    await app.suppress("ada@example.com")
    [result] = await app.post("/v1/send/batch", [send_request("ada@example.com")])
    await app.settle()
    assert (result["error"]["code"], receiver.calls) == ("recipient_suppressed", [])


async def test_a_failure_is_retried_signed_afresh_until_it_is_given_up_and_can_be_replayed(
    app, receiver
):
    webhook = await subscribe(app, receiver, "delivered")
    receiver.status = 302
    await app.send()
    await app.advance(seconds=29)
    secret = (await app.post(f"{webhook['path']}/rotate-secret"))["signing_secret"]
    await app.restart()
    assert len(receiver.calls) == 1
    for seconds in (1, 120, 600, 3600, 21_600, 57_600, 1_000_000):
        await app.advance(seconds=seconds)

    assert [call.path for call in receiver.calls] == ["/hook"] * 7
    assert len({call.headers["Sendara-Timestamp"] for call in receiver.calls}) == 7
    assert all(is_signed(call, secret) for call in receiver.calls[1:])
    [failed] = await deliveries(app, webhook)
    picked(failed, status="failed", attempt_count=7, response_status=302)

    receiver.status = 204
    await app.post(f"{webhook['path']}/deliveries/{failed['id']}/replay", status=202)
    await app.settle()
    picked((await deliveries(app, webhook))[0], status="succeeded", event_id=failed["event_id"])
    assert len({call.body for call in receiver.calls}) == 1


async def test_a_hanging_endpoint_slows_neither_the_mail_nor_another(app, relay, receiver):
    async with Receiver() as dead:
        dead.hangs = True
        stuck = await subscribe(app, dead, "delivered")
        await subscribe(app, receiver, "delivered")
        await app.broadcast(addresses(40))
        await until(
            lambda: len(receiver.calls) == len(relay.received) == 40 and len(dead.calls) == 8
        )
        app.clock.advance(seconds=10)
        await until(lambda: len(dead.calls) == 16)
        assert "no answer within 10 s" in [one["error"] for one in await deliveries(app, stuck)]


async def test_a_callback_cut_off_by_a_stop_goes_again(app, receiver):
    await subscribe(app, receiver, "delivered")
    receiver.hangs = True
    await app.send()
    await until(lambda: receiver.calls)
    receiver.hangs = False
    await app.restart()
    await app.settle()
    assert receiver.calls[0].body == receiver.calls[1].body


async def test_an_endpoint_that_keeps_failing_is_tried_slowly_until_it_recovers(app, receiver):
    await subscribe(app, receiver, "delivered")
    receiver.status = 500
    await app.broadcast(addresses(100))
    await app.advance(seconds=1)
    assert len(receiver.calls) < 40
    receiver.status = 200
    await app.advance(seconds=1)
    assert len(receiver.calls) == 100


async def test_an_inactive_webhook_catches_up_later_and_a_deleted_one_gets_nothing(app, receiver):
    webhook = await subscribe(app, receiver, "delivered")
    receiver.status = 500
    await app.send()
    await app.settle()
    await app.put(webhook["path"], {"is_active": False})
    await app.send()
    await app.advance(hours=1)
    assert len(receiver.calls) == 1
    await app.put(webhook["path"], {"is_active": True})
    await app.settle()
    await app.delete(webhook["path"])
    await app.advance(hours=1)
    assert len(receiver.calls) == 3
    picked(await app.row_counts(), webhooks=0, webhook_deliveries=0)


@pytest.mark.parametrize(
    "url",
    [
        *(
            f"https://{host}/"
            for host in ("127.0.0.2", "localhost", "a.localhost.", "[::1]", "[::ffff:127.0.0.1]")
        ),
        *(
            f"https://{host}/"
            for host in ("2130706433", "0x7f.1", "127.1", "0.0.0.0", "[64:ff9b::7f00:1]")
        ),
        "http://hooks.test/",
        "ftp://hooks.test/",
        "https://hooks.test:99999/",
        "https://hooks.test\\@localhost/",
    ],
)
async def test_a_private_or_odd_url_is_refused_when_it_is_saved(app, url):
    assert "400 invalid_request endpoint_url" in await app.refused(
        "POST", "/v1/webhooks", {"endpoint_url": url}
    )


async def test_a_name_that_leads_to_a_private_address_is_not_dialled_unless_it_is_allowed(
    app, dns, receiver
):
    await app.restart(outbound={"allow_hosts": ["inside.test"]})
    dns.records["hooks.test", "A"] = dns.records["inside.test", "A"] = ["127.0.0.1"]
    guarded = await app.create(
        "/v1/webhooks", {"endpoint_url": f"https://hooks.test:{receiver.port}/"}
    )
    await app.create("/v1/webhooks", {"endpoint_url": f"http://inside.test:{receiver.port}/in"})
    await app.send()
    await app.settle()

    assert {call.path for call in receiver.calls} == {"/in"}
    [refused, *_] = await deliveries(app, {"path": f"/v1/webhooks/{guarded['id']}"})
    assert "127.0.0.1 is private" in refused["error"]


async def test_a_test_key_cannot_change_a_live_webhook(app, receiver):
    tester, path = await app.client(test=True), (await subscribe(app, receiver))["path"]
    for method, route in (("PUT", path), ("DELETE", path), ("POST", f"{path}/rotate-secret")):
        assert "404" in await tester.refused(method, route)


@pytest.mark.parametrize(
    ("name", "status"), [("127.0.0.1", "succeeded"), ("other.test", "pending")]
)
async def test_an_endpoints_certificate_is_checked(app, tmp_path, monkeypatch, name, status):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert(name).configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    async with Receiver(context) as secure:
        webhook = await subscribe(app, secure, "delivered")
        await app.send()
        await app.settle()
    picked((await deliveries(app, webhook))[0], status=status)
