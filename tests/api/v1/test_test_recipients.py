from tests.support.clients.api import addresses, picked, send_request

TEST_SEND = send_request(test_send=True)


async def register(app, relay, address="ada@example.com"):
    """Adds a test recipient, and returns its id and the verification link that it was sent."""
    made = await app.create("/v1/test-recipients", {"email": address})
    await app.settle()
    return made["id"], relay.received[-1].hrefs[0]


async def test_a_verified_recipient_gets_ten_free_mails_a_day(app, relay):
    recipient_id, link = await register(app, relay)
    await app.http.get(link)
    assert "403 recipient_not_verified" in await app.refused("POST", "/v1/send", TEST_SEND)

    await app.http.post(link)
    picked((await app.get("/v1/test-recipients"))["recipients"][0], status="verified")
    await app.put("/v1/spend-caps", {"hard_limit_micros": 0})
    for _ in range(10):
        await app.create("/v1/send", TEST_SEND)
    await app.delete(f"/v1/test-recipients/{recipient_id}")
    await app.settle()
    await app.http.post((await register(app, relay))[1])
    over = await app.request("POST", "/v1/send", json=TEST_SEND)
    assert (over.json()["error"]["code"], "Retry-After" in over.headers) == (
        "test_send_daily_limit",
        False,
    )

    await app.advance(hours=16)
    await app.create("/v1/send", TEST_SEND)
    await app.settle()
    assert (len(relay.received), (await app.get("/v1/usage"))["total_cost_micros"]) == (13, 0)


async def test_there_are_three_and_a_link_lapses(app, relay):
    (first, old_link), *_ = [await register(app, relay, address) for address in addresses(3)]
    assert "422 too_many_test_recipients" in await app.refused(
        "POST", "/v1/test-recipients", {"email": "a@b.com"}
    )
    await app.advance(days=8)
    assert "400 invalid_token" in await app.refused("POST", old_link)

    await app.post(f"/v1/test-recipients/{first}/resend", status=204)
    await app.settle()
    assert "Address verified" in (await app.http.post(relay.received[-1].hrefs[0])).text


async def test_an_account_is_in_the_sandbox_until_it_has_a_relay_and_a_sender(app):
    found = await app.get("/v1/account/verification")
    picked(found, sandbox_mode=False, shared_email_sender="Acme <hello@acme.test>")
    picked(found["channels"][0], channel="email", verified=True)
    picked(
        await (await app.client(account="new")).get("/v1/account/verification"), sandbox_mode=True
    )
    await app.restart(relays=[])
    picked(await app.get("/v1/account/verification"), sandbox_mode=True)
