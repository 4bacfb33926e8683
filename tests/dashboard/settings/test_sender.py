from sendara.accounts import accounts
from tests.support.clients.api import send_request
from tests.support.clients.dashboard import HOSTILE, signed_in


async def account(app, name="default"):
    return await app.db.read(accounts.named, name)


async def test_what_the_settings_file_names_is_fixed(app, admin):
    page = await admin.get("/settings")
    assert "Set by sender.default_from" in page.text
    assert page.fields("Save").keys() == {"csrf", "timezone"}
    await admin.post("/settings", timezone="europe/lisbon", default_from="a@other.test")
    saved = await account(app)
    assert (saved.default_from, saved.timezone) == ("Acme <hello@acme.test>", "Europe/Lisbon")
    assert saved.postal_address == "1 Main St, Springfield"


async def test_the_operator_may_choose_any_sender_and_it_outlasts_a_restart(app, admin):
    app.settings["sender"] = {}
    await app.restart()
    page = await admin.get("/settings")
    page = await page.submit("Save", status=400, default_from="Shop", postal_address=HOSTILE)
    assert page.errors["default_from"].startswith("Default sender is not a valid email address")
    await page.submit("Save", default_from="Shop <hi@shop.test>")
    await app.restart()
    assert (await account(app)).postal_address == HOSTILE
    await app.send_from("news@shop.test")


async def test_another_account_may_choose_only_a_domain_of_its_own(app, dns):
    client = await app.client(account="shop", default_from="a@given.test")
    await app.restart(relays=[])  # which trusts any domain, for now
    page = await (await signed_in(app, account="shop")).get("/settings")
    refused = await page.submit("Save", status=400, default_from="ceo@bank.test")
    assert refused.errors == {
        "default_from": "Default sender must be at a domain that you have verified."
    }
    await page.submit("Save", default_from="b@given.test")
    await client.verified_domain(dns)
    await page.submit("Save", default_from="hi@shop.test")
    assert (await account(app, "shop")).default_from == "hi@shop.test"
    await page.submit("Save", default_from="")
    assert (await account(app, "shop")).default_from == ""


async def test_a_sender_of_its_own_choosing_is_verified_only_while_its_domain_is(app, dns):
    client = await app.client(account="shop")
    await client.verified_domain(dns)
    page = await (await signed_in(app, account="shop")).get("/settings")
    await page.submit("Save", default_from="hi@shop.test")
    await client.send()
    await app.settle()
    await client.delete("/v1/domains/shop.test")
    assert "from_not_verified" in await client.refused("POST", "/v1/send", send_request())
