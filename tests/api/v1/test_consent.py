import pytest

from tests.support.clients.api import picked, send_request

MARKETING = send_request(message_type="marketing")
OPTED_OUT = {("ada@example.com", "unsubscribed")}


async def test_a_suppression_blocks_all_mail_until_it_is_lifted(app):
    ada = await app.contact()
    await app.suppress("ada@example.com")
    entry = await app.create(
        "/v1/suppressions", {"channel": "email", "recipient": "ada@example.com", "reason": "asked"}
    )
    await app.create("/v1/suppressions", {"channel": "sms", "recipient": "+14155550123"})

    picked(entry, channel="email", recipient="ada@example.com", state="suppressed", reason="asked")
    assert await app.get("/v1/suppressions", channel="email") == {"suppressions": [entry]}
    assert "409 recipient_suppressed" in await app.refused("POST", "/v1/send", send_request())
    picked(await app.update_contact(ada, email_consent="subscribed"), email_consent="suppressed")

    for _ in range(2):
        await app.delete("/v1/suppressions", channel="email", recipient="ada@example.com")
    picked(await app.get(f"/v1/contacts/{ada}"), email_consent="subscribed")
    await app.send()


async def test_a_suppression_needs_an_address_of_its_channel(app):
    request = {"channel": "sms", "recipient": "ada@example.com"}
    assert "recipient: must be a phone" in await app.refused("POST", "/v1/suppressions", request)
    assert "channel: is required" in await app.refused(
        "DELETE", "/v1/suppressions?recipient=a@b.com"
    )


async def test_an_opt_out_stops_marketing_mail_only(app):
    await app.contact(email_consent="unsubscribed")
    await app.contact("bo@example.com", email_consent="unknown")

    assert "409 recipient_suppressed" in await app.refused("POST", "/v1/send", MARKETING)
    await app.send()
    await app.send("bo@example.com", message_type="marketing")
    assert await app.blocked() == OPTED_OUT


async def recreate(app, ada):
    await app.delete(f"/v1/contacts/{ada}")
    await app.contact("ADA@example.com", email_consent="subscribed")


async def reimport(app, _):
    rows = [{"email": "ada@example.com", "first_name": "New", "email_consent": "subscribed"}]
    assert (await app.post("/v1/contacts/import/inline", {"rows": rows}))["success_count"] == 1


async def set_unknown(app, ada):
    await app.update_contact(ada, email_consent="unknown")


async def lift_suppression(app, ada):
    await app.update_contact(ada, email_consent="suppressed")
    await app.delete("/v1/suppressions", channel="email", recipient="ada@example.com")


async def readdress_another(app, ada):
    await app.delete(f"/v1/contacts/{ada}")
    bo = await app.contact("bo@example.com")
    taken_over = {"email": "ada@example.com", "email_consent": "subscribed"}
    assert "409" in await app.refused("PUT", f"/v1/contacts/{bo}", taken_over)
    await app.update_contact(bo, email="ada@example.com")


@pytest.mark.parametrize(
    "attempt", [recreate, reimport, set_unknown, lift_suppression, readdress_another]
)
async def test_nothing_undoes_an_opt_out_by_the_way(app, attempt):
    await attempt(app, await app.contact(email_consent="unsubscribed"))

    [contact] = (await app.get("/v1/contacts"))["contacts"]
    assert contact["email_consent"] == "unsubscribed"
    assert "409" in await app.refused("POST", "/v1/send", MARKETING)


async def test_an_opt_out_follows_its_contact_to_a_new_address(app):
    ada = await app.contact(email_consent="unsubscribed")
    await app.update_contact(ada, email="new@example.com")
    assert await app.blocked() == OPTED_OUT | {("new@example.com", "unsubscribed")}


@pytest.mark.parametrize("consent", ["unsubscribed", "suppressed"])
async def test_setting_subscribed_takes_back_what_was_set_on_the_contact(app, consent):
    ada = await app.contact()
    picked(await app.update_contact(ada, email_consent=consent), email_consent=consent)
    assert "409" in await app.refused("POST", "/v1/send", MARKETING)
    picked(await app.update_contact(ada, email_consent="subscribed"), email_consent="subscribed")
    await app.create("/v1/send", MARKETING)


async def test_an_opt_out_that_comes_with_a_cleared_address_is_kept_for_that_address(app):
    ada = await app.contact(phone_number="+14155550123")
    await app.update_contact(ada, email="", email_consent="unsubscribed")
    assert await app.blocked() == OPTED_OUT


async def test_an_imported_opt_out_survives_a_mistake_elsewhere_in_its_row(app):
    rows = [
        {"email": "ada@example.com", "phone_number": "n/a", "email_consent": "unsubscribed"},
        {"email": "bo@example.com", "email_consent": ""},
    ]
    picked(
        await app.post("/v1/contacts/import/inline", {"rows": rows}), success_count=1, error_count=1
    )
    assert await app.blocked() == OPTED_OUT
