"""Tests Postmark's and Mailgun's callbacks, and the route for any other provider's events."""

import hmac
import json

import pytest

from tests.support.clients.api import event_types, picked, send_request

POSTMARK, MAILGUN = "/v1/public/feedback/postmark", "/v1/public/feedback/mailgun"
SECRET, SUPPRESSIONS = "s3cret", "/v1/suppressions"
OPT_OUT, COMPLAINT = [("unsubscribed", "provider")], [("suppressed", "complaint")]


async def send_by(app, relay, provider, **settings):
    await app.restart(relay={"provider": provider, "webhook_secret": SECRET, **settings})
    message_id = await app.send()
    await app.settle()
    return message_id, relay.received[0]


def postmark(mail, record="Bounce", **fields):
    metadata = {"sendara_id": mail["X-PM-Metadata-sendara_id"]}
    return {"RecordType": record, "Email": mail.recipient, "Metadata": metadata, **fields}


def mailgun(app, data, key=SECRET, age=0, token="abc"):
    stamp = str(app.clock.now() // 1000 - age)
    signature = hmac.new(key.encode(), f"{stamp}{token}".encode(), "sha256").hexdigest()
    return {
        "signature": {"timestamp": stamp, "token": token, "signature": signature},
        "event-data": data,
    }


async def outcome(app, message_id):
    message = await app.message(message_id)
    return message["status"], message["reason"], len(await app.blocked())


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"Type": "HardBounce"}, ("bounced", "hard_bounce", 1)),
        ({"Type": "SoftBounce"}, ("bounced", "soft_bounce", 0)),
        ({"Type": "DMARCPolicy"}, ("bounced", "refused", 0)),
        ({"Type": "AutoResponder"}, ("sent", None, 0)),
        ({"Type": "Transient"}, ("sent", None, 0)),
        ({"record": "SpamComplaint"}, ("complained", "complaint", 1)),
        ({"record": "Delivery"}, ("delivered", None, 0)),
        ({"record": "Open"}, ("sent", None, 0)),
        ({"Type": "HardBounce", "Metadata": None}, ("sent", None, 0)),
    ],
)
async def test_postmarks_events(app, relay, fields, expected):
    message_id, mail = await send_by(app, relay, "postmark", reports_delivery=True)
    response = await app.http.post(POSTMARK, json=postmark(mail, **fields), auth=("any", SECRET))
    assert (response.status_code, await outcome(app, message_id)) == (200, expected)


async def test_postmark_needs_the_password(app, relay):
    assert "No relay has" in (await app.http.post(POSTMARK, json={}, auth=("", ""))).text
    _, mail = await send_by(app, relay, "postmark")
    event = postmark(mail, Type="HardBounce")
    for options in ({}, {"auth": (SECRET, "wrong")}, {"headers": {"Authorization": "Basic ?"}}):
        assert (await app.http.post(POSTMARK, json=event, **options)).status_code == 401
    huge = await app.http.post(POSTMARK, json=event | {"Content": "x" * 2**20}, auth=("", SECRET))
    assert (huge.status_code, await app.blocked()) == (413, set())


def failed(reason, words, severity="permanent"):
    status = {"code": 550, "message": words}
    return {"event": "failed", "severity": severity, "reason": reason, "delivery-status": status}


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (failed("bounce", "No way"), ("bounced", "hard_bounce", 1)),
        (failed("generic", "5.1.1 No such user"), ("bounced", "hard_bounce", 1)),
        (failed("bounce", "5.7.1 Blocked as spam"), ("bounced", "refused", 0)),
        (failed("old", "4.2.2 Over quota"), ("bounced", "soft_bounce", 0)),
        (failed("generic", "5.1.1 Later", "temporary"), ("delivered", None, 0)),
        ({"event": "complained"}, ("complained", "complaint", 1)),
    ],
)
@pytest.mark.parametrize("tied_by", ["variable", "header"])
async def test_mailguns_events(app, relay, data, expected, tied_by):
    message_id, mail = await send_by(app, relay, "mailgun")
    ties = {
        "variable": {"user-variables": json.loads(mail["X-Mailgun-Variables"])},
        "header": {"message": {"headers": {"message-id": mail["Message-ID"].strip("<>")}}},
    }
    event = mailgun(app, data | ties[tied_by] | {"recipient": "Ada@example.com"})
    assert (await app.http.post(MAILGUN, json=event)).status_code == 200
    assert await outcome(app, message_id) == expected


@pytest.mark.parametrize(
    "words", ["554 Message rejected as spam", "552 Mailbox full", "550 Your IP is listed, blocked"]
)
async def test_what_mailgun_calls_a_bounce_suppresses_nobody_for_another_cause(app, relay, words):
    message_id, _ = await send_by(app, relay, "mailgun")
    failure = {"event": "failed", "severity": "permanent", "reason": "bounce"}
    data = failure | {
        "delivery-status": {"message": words},
        "user-variables": {"sendara_id": message_id},
    }
    await app.http.post(MAILGUN, json=mailgun(app, data))
    assert (await app.status(message_id), await app.blocked()) == ("bounced", set())


async def test_mailgun_needs_a_fresh_signature(app, relay):
    message_id, _ = await send_by(app, relay, "mailgun")
    data = {"event": "complained", "user-variables": {"sendara_id": message_id}}
    for event in (
        mailgun(app, data, "wrong"),
        mailgun(app, data, age=90_000),
        {"event-data": data},
    ):
        assert (await app.http.post(MAILGUN, json=event)).status_code == 401
    assert await app.blocked() == set()


def suppression(reason, **fields):
    change = {"SuppressSending": True, "SuppressionReason": reason, "Recipient": "Ada@example.com"}
    return {"record": "SubscriptionChange", **change, **fields}


async def restrictions(app):
    return [(one["state"], one["reason"]) for one in (await app.get(SUPPRESSIONS))["suppressions"]]


@pytest.mark.parametrize("is_tied", [True, False])
@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        (suppression("ManualSuppression"), OPT_OUT),
        (suppression("SpamComplaint"), COMPLAINT),
        (suppression("HardBounce"), [("suppressed", "hard_bounce")]),
        (suppression(None, SuppressSending=False), []),
        ({"Type": "Unsubscribe"}, OPT_OUT),
    ],
)
async def test_postmarks_suppressions(app, relay, fields, expected, is_tied):
    _, mail = await send_by(app, relay, "postmark")
    other = await app.client(account="other")
    event = postmark(mail, **fields) | ({} if is_tied else {"Metadata": {}})
    assert (await app.http.post(POSTMARK, json=event, auth=("", SECRET))).status_code == 200
    assert (await restrictions(app), await restrictions(other)) == (expected, [])


@pytest.mark.parametrize("is_tied", [True, False])
@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ({"event": "unsubscribed"}, OPT_OUT),
        (failed("suppress-unsubscribe", "Not delivering to unsubscribed address"), OPT_OUT),
        (failed("suppress-complaint", "Not delivering to a user who complained"), COMPLAINT),
    ],
)
async def test_mailguns_unsubscribes_and_complaints(app, relay, data, expected, is_tied):
    message_id, _ = await send_by(app, relay, "mailgun")
    tie = {"user-variables": {"sendara_id": message_id}} if is_tied else {}
    await app.http.post(MAILGUN, json=mailgun(app, data | tie | {"recipient": "ada@example.com"}))
    assert await restrictions(app) == expected


async def test_a_reported_unsubscribe_is_the_persons_own_and_follows_the_contact(app, relay):
    ada = await app.contact()
    message_id = await app.send(message_type="marketing")
    await app.settle()
    await app.update_contact(ada, email="new@example.com")
    await app.post("/v1/feedback", {"type": "unsubscribed", "message_id": message_id})

    assert event_types(await app.message(message_id))[-1] == "unsubscribed"
    picked(await app.update_contact(ada, email_consent="subscribed"), email_consent="unsubscribed")


async def test_a_mailgun_signature_serves_only_its_own_event(app, relay):
    message_id, _ = await send_by(app, relay, "mailgun")
    tie = {"user-variables": {"sendara_id": message_id}}
    used = mailgun(app, {"event": "opened"} | tie)
    assert (await app.http.post(MAILGUN, json=used)).status_code == 200
    await app.advance(hours=23)
    await app.restart()
    await app.http.post(MAILGUN, json=mailgun(app, {"event": "clicked"}, token="later"))

    forged = used | {"event-data": {"event": "complained"} | tie}
    assert (await app.http.post(MAILGUN, json=forged)).status_code == 401
    assert (await app.http.post(MAILGUN, json=used)).status_code == 200
    assert await app.blocked() == set()

    await app.advance(hours=3)
    await app.http.post(MAILGUN, json=mailgun(app, {"event": "clicked"}, token="last"))
    assert await app.rows("SELECT count(*) FROM callback_signatures") == [(2,)]


async def test_mailguns_retry_does_not_undo_what_the_person_did_since(app, relay):
    ada = await app.contact()
    await send_by(app, relay, "mailgun")
    event = mailgun(app, {"event": "unsubscribed", "recipient": "ada@example.com"})
    await app.http.post(MAILGUN, json=event)
    assert await restrictions(app) == OPT_OUT
    await app.advance(minutes=5)
    await app.update_contact(ada, consented_at="2030-05-06T08:05:00Z")

    assert (await app.http.post(MAILGUN, json=event)).status_code == 200
    assert await restrictions(app) == []


async def test_any_program_can_report_with_a_key(app, relay):
    sent = await app.create("/v1/send", send_request(cc="bob@example.com"))
    await app.settle()
    header = relay.received[0]["Message-ID"]
    bounce = {
        "type": "bounced",
        "bounce_type": "Permanent",
        "message_id": header,
        "diagnostic": "x",
    }
    assert "400 invalid_request recipient:" in await app.refused("POST", "/v1/feedback", bounce)

    for recorded in (True, False):
        reply = await app.post("/v1/feedback", bounce | {"recipient": "bob@example.com"})
        assert reply == {"message_id": sent["copy_ids"][0], "recorded": recorded}
    assert await app.blocked() == {("bob@example.com", "suppressed")}
    assert event_types(await app.message(sent["id"]))[-1] == "delivered"


async def test_a_report_needs_the_accounts_live_key_and_mail_that_has_left(app):
    report = {"type": "complained", "message_id": await app.send()}
    await app.settle()
    for client, refusal in (
        (await app.client(account="other"), "404"),
        (await app.client(test=True), "404"),
        (await app.client("read"), "403"),
    ):
        assert refusal in await client.refused("POST", "/v1/feedback", report)
    assert "bounce_type" in await app.refused("POST", "/v1/feedback", report | {"type": "bounced"})
    later = await app.send(scheduled_at="2030-06-01T00:00:00Z")
    assert "409" in await app.refused("POST", "/v1/feedback", report | {"message_id": later})
    picked(await app.message(later), status="scheduled")
    assert await app.blocked() == set()
