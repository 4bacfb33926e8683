from tests.support.clients.dashboard import HOSTILE

LOGO = (
    '<svg xmlns="http://www.w3.org/2000/svg" version="1.2" baseProfile="tiny-ps" '
    'viewBox="0 0 96 96" width="96" height="96"><title>Shop</title><rect/></svg>'
)


def records(page):
    """Returns the page's DNS records, as a user would copy them."""
    found = (one.select("dd") for one in page.soup.select(".record .facts"))
    return [{"type": a.text, "name": b.code.text, "value": c.code.text} for a, b, c, *_ in found]


async def add(admin, name="shop.test", status=200):
    page = await admin.get("/settings/domains")
    return await page.submit("Add the domain", domain=name, status=status)


async def verified(app, admin, dns):
    return await admin.get(f"/settings/domains/{(await app.verified_domain(dns))['id']}")


async def test_a_domain_is_added_mended_and_verified_from_what_its_page_shows(app, admin, dns):
    assert "No domains yet" in (await admin.get("/settings/domains")).text
    page = await add(admin, " Shop.Test. ")
    assert page.texts(".record .badge") == ["Not checked yet"] * 3
    dkim, spf, _ = records(page)
    dns.publish(dkim | {"value": dkim["value"][:255]}, spf)
    page = await page.submit("Check now")
    assert page.texts(".record .badge") == ["Wrong", "In place", "Not there yet"]
    assert "The key is cut short" in page.text and "1 of 3 records in place" in page.text

    dns.publish(dkim)
    assert (await page.submit("Check now")).texts("h1") == ["shop.test Verified"]
    await app.send_from("a@shop.test")
    refused = await add(admin, status=409)
    assert refused.errors == {"domain": "Domain has been added already."}
    assert "Verified In place In place Not there yet" in refused.rows[0]


async def test_what_is_no_domain_comes_back_as_text(admin):
    page = await add(admin, HOSTILE, status=400)
    assert HOSTILE in page.errors["domain"] and not page.soup.select("main img")


async def test_the_records_for_ses_are_its_own(ses_app, admin):
    page = await (await add(admin)).submit("Check now")
    assert [one["type"] for one in records(page)] == ["CNAME"] * 3 + ["MX", "TXT", "TXT"]
    assert records(page)[3]["value"] == "feedback-smtp.eu-west-1.amazonses.com"
    assert "Signing key" not in page.text


async def test_its_name_and_key_are_changed_and_it_is_removed(app, admin, dns):
    page = await (await verified(app, admin, dns)).submit("Save the name", from_name="The Shop")
    assert (await app.get("/v1/domains/shop.test"))["default_from_name"] == "The Shop"
    page = await page.submit("Make the key")
    assert page.texts(".record h3") == ["DKIM", "New DKIM key", "SPF", "DMARC"]
    assert "No domains yet" in (await page.submit("Remove the domain")).text


async def test_a_domain_that_has_lost_its_records_says_so(app, admin, dns):
    page = await verified(app, admin, dns)
    dns.records.clear()
    assert "It may send for three days" in (await page.submit("Check now")).text


async def test_receiving_warns_before_it_takes_a_domains_mail_away(app, admin, dns, smtp):
    dns.records["shop.test", "MX"] = ["10 mx.elsewhere.test."]
    page = await (await verified(app, admin, dns)).follow("Set up receiving")
    assert "goes to mx.elsewhere.test" in page.text
    page = await page.submit("Turn receiving on")
    assert records(page) == [{"type": "MX", "name": "shop.test", "value": "mail.acme.test"}]
    await page.submit("Turn receiving off")
    assert not (await app.get("/v1/domains/shop.test"))["inbound_enabled"]


async def test_a_logo_is_checked_and_hosted(app, admin, dns):
    page = await (await verified(app, admin, dns)).follow("Set up the logo")
    assert "Choose a file" in (await page.submit("Save the logo", status=400)).errors["file"]
    wide = {"file": ("logo.svg", LOGO.replace("0 0 96 96", "0 0 96 48"))}
    assert "square" in (await page.submit("Save the logo", status=400, files=wide)).errors["file"]
    page = await page.submit("Save the logo", files={"file": ("logo.svg", LOGO)})
    dns.publish(*records(page))
    assert (await admin.get(page.path)).texts(".record .badge") == ["In place"] * 2
    assert (await app.http.get("/v1/bimi/shop.test/logo.svg")).text == LOGO
