"""Tests SMS and MMS, through a fake of Twilio."""

import re

import pytest

from tests.support.clients.api import event_types, picked
from tests.support.clients.mail_reader import click
from tests.support.clients.omnisend import ROOT, Shop, delay, sms, split, where
from tests.support.fakes.twilio import NUMBER, REPLIES
from tests.support.harness.waiting import until

US, CANADA, PORTUGAL = "+14155550123", "+14165550123", "+351912345678"
TO_ALL = {"sendingThresholds": {"email": "all", "sms": "all"}}


async def text(app, shop, phone=PORTUGAL, consent="subscribed"):
    """Makes the running automation send an SMS to a new contact, and returns the latest message."""
    email = f"{phone[1:]}@example.com"
    await shop.contact(email, phone=phone, sms=consent)
    await shop.event(email=email)
    await app.settle()
    messages = await shop.api.messages()
    return await app.message(messages[0]["id"]) if messages else None


async def test_enabling_without_twilio_names_the_setting(shop):
    made = await shop.draft(sms())
    problem = await shop.problem("POST", f"{ROOT}/{made['id']}/enable")
    assert (problem["status"], "sms.account_sid" in problem["detail"]) == (409, True)


async def test_a_text_goes_with_its_image_and_a_short_tracked_link(app, shop, twilio):
    image = await app.call("POST", "/v1/uploads", 201, files={"file": b"GIF89a"})
    words = "See https://example.com/?q=[[ event.q ]], or [[ event.url ]]."
    clicked = where(
        "blockID",
        "clickedSms",
        "text",
        type="message",
        urlMatch={"operator": "is", "value": "https://example.com/cart"},
    )
    await shop.start(sms(words, "text", imageID=image["id"]), delay(), split(clicked))
    await shop.contact(phone=US)
    await shop.event(properties={"q": "a b", "url": "https://example.com/cart"})
    await app.advance(seconds=10)

    [sent] = twilio.texts
    picked(sent, To=US, From=NUMBER, MediaUrl=image["url"])
    short = r"(https://mail\.acme\.test/s/[\w-]{16})"
    first, second = re.fullmatch(rf"See {short}, or {short}\.\nReply STOP", sent["Body"]).groups()
    assert (await click(app, first)).startswith(
        "https://example.com/?q=a%20b&utm_source=sendara&utm_medium=sms"
    )
    await click(app, second)
    assert (await app.http.get(second[:-2] + "00")).status_code == 400
    await app.advance(hours=1)
    assert await shop.tags() == ["yes"]
    assert (await app.get("/v1/usage"))["channels"][0]["channel"] == "sms"


async def test_outside_north_america_a_link_opts_out_of_texts_alone(app, shop, twilio):
    await shop.start(sms("https://example.com/", isLinkShorteningEnabled=False))
    await text(app, shop)
    plain, way_out = twilio.texts[0]["Body"].split("\nOut: ")
    assert plain.startswith("https://example.com/?utm_source=")
    page = (await app.http.get(way_out)).headers["location"]
    assert "no more marketing texts" in (await app.http.post(page)).text
    picked(
        (await app.get("/v1/contacts"))["contacts"][0],
        sms_consent="unsubscribed",
        email_consent="subscribed",
    )
    await app.http.post(page, data={"choice": "undo"})
    assert await app.blocked() == set()


async def test_a_us_number_always_needs_a_subscription(app, shop, twilio):
    await shop.start(sms(), settings=TO_ALL)
    for phone in (US, CANADA, PORTUGAL):
        await text(app, shop, phone, "nonSubscribed")
    await shop.event(email="no-phone@example.com")
    await app.settle()
    assert [(one["To"], one["Body"][3:7]) for one in twilio.texts] == [
        (CANADA, "Repl"),
        (PORTUGAL, "Out:"),
    ]


async def test_signed_status_callbacks_settle_it_in_any_order(app, shop, twilio):
    await shop.start(sms())
    message = await text(app, shop)
    url = twilio.texts[0]["StatusCallback"]
    picked(message, channel="sms", status="sent")
    assert (
        await twilio.call_back(app, url, token="forged", MessageStatus="failed")
    ).status_code == 401
    assert (
        await twilio.call_back(app, url, signed_url=REPLIES, MessageStatus="failed")
    ).status_code == 401
    with_port = url.replace(".test/", ".test:443/")
    for status, signed_url in (("delivered", with_port), ("sent", url), ("delivered", url)):
        response = await twilio.call_back(
            app, url, signed_url=signed_url, MessageStatus=status, To="Zoë &+", ErrorCode=""
        )
        assert response.status_code == 204
    assert event_types(await app.message(message["id"])) == ["accepted", "sent", "delivered"]


@pytest.mark.parametrize(
    ("code", "blocked"), [("30003", set()), ("30006", {(PORTUGAL, "suppressed")})]
)
async def test_only_a_landline_is_suppressed_for_an_undelivered_text(
    app, shop, twilio, code, blocked
):
    await shop.start(sms())
    message = await text(app, shop)
    await twilio.call_back(
        app, twilio.texts[0]["StatusCallback"], MessageStatus="undelivered", ErrorCode=code
    )
    assert (await app.status(message["id"]), await app.blocked()) == ("bounced", blocked)


async def test_stop_ends_every_text_until_start_and_an_old_start_does_not_count(app, shop, twilio):
    stranger = await app.client(account="other")
    await shop.start(sms(), settings=TO_ALL)
    await text(app, shop)
    await twilio.text_from(app, PORTUGAL, "Stop it please")
    assert await app.blocked() == set()
    await twilio.text_from(app, PORTUGAL, " stop ")
    await text(app, shop)
    assert (len(twilio.texts), await stranger.blocked()) == (1, set())

    start = await twilio.text_from(app, PORTUGAL, "Oui", OptOutType="START")
    await text(app, shop)
    assert len(twilio.texts) == 2
    await twilio.text_from(app, PORTUGAL, "QUIT")
    await twilio.call_back(app, REPLIES, **start)
    assert (await app.get("/v1/contacts"))["contacts"][0]["sms_consent"] == "unsubscribed"


async def test_a_numbers_opt_out_outlives_its_contact(app, shop, twilio):
    await shop.start(sms())
    await app.delete(
        f"/v1/contacts/{await app.contact(phone_number=PORTUGAL, sms_consent='unsubscribed')}"
    )
    assert (await text(app, shop), twilio.texts) == (None, [])


@pytest.mark.parametrize(
    ("refusal", "status", "blocked"),
    [
        ((400, 21610), "failed", {(PORTUGAL, "suppressed"), (PORTUGAL, "unsubscribed")}),
        ((400, 21211), "bounced", {(PORTUGAL, "suppressed")}),
        ((400, 21608), "failed", set()),
        ((500, 20500), "unconfirmed", set()),
        *((refusal, "sent", set()) for refusal in ((429, 20429), (401, 20003), (400, 21606))),
    ],
)
async def test_twilios_errors(app, shop, twilio, refusal, status, blocked):
    await shop.start(sms())
    twilio.refusal = refusal
    message = await text(app, shop)
    twilio.refusal = None
    await app.advance(minutes=1)
    assert (await app.status(message["id"]), await app.blocked(), len(twilio.texts)) == (
        status,
        blocked,
        status == "sent",
    )


async def test_a_lost_reply_is_never_sent_again(app, shop, twilio):
    await shop.start(sms())
    twilio.hangs = True
    await shop.contact(phone=US)
    await shop.event()
    await until(lambda: twilio.calls)
    app.clock.advance(seconds=31)
    await app.advance(hours=1)
    assert ([one["status"] for one in await app.messages()], len(twilio.calls)) == (
        ["unconfirmed"],
        1,
    )


async def test_a_test_keys_text_is_only_simulated(app):
    tester = Shop(await app.client(test=True))
    await tester.start(sms())
    assert (await text(app, tester))["status"] == "delivered"
