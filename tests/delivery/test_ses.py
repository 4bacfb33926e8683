"""Tests sending through SES's API, against a fake that checks signatures and against moto."""

import asyncio
import json

import pytest

from tests.support.clients.api import addresses, event_types, picked
from tests.support.fakes.aws import THROTTLED, publish
from tests.support.fakes.relay import DROP, HANG
from tests.support.harness.process import free_port
from tests.support.harness.waiting import until

NOT_VERIFIED = "Email address is not verified. The following identities failed the check: "


async def test_a_send_is_raw_mime_with_our_id_and_the_configuration_set(ses_app, aws):
    message_id = await ses_app.send_from("Новости <news@acme.test>", "ada@straße.de", text="Grüße")
    await ses_app.settle()

    [mail] = aws.sent
    assert mail.request["EmailTags"] == [{"Name": "sendara_id", "Value": message_id}]
    assert mail.request["ConfigurationSetName"] == "events"
    assert mail.sender == "=?utf-8?b?0J3QvtCy0L7RgdGC0Lg=?= <news@acme.test>"
    assert (mail.recipient, mail.text) == ("ada@xn--strae-oqa.de", "Grüße\n")
    assert mail.raw.isascii() and "DKIM-Signature" not in mail.parsed
    assert await ses_app.status(message_id) == "sent"


async def test_with_no_topic_acceptance_stands_for_delivery(ses_app):
    await ses_app.restart(relay={"sns_topics": []})
    message_id = await ses_app.send()
    await ses_app.settle()
    assert await ses_app.status(message_id) == "delivered"


async def test_the_rate_and_the_quota_are_the_accounts(ses_app, aws):
    aws.account["SendQuota"] = {
        "Max24HourSend": 200.0,
        "MaxSendRate": 1.0,
        "SentLast24Hours": 197.0,
    }
    aws.account["ProductionAccessEnabled"] = False
    await ses_app.restart(relay={"max_per_second": 50})
    ids = [await ses_app.send(address) for address in addresses(5)]
    await ses_app.advance(seconds=1)
    assert len(aws.sent) == 2
    for _ in range(5):
        await ses_app.advance(seconds=1)
    assert len(aws.sent) == 3
    picked(await ses_app.message(ids[-1]), status="queued", reason="relay_quota")
    assert "sandbox" in (await ses_app.relay()).limits.notice

    aws.account["SendQuota"] = {"Max24HourSend": 5e4, "MaxSendRate": 14.0, "SentLast24Hours": 200.0}
    await ses_app.advance(minutes=10)
    await ses_app.advance(seconds=1)
    assert len(aws.sent) == 5


async def test_mail_goes_although_the_account_cannot_be_read(ses_app, aws):
    aws.answer((403, "AccessDeniedException", "Not authorized: ses:GetAccount"), path="account")
    await ses_app.restart()
    await ses_app.send()
    await ses_app.settle()
    assert len(aws.sent) == 1
    assert "ses:GetAccount" in (await ses_app.relay()).limits.notice


@pytest.mark.parametrize(
    "error",
    [
        THROTTLED,
        (400, "ThrottlingException", "Maximum sending rate exceeded."),
        (400, "Throttling", "Maximum sending rate exceeded."),
        (400, "SendingPausedException", "Sending is paused for this account."),
        (400, "MessageRejected", "Sending paused for this account."),
        (400, "AccountSuspendedException", "The account is suspended."),
        (400, "MailFromDomainNotVerifiedException", "MAIL FROM is not verified."),
        (404, "NotFoundException", "Configuration set <events> does not exist."),
        (400, "MessageRejected", NOT_VERIFIED + "Acme <hello@acme.test>"),
        (403, "UnrecognizedClientException", "The security token is invalid."),
        (403, "AccessDeniedException", "Not authorized: ses:SendEmail"),
    ],
    ids=lambda error: error[1],
)
async def test_a_fault_of_the_account_holds_mail_and_shows_in_sess_words(ses_app, aws, error):
    await ses_app.restart(delivery={"give_up_hours": 0.001})
    aws.answer(error, times=4)
    message_id = await ses_app.send(message_type="marketing")
    for _ in range(3):
        await ses_app.advance(hours=2)
    assert error[2] in (await ses_app.relay()).fault

    await ses_app.advance(hours=2)
    assert event_types(await ses_app.message(message_id)) == ["accepted", "sent"]
    assert (len(aws.sent), (await ses_app.relay()).fault) == (1, None)


async def test_a_spent_daily_quota_parks_the_relay_for_ten_minutes(ses_app, aws):
    aws.answer((429, "TooManyRequestsException", "Daily message quota exceeded."))
    await ses_app.send()
    await ses_app.advance(minutes=9)
    assert aws.sent == []
    await ses_app.advance(minutes=1)
    assert len(aws.sent) == 1


@pytest.mark.parametrize(
    "error",
    [
        (400, "MessageRejected", NOT_VERIFIED + "ada@acme.test"),
        (400, "MessageRejected", "The content holds a virus."),
        (400, "BadRequestException", "Illegal address."),
    ],
)
async def test_a_refused_message_fails_alone_and_suppresses_nobody(ses_app, aws, error):
    aws.answer(error)
    refused = await ses_app.send("ada@acme.test")
    await ses_app.settle()
    await ses_app.send("bob@example.com")
    await ses_app.settle()
    picked(await ses_app.message(refused), status="failed", reason="refused")
    assert (aws.delivered_to, await ses_app.blocked()) == (["bob@example.com"], set())


async def test_a_limit_that_stays_exceeded_is_given_up_on(ses_app, aws):
    await ses_app.restart(delivery={"retry_seconds": [3600], "give_up_hours": 1.5})
    aws.answer((400, "LimitExceededException", "Too many."), times=9)
    message_id = await ses_app.send()
    for _ in range(2):
        await ses_app.advance(minutes=67)
    picked(await ses_app.message(message_id), status="failed", reason="gave_up")


async def test_an_address_that_is_not_ascii_is_not_offered(ses_app, aws):
    message_id = await ses_app.send("jörg@example.com")
    await ses_app.settle()
    assert (await ses_app.status(message_id), aws.sent) == ("failed", [])


@pytest.mark.parametrize("answer", [HANG, DROP, (500, "InternalFailure", ""), (503, "", "Busy")])
async def test_a_request_that_may_have_sent_is_not_repeated_for_marketing(ses_app, aws, answer):
    aws.answer(answer)
    message_id = await ses_app.send(message_type="marketing")
    if answer == HANG:
        await until(lambda: aws.hanging)
        ses_app.clock.advance(seconds=300)
    await ses_app.advance(days=1)
    picked(await ses_app.message(message_id), status="unconfirmed", reason="reply_lost")
    assert sum("outbound" in path for _, path in aws.calls) == 1


async def test_a_single_sends_second_try_waits_for_a_server_error_to_pass(ses_app, aws):
    aws.answer((503, "", "Busy"), times=2)
    await ses_app.send()
    await ses_app.settle()
    aws.behave()
    await ses_app.advance(seconds=5)
    assert len(aws.sent) == 1


async def test_a_later_event_settles_the_doubt(ses_app, aws):
    aws.answer(DROP)
    broadcast_id = await ses_app.broadcast(addresses(1))
    await ses_app.settle()
    await publish(ses_app.http, aws.sent[0].event("Delivery"))
    picked(await ses_app.report(broadcast_id), unconfirmed=0, delivered=1, sent_count=1)


async def test_an_endpoint_that_cannot_be_reached_leaves_no_doubt(ses_app, aws):
    await ses_app.restart(relay={"endpoint_url": f"http://127.0.0.1:{free_port()}"})
    broadcast_id = await ses_app.broadcast(addresses(20))
    await ses_app.advance(days=1)
    picked(await ses_app.report(broadcast_id), queued=20, unconfirmed=0)

    await ses_app.restart(relay={"endpoint_url": aws.url})
    await ses_app.settle()
    assert sorted(aws.delivered_to) == sorted(addresses(20))


async def test_a_wrong_key_holds_the_mail(ses_app, aws):
    await ses_app.restart(relay={"secret_access_key": "wrong"})
    message_id = await ses_app.send()
    await ses_app.advance(days=5)
    assert await ses_app.status(message_id) == "queued"
    assert "InvalidSignatureException" in (await ses_app.relay()).fault


async def test_the_instances_role_is_used_only_when_asked_for(ses_app, aws, monkeypatch):
    monkeypatch.setenv("AWS_ACCESS_KEY_ID", "ASIAROLE")
    monkeypatch.setenv("NO_PROXY", "*")
    await ses_app.send()
    await ses_app.settle()
    assert aws.keys_used == {("AKIATEST", None)}
    assert not any("latest" in path for _, path in aws.calls)

    role = {"access_key_id": "", "secret_access_key": "", "use_instance_role": True}
    await ses_app.restart(relay=role)
    await ses_app.send()
    await ses_app.settle()
    assert (len(aws.sent), ("ASIAROLE", "session-token") in aws.keys_used) == (2, True)

    aws.answer((404, "", ""), path="security-credentials", times=9)
    await ses_app.restart()
    message_id = await ses_app.send(message_type="marketing")
    await ses_app.settle()
    assert await ses_app.status(message_id) == "queued"
    assert "names no role" in (await ses_app.relay()).fault


@pytest.fixture
async def moto():
    from moto.server import ThreadedMotoServer

    server = ThreadedMotoServer("127.0.0.1", free_port(), verbose=False)
    await asyncio.to_thread(server.start)
    yield "http://{}:{}".format(*server.get_host_and_port())
    await asyncio.to_thread(server.stop)


async def test_moto_takes_our_requests_too(ses_app, moto):
    from moto.core import DEFAULT_ACCOUNT_ID
    from moto.ses.models import ses_backends

    await ses_app.restart(relay={"endpoint_url": moto})
    message_id = await ses_app.send()
    await ses_app.settle()
    assert "MessageRejected" in (await ses_app.relay()).fault

    await ses_app.add_domain("acme.test")
    await ses_app.advance(seconds=35)
    message = await ses_app.message(message_id)
    [sent] = ses_backends[DEFAULT_ACCOUNT_ID]["eu-west-1"].sent_messages
    assert (message["status"], sent.id in json.dumps(message)) == ("sent", True)
    assert "ada@example.com" in sent.destinations
