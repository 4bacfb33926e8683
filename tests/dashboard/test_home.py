from tests.support.clients.api import addresses
from tests.support.clients.dashboard import signed_in


def done(page):
    return page.texts(".checklist .done strong")


async def test_the_checklist_goes_once_all_is_set_up(app, admin):
    relays = app.settings["relays"]
    await app.restart(relays=[])
    assert done(await admin.get("/")) == []
    await app.restart(relays=relays)
    await app.contact()
    assert done(await admin.get("/")) == [
        "Connect a relay",
        "Verify your domain",
        "Bring your contacts",
    ]
    await app.send()
    await app.settle()
    assert "Set up Sendara" not in (await admin.get("/")).text


async def test_charts_and_rates_take_in_transactional_mail_but_no_test_mail(app, admin, relay):
    relay.answer("RCPT", "550 5.1.1 no such user", address="bad@example.com")
    await app.broadcast(addresses(2))
    await app.advance(days=10)
    for address in ("bad@example.com", "good@example.com"):
        await app.send(address)
    await (await app.client(test=True)).send()
    await app.settle()
    page = await admin.get("/")
    assert (
        "Marketing: 2 in all, at most 2 a day. Transactional: 2 in all"
        in page.soup.select_one(".chart svg")["aria-label"]
    )
    assert page.texts(".gauge.bad strong") == ["25%"]
    assert (await page.follow("7 days")).texts(".gauge.bad strong") == ["50%"]
    assert (await app.get("/v1/analytics/overview"))["totals"]["sent"] == 2


async def test_a_failing_relay_needs_attention_and_its_words_are_the_operators(app, admin, relay):
    relay.always("MAIL", "530 5.7.0 secret trouble")
    await app.send()
    await (await app.client(account="other", default_from="a@other.test")).send()
    await app.settle()
    assert "secret trouble" in (await admin.get("/")).errors[""]
    page = await (await signed_in(app, account="other")).get("/")
    assert page.errors[""].startswith("1 message cannot be sent, because the relay is failing")
    assert "secret trouble" not in page.html


async def test_a_failing_webhook_and_a_cap_nearly_reached_need_attention(app, admin):
    await app.create("/v1/webhooks", {"endpoint_url": "http://127.0.0.1:1/"})
    await app.put("/v1/spend-caps", {"hard_limit_micros": 100})
    await app.send()
    await app.settle()
    assert [
        one.removesuffix(" See the details") for one in (await admin.get("/")).texts(".notice")
    ] == [
        "The account has used 100% of this month’s cap.",
        "A webhook’s endpoint did not accept its last delivery.",
    ]
