import pytest

from tests.support.clients.api import event_types, picked
from tests.support.fakes.aws import SNS, SNS_ROUTE, TOPIC, post_notice, publish, signed
from tests.support.fakes.relay import HANG
from tests.support.harness.waiting import until

CERTIFICATE = "/SimpleNotificationService-0123abcd.pem"


@pytest.fixture
async def sent(ses_app, aws):
    """Sends a message, and returns its id and the mail as SES received it."""
    message_id = await ses_app.send()
    await ses_app.settle()
    aws.calls.clear()
    return message_id, aws.sent[0]


def confirmation(kind="SubscriptionConfirmation", url=f"{SNS}/?Action=ConfirmSubscription&Token=t"):
    return signed("Confirm.", Type=kind, Token="t", SubscribeURL=url)


async def test_a_signed_confirmation_sent_as_plain_text_is_checked_and_confirmed(ses_app, aws):
    assert (await post_notice(ses_app.http, confirmation())).status_code == 200
    assert aws.calls[-2:] == [("GET", CERTIFICATE), ("GET", "/?Action=ConfirmSubscription&Token=t")]


async def test_the_end_of_a_subscription_is_not_undone(ses_app, aws):
    notice = confirmation("UnsubscribeConfirmation")
    assert (await post_notice(ses_app.http, notice)).status_code == 200
    assert aws.calls[-1] == ("GET", CERTIFICATE)


@pytest.mark.parametrize("headers", [{}, {"x-amz-sns-rawdelivery": "true"}])
async def test_raw_delivery_is_refused_by_name(ses_app, sent, headers):
    _, mail = sent
    response = await post_notice(
        ses_app.http, mail.event("Bounce", bounce=mail.bounce()), **headers
    )
    assert (response.status_code, "raw message delivery" in response.text) == (400, True)
    assert await ses_app.blocked() == set()


async def test_another_topic_is_refused_before_anything_is_fetched(ses_app, aws, sent):
    notice = signed("x", TopicArn=TOPIC + "2", Type="SubscriptionConfirmation", SubscribeURL=SNS)
    assert ((await post_notice(ses_app.http, notice)).status_code, aws.calls) == (403, [])


@pytest.mark.parametrize(
    "url",
    [
        f"https://sns.us-east-1.amazonaws.com{CERTIFICATE}",
        f"{SNS}.evil.test{CERTIFICATE}",
        f"{SNS}@evil.test{CERTIFICATE}",
        f"{SNS}:8443{CERTIFICATE}",
        f"{SNS}{CERTIFICATE}?x",
        f"{SNS}/other.pem",
        SNS.replace("https", "http") + CERTIFICATE,
    ],
)
async def test_a_certificate_from_elsewhere_is_not_fetched(ses_app, aws, sent, url):
    response = await post_notice(ses_app.http, signed("x", SigningCertURL=url))
    assert (response.status_code, aws.calls) == (401, [])


async def test_a_confirmation_leads_nowhere_but_to_sns(ses_app, aws, sent):
    response = await post_notice(ses_app.http, confirmation(url=f"{aws.url}/?Action=x"))
    assert (response.status_code, aws.calls) == (401, [("GET", CERTIFICATE)])


async def test_a_forged_or_oversized_notice_changes_nothing(ses_app, sent):
    _, mail = sent
    event, before = mail.event("Bounce", bounce=mail.bounce()), await ses_app.row_counts()
    for notice in (
        signed(event, signer="someone else"),
        signed("other") | {"Message": signed(event)["Message"]},
        signed(event, version="3"),
        signed(event) | {"Signature": "not base64 é"},
        signed(event) | {"Subject": "added"},
        signed(event, SigningCertURL=f"{SNS}/SimpleNotificationService-ff.pem"),
    ):
        assert (await post_notice(ses_app.http, notice)).status_code == 401
    huge = signed(event | {"padding": "x" * 2**20})
    assert (await post_notice(ses_app.http, huge)).status_code == 413
    for body in (b"", b"[]", b"\xff", b"[" * 5000):
        assert (await ses_app.http.post(SNS_ROUTE, content=body)).status_code == 400
    assert await ses_app.row_counts() == before


async def test_sns_is_asked_to_try_again_while_the_certificate_cannot_be_had(ses_app, aws, sent):
    message_id, mail = sent
    aws.answer((503, "", ""), path=".pem")
    assert (await post_notice(ses_app.http, signed(mail.event("Delivery")))).status_code == 503
    await publish(ses_app.http, mail.event("Delivery"), version="2", Subject="An event")
    await publish(ses_app.http, mail.event("Delivery"), Subject=None)
    assert (await ses_app.status(message_id), len(aws.calls)) == ("delivered", 2)


async def test_a_bounce_counts_once_by_whatever_way_it_comes(ses_app, sent):
    message_id, mail = sent
    bounce = mail.bounce(diagnosticCode="smtp; 550 5.1.1 user unknown")
    notice = signed(mail.event("Bounce", bounce=bounce))
    await publish(ses_app.http, mail.notification("Bounce", bounce=bounce))
    assert await ses_app.blocked() == {("ada@example.com", "suppressed")}

    await ses_app.delete("/v1/suppressions", channel="email", recipient="ada@example.com")
    for _ in range(2):
        assert (await post_notice(ses_app.http, notice)).status_code == 200
    await publish(ses_app.http, mail.event("Delivery"))
    message = await ses_app.message(message_id)
    assert event_types(message) == ["accepted", "sent", "bounced", "delivered"]
    assert (message["status"], await ses_app.blocked()) == ("bounced", set())
    assert message["events"][2]["detail"] == "550 5.1.1 user unknown"


@pytest.mark.parametrize(
    ("kind", "parts", "status", "suppressed"),
    [
        ("Bounce", {"bounce": {"bounceType": "Permanent", "bounceSubType": "New"}}, "bounced", 1),
        ("Bounce", {"bounce": {"bounceType": "Transient"}}, "bounced", 0),
        ("Bounce", {"bounce": {"bounceType": "Undetermined"}}, "bounced", 0),
        ("Complaint", {"complaint": {}}, "complained", 1),
        ("Complaint", {"complaint": {"complaintFeedbackType": "not-spam"}}, "sent", 0),
        ("Complaint", {"complaint": {"complaintFeedbackType": "auth-failure"}}, "sent", 0),
        ("Reject", {"reject": {"reason": "Bad content"}}, "bounced", 0),
        ("DeliveryDelay", {"deliveryDelay": {"delayType": "MailboxFull"}}, "sent", 0),
        ("Rendering Failure", {"failure": 7}, "sent", 0),
    ],
)
async def test_what_each_event_leads_to(ses_app, sent, kind, parts, status, suppressed):
    message_id, mail = sent
    await publish(ses_app.http, mail.event(kind, **parts))
    assert (await ses_app.status(message_id), len(await ses_app.blocked())) == (status, suppressed)


def preferences(old, new, **fields):
    before, after = (
        {"topicSubscriptionStatus": [{"topicName": "news", "subscriptionStatus": status}]}
        for status in (old, new)
    )
    return {"subscription": {"oldTopicPreferences": before, "newTopicPreferences": after | fields}}


UNSUBSCRIBED = {"bounceType": "Permanent", "bounceSubType": "UnsubscribedRecipient"}


@pytest.mark.parametrize(
    ("kind", "parts", "opts_out"),
    [
        ("Subscription", preferences("OptOut", "OptOut", unsubscribeAll=True), True),
        ("Subscription", preferences("OptIn", "OptOut"), True),
        ("Subscription", preferences("OptOut", "OptIn", unsubscribeAll=False), False),
        ("Bounce", {"bounce": UNSUBSCRIBED}, True),
    ],
)
async def test_an_unsubscribe_at_ses_is_an_opt_out(ses_app, sent, kind, parts, opts_out):
    await publish(ses_app.http, sent[1].event(kind, **parts))
    assert await ses_app.blocked() == ({("ada@example.com", "unsubscribed")} if opts_out else set())


@pytest.mark.parametrize(("subtype", "suppressed"), [("General", 0), ("MailboxFull", 1)])
async def test_what_may_be_an_absence_note_never_adds_up(ses_app, aws, subtype, suppressed):
    for _ in range(5):
        await ses_app.send()
        await ses_app.settle()
        mail = aws.sent[-1]
        await publish(ses_app.http, mail.event("Bounce", bounce=mail.bounce("Transient", subtype)))
    assert len(await ses_app.blocked()) == suppressed


async def test_what_is_about_no_mail_of_ours_is_taken_and_changes_nothing(ses_app, sent):
    _, mail = sent
    before = await ses_app.row_counts()
    stray = mail.notification("Bounce", bounce=mail.bounce())
    stray["mail"]["messageId"] = "another program's"
    for message in (stray, "Successfully validated SNS topic for SES.", {"mail": []}):
        await publish(ses_app.http, message)
    assert await ses_app.row_counts() == before


async def test_an_event_may_overtake_sess_reply(ses_app, aws):
    aws.answer(HANG)
    broadcast_id = await ses_app.broadcast(["ada@example.com"])
    await until(lambda: aws.hanging)
    [mail] = aws.sent
    untagged = signed(mail.notification("Complaint", complaint={}))
    assert (await post_notice(ses_app.http, untagged)).status_code == 503
    await publish(ses_app.http, mail.event("Delivery"))
    aws.behave()
    await ses_app.settle()

    assert (await post_notice(ses_app.http, untagged)).status_code == 200
    [message] = await ses_app.messages()
    timeline = event_types(await ses_app.message(message["id"]))
    assert timeline == ["accepted", "sent", "delivered", "complained"]
    picked(await ses_app.report(broadcast_id), status="sent", sent_count=1, queued=0)


async def test_ses_over_smtp_is_heard_of_too(app, relay, aws):
    ses = {name: aws.settings[name] for name in ("sns_topics", "sns_endpoint_url")}
    await app.restart(relay={"provider": "ses", **ses})
    relay.answer("DATA", "250 Ok 0102019abc-0000-4000-8000-000000000000-000000")
    first = await app.send()
    await app.settle()
    second = await app.send("bob@example.com")
    await app.settle()
    assert relay.received[0]["X-SES-MESSAGE-TAGS"] == f"sendara_id={second}"

    mail = {"messageId": "0102019abc-0000-4000-8000-000000000000-000000"}
    await publish(app.http, {"notificationType": "Complaint", "mail": mail})
    assert await app.status(first) == "complained"


async def test_an_absence_note_does_not_undo_a_delivery(ses_app, sent):
    message_id, mail = sent
    await publish(ses_app.http, mail.event("Delivery"))
    await publish(ses_app.http, mail.event("Bounce", bounce=mail.bounce("Transient")))
    assert await ses_app.status(message_id) == "delivered"
