"""Tests who may end an opt-out through each API and screen, and what proof is stored."""

import pytest

from sendara.core.clock import MINUTE, format_time
from tests.support.clients.api import picked, send_request
from tests.support.clients.omnisend import sms

ADA, PHONE = "ada@example.com", "+351912345678"
SUBSCRIBERS = "/api/v1/subscribers"


def minutes_ago(app, minutes):
    return format_time(app.clock.now() - round(minutes * MINUTE))


async def only_contact(app):
    [contact] = (await app.get("/v1/contacts"))["contacts"]
    return contact


async def consents(app, contact_id):
    return (await app.get(f"/v1/contacts/{contact_id}/consents"))["consents"]


async def is_mailable(app, address=ADA):
    request = send_request(address, message_type="marketing")
    return (await app.request("POST", "/v1/send", json=request)).status_code == 201


@pytest.fixture
async def ada(app):
    return await app.contact()


@pytest.fixture
async def link(app, relay, ada):
    """Returns the unsubscribe link from a mail sent to Ada."""
    await app.send(message_type="marketing")
    await app.settle()
    return relay.received[-1].unsubscribe_url


@pytest.fixture
async def has_left(app, link):
    """Unsubscribes Ada by her link, and moves the clock on by an hour."""
    await app.http.post(link)
    await app.advance(hours=1)


async def by_put(app, ada, time, consent="subscribed"):
    await app.update_contact(ada, email_consent=consent, consented_at=time)


async def by_bulk(app, ada, time, consent="subscribed"):
    request = {"ids": [ada], "action": "set_consent", "channel": "email", "consent": consent}
    await app.post("/v1/contacts/bulk", request | {"consented_at": time})


async def by_omnisend(app, _, time, consent="subscribed"):
    channels = {"email": {"status": consent, "statusChangedAt": time}}
    identifiers = [{"type": "email", "id": ADA, "channels": channels}]
    await app.post("/api/contacts", {"identifiers": identifiers})


async def by_event(app, _, time):
    request = {"name": "signed up", "contact": {"email": ADA, "consented_at": time}}
    await app.post("/v1/events", request, 202)


async def by_omnisend_event(app, _, time):
    contact = {"email": ADA, "optIns": [{"channel": "email", "createdAt": time}]}
    await app.post("/api/events", {"eventName": "signed up", "contact": contact}, 202)


async def by_creating_again(app, ada, time):
    await app.delete(f"/v1/contacts/{(await only_contact(app))['id']}")
    await app.contact(email_consent="subscribed", consented_at=time)


SYNCS = [by_put, by_bulk, by_omnisend]
SUBSCRIBE_METHODS = [*SYNCS, by_event, by_omnisend_event, by_creating_again]


@pytest.mark.parametrize("subscribe", SUBSCRIBE_METHODS)
async def test_only_a_newer_consent_ends_a_persons_opt_out(app, ada, has_left, subscribe):
    for time in (None, None, minutes_ago(app, 61), minutes_ago(app, 60), minutes_ago(app, -5)):
        await subscribe(app, ada, time)
        contact = await only_contact(app)
        assert (contact["email_consent"], await is_mailable(app)) == ("unsubscribed", False)
        assert await consents(app, contact["id"]) == []

    for _ in range(2):
        await subscribe(app, ada, minutes_ago(app, 30))
    contact = await only_contact(app)
    assert (contact["email_consent"], await is_mailable(app)) == ("subscribed", True)
    [proof] = await consents(app, contact["id"])
    picked(proof, act="stated", channel="email", occurred_at=minutes_ago(app, 30))


async def test_the_rest_of_a_sync_applies_and_the_reply_shows_the_opt_out(app, ada, has_left):
    reply = await app.update_contact(ada, email_consent="subscribed", is_active=True, tags=["vip"])
    picked(reply, email_consent="unsubscribed", opted_out=True, tags=["vip"])


async def test_consented_at_alone_is_consent_to_email(app, ada, has_left):
    time = minutes_ago(app, 1)
    for fields in ({"sms_consent": "subscribed"}, {"email_consent": "unknown"}):
        picked(await app.update_contact(ada, consented_at=time, **fields), opted_out=True)
    picked(await app.update_contact(ada, consented_at=time), email_consent="subscribed")


async def test_a_resubscribe_request_is_a_statement_and_an_upsert_is_none(app, ada, has_left):
    upsert = {"email": ADA, "is_active": True, "subscribed_at": minutes_ago(app, 1)}
    assert (await app.create(SUBSCRIBERS, upsert))["unsubscribed_at"]
    for _ in range(2):
        assert not (await app.post(f"{SUBSCRIBERS}/resubscribe", {"email": ADA}))["unsubscribed_at"]
        await app.advance(minutes=1)
    [proof] = await consents(app, ada)
    picked(proof, act="stated", occurred_at=minutes_ago(app, 2))


@pytest.mark.parametrize("sync", SYNCS)
async def test_an_api_takes_back_its_own_opt_out_until_the_person_repeats_it(app, ada, link, sync):
    for _ in range(2):
        await sync(app, ada, None, "unsubscribed")
    await sync(app, ada, minutes_ago(app, 5))
    assert not await is_mailable(app)
    await sync(app, ada, None)
    assert await is_mailable(app)

    await sync(app, ada, None, "unsubscribed")
    assert 'value="everything"' in (await app.http.get(link)).text
    await app.http.post(link)
    await sync(app, ada, None, "unsubscribed")
    await sync(app, ada, None)
    assert not await is_mailable(app)


@pytest.mark.parametrize("sync", SYNCS)
async def test_a_sync_that_repeats_an_opt_out_does_not_move_its_time(app, ada, has_left, sync):
    await sync(app, ada, minutes_ago(app, 600), "unsubscribed")
    await sync(app, ada, minutes_ago(app, 300))
    assert not await is_mailable(app)
    await sync(app, ada, None, "unsubscribed")
    await sync(app, ada, minutes_ago(app, 30))
    assert await is_mailable(app)


@pytest.mark.parametrize("by", ["link", "shop"])
async def test_a_repeated_refusal_outdates_an_earlier_consent(app, ada, link, has_left, by):
    if by == "link":
        await app.http.post(link)
    else:
        await by_omnisend(app, ada, minutes_ago(app, 10), "unsubscribed")
    await by_put(app, ada, minutes_ago(app, 30))
    assert not await is_mailable(app)


async def test_a_consent_from_a_fast_clock_does_not_outlast_the_next_refusal(app, ada, link):
    ahead = minutes_ago(app, -0.5)
    await by_put(app, ada, ahead)
    await app.http.post(link)
    await by_put(app, ada, ahead)
    assert not await is_mailable(app)


async def by_import(app, _, __):
    rows = [{"email": ADA, "email_consent": "unsubscribed"}]
    await app.post("/v1/contacts/import/inline", {"rows": rows})


async def by_dashboard(_, ada, editor):
    await (await editor.get(f"/contacts/{ada}")).submit("Unsubscribe them")


@pytest.mark.parametrize("unsubscribe", [by_import, by_dashboard])
@pytest.mark.parametrize("before", ["subscribed", "unsubscribed"])
async def test_an_opt_out_that_no_api_set_is_the_persons_own(app, ada, editor, unsubscribe, before):
    await by_put(app, ada, None, before)
    await unsubscribe(app, ada, editor)
    await by_put(app, ada, None)
    assert not await is_mailable(app)


async def test_no_number_of_syncs_ends_the_opt_out_of_an_erased_person(app, ada, shop):
    await by_put(app, ada, None, "unsubscribed")
    await app.post("/v1/people/erase", {"person": ADA})
    for _ in range(3):
        await shop.contact()
    assert not await is_mailable(app)


@pytest.mark.parametrize(
    "steps",
    [
        [{"email": "new@example.com", "email_consent": "subscribed"}] * 2,
        [{"email": "new@example.com"}, {"email_consent": "subscribed"}],
        [
            {"email": "", "phone_number": PHONE},
            {"email_consent": "subscribed"},
            {"email": "new@example.com"},
            {"email_consent": "subscribed"},
        ],
    ],
)
async def test_a_new_address_inherits_the_persons_opt_out(app, ada, has_left, steps):
    for fields in steps:
        picked(await app.update_contact(ada, **fields), email_consent="unsubscribed")
    assert not await is_mailable(app, "new@example.com")

    await by_put(app, ada, minutes_ago(app, 30))
    assert (await is_mailable(app, "new@example.com"), await is_mailable(app)) == (True, False)


async def test_no_sync_undoes_stop_even_once_its_suppression_is_lifted(app, twilio):
    ada = await app.contact(phone_number=PHONE, sms_consent="subscribed")
    await twilio.text_from(app, PHONE, "STOP")
    await app.delete("/v1/suppressions", channel="sms", recipient=PHONE)
    await app.advance(minutes=5)
    picked(await app.update_contact(ada, sms_consent="subscribed"), sms_consent="unsubscribed")

    agreed = {"sms_consent": "subscribed", "consented_at": minutes_ago(app, 1)}
    picked(await app.update_contact(ada, **agreed), sms_consent="subscribed")
    assert await app.blocked() == set()
    assert [one["channel"] for one in await consents(app, ada)] == ["sms"]


async def test_the_link_in_a_text_also_unsubscribes_the_contacts_new_number(app, shop, twilio):
    await shop.start(sms())
    await shop.contact(phone=PHONE)
    await shop.event()
    await app.settle()
    ada = (await only_contact(app))["id"]
    await app.update_contact(ada, phone_number="+351912345679")
    short_link = twilio.texts[0]["Body"].split()[-1]
    await app.http.post((await app.http.get(short_link)).headers["location"])
    picked(await only_contact(app), sms_consent="unsubscribed")


async def test_start_is_kept_as_proof(app, twilio):
    ada = await app.contact(phone_number=PHONE, sms_consent="subscribed")
    for word in ("STOP", "START"):
        await twilio.text_from(app, PHONE, word)
    [proof] = await consents(app, ada)
    picked(proof, act="resubscribed", channel="sms")


@pytest.mark.parametrize("phone", [PHONE, None])
async def test_an_api_takes_back_the_sms_opt_out_that_it_set(app, phone):
    ada = await app.contact(phone_number=phone, sms_consent="unsubscribed")
    picked(await app.update_contact(ada, sms_consent="subscribed"), sms_consent="subscribed")
    assert await app.blocked() == set()


@pytest.mark.parametrize("has_agreed_since", [False, True])
async def test_a_complaint_outlasts_its_suppression(app, ada, link, has_agreed_since):
    [message] = await app.messages()
    await app.post("/v1/feedback", {"type": "complained", "message_id": message["id"]})
    await app.advance(minutes=5)
    await app.suppress(ADA)
    if has_agreed_since:
        await by_put(app, ada, minutes_ago(app, 1))
    await app.delete("/v1/suppressions", channel="email", recipient=ADA)
    await by_put(app, ada, None)

    assert await is_mailable(app) == has_agreed_since
    await app.send()


async def test_a_complaint_follows_the_contact_to_a_new_address(app, ada, link):
    [message] = await app.messages()
    await app.post("/v1/feedback", {"type": "complained", "message_id": message["id"]})
    await app.update_contact(ada, email="new@example.com", email_consent="subscribed")
    assert not await is_mailable(app, "new@example.com")


async def test_an_omnisend_reply_that_is_sent_back_is_no_proof(app, shop):
    await app.post("/api/contacts", await shop.contact(phone=PHONE))
    assert await consents(app, (await only_contact(app))["id"]) == []


async def test_the_dashboard_asks_when_and_how_they_agreed(app, ada, has_left, editor):
    page = await editor.get(f"/contacts/{ada}")
    for time, how, field, fault in (
        ("2030-05-06T08:30", " ", "how", "How they agreed"),
        ("2030-05-06T07:59", "At the till", "time", "They opted out after that time"),
        ("2030-05-06T09:01", "At the till", "time", "in the future"),
    ):
        page = await page.submit("Subscribe them", status=400, time=time, how=how)
        assert fault in page.errors[field]
        assert not await is_mailable(app)

    page = await page.submit("Subscribe them", time="2030-05-06T08:30", how="At the <b>till</b>")
    assert await is_mailable(app)
    [proof] = await consents(app, ada)
    picked(proof, occurred_at="2030-05-06T08:30:00Z", note="At the <b>till</b>")
    assert f"At the <b>till</b> · Recorded by {proof['recorded_by']}" in page.text
