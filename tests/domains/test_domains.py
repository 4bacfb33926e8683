import pytest

from tests.support.clients.api import addresses, picked, send_request

FROM_SHOP = send_request(metadata={"from_email": "a@shop.test"})


async def result(app, field, name="shop.test"):
    return next(one for one in (await app.verify(name))["results"] if one["field"] == field)


async def test_a_domain_may_send_once_its_dkim_record_verifies(app, relay, dns):
    domain = await app.add_domain("Shop.Test.")
    picked(domain, domain="shop.test", dkim_status="pending", can_send=False)
    dkim, spf, dmarc = domain["dns_records"]
    assert dkim["name"].endswith("._domainkey.shop.test") and dkim["value"].startswith("v=DKIM1;")
    assert (spf["name"], dmarc["name"]) == ("shop.test", "_dmarc.shop.test")
    assert "422 from_not_verified" in await app.refused("POST", "/v1/send", FROM_SHOP)

    dns.publish(dkim)
    check = await app.verify(domain["id"])
    picked(check, domain="shop.test", fully_verified=False, can_send=True)
    picked(check["results"][0], field="dkim", status="verified", detail="", found=[dkim["value"]])
    shown = await app.get("/v1/domains/shop.test")
    picked(shown, dkim_status="verified", spf_status="pending", dmarc_status="pending")
    assert (await app.get("/v1/domains"))["domains"] == [shown]
    await app.send_from("a@shop.test")
    assert "shop.test" in str(await app.get("/v1/account/verification"))
    subdomain = send_request(metadata={"from_email": "a@mail.shop.test"})
    assert "422" in await app.refused("POST", "/v1/send", subdomain)


async def test_a_pending_domain_is_checked_again_by_itself_and_ever_less_often(app, dns):
    domain = await app.add_domain()
    for _ in range(48):
        await app.advance(minutes=15)
    assert 10 < dns.questions.count((domain["dns_records"][0]["name"], "TXT")) < 40
    dns.publish(*domain["dns_records"])
    await app.advance(hours=1)
    picked(await app.get("/v1/domains/shop.test"), can_send=True, spf_status="verified")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda value: [value[:255]], "cut short: it has 237 of its 392"),
        (lambda value: [value[:255], value[255:]], "2 TXT records"),
        (lambda value: [value.replace("p=MII", "p=XXX")], "another key"),
        (lambda value: [f'"{value}"'], "quotation marks"),
        (lambda value: [value.replace("k=rsa", "k=ed25519")], "must follow"),
        (lambda value: [value.replace("; p=", "; P=")], "must follow"),
        (lambda value: [value.replace("k=rsa", "h=sha1")], "must follow"),
        (lambda value: [value.replace("k=rsa", "k=rsa; k=rsa")], "must follow"),
        (lambda value: ["v=DKIM1; p="], "no key"),
    ],
)
async def test_a_wrong_key_is_explained(app, dns, spoil, words):
    record = (await app.add_domain())["dns_records"][0]
    dns.set_text(record["name"], *spoil(record["value"]))
    found = await result(app, "dkim")
    assert (found["status"], words in found["detail"]) == ("failed", True), found["detail"]
    assert sorted(found["found"]) == sorted(spoil(record["value"]))
    assert "422" in await app.refused("POST", "/v1/send", FROM_SHOP)


async def test_a_key_with_spaces_in_it_verifies(app, dns):
    record = (await app.add_domain())["dns_records"][0]
    dns.set_text(record["name"], f"{record['value'][:200]} {record['value'][200:]};")
    assert (await result(app, "dkim"))["status"] == "verified"


@pytest.mark.parametrize(
    ("name", "zone"), [("shop.test", "shop.test"), ("a.shop.test", "shop.test")]
)
async def test_a_doubled_domain_name_is_recognised(app, dns, name, zone):
    for record in (await app.add_domain(name))["dns_records"]:
        dns.publish(record | {"name": f"{record['name']}.{zone}"})
    results = (await app.verify(name))["results"]
    assert all("the domain name is doubled" in one["detail"] for one in results)
    assert f'Enter "{"_dmarc" if name == zone else "_dmarc.a"}"' in results[-1]["detail"]


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["site-verification=1", "v=spf1 mx include:Relay.test -all"], ""),
        (["v=spf1 include:relay.test ~all", "v=spf1 mx ~all"], "a second SPF record"),
        (["v=spf1 include:relay.test ~all v=spf1 mx ~all"], "is pasted into it"),
        (["v=spf1 include:relay.test ip4:999.1.2 ~all"], "is no SPF term"),
        (["v=spf1 include:relay.test,include:b.test ~all"], "is no SPF term"),
        (["v=spf1 ip4:192.0.2.0/24 ip6:2001:db8::1 a/24 include:relay.test ~all"], ""),
        (["v=spf1 include:other.test ~all"], 'lacks "include:relay.test"'),
        (["v=spf1 ~all include:relay.test"], 'lacks "include:relay.test"'),
        (["v=spf1 include:relay.test +all"], "lets anyone send"),
        (["v=spf1 include: relay.test ~all"], '"include:" is no SPF term'),
        (["v=spf1 include:relay.test" + " a:x.test" * 10], "over 10 DNS lookups"),
    ],
)
async def test_spf_is_reported(app, dns, values, words):
    await app.restart(relay={"spf": "include:relay.test"})
    assert (await app.add_domain())["dns_records"][1]["value"] == "v=spf1 include:relay.test ~all"
    dns.set_text("shop.test", *values)
    found = await result(app, "spf")
    assert found["status"] == ("failed" if words else "verified")
    assert words in found["detail"]


async def test_spf_is_about_the_return_paths_domain(app):
    await app.restart(relay={"return_path": "bounce@back.acme.test"})
    domain = await app.add_domain()
    assert domain["mail_from_domain"] == domain["dns_records"][1]["name"] == "back.acme.test"


@pytest.mark.parametrize(
    ("name", "values", "words"),
    [
        ("a.shop.test", ["v=DMARC1; p=reject; rua=mailto:a@shop.test"], ""),
        ("shop.test", ["v=DMARC1; p=none"], ""),
        ("a.shop.test", ["v=DMARC1; p=none", "v=DMARC1; p=reject"], "2 DMARC records"),
        ("a.shop.test", ["v=DMARC1; p=block"], "needs p=none"),
        ("a.shop.test", ["v=dmarc1; p=none"], 'must start with "v=DMARC1;"'),
    ],
)
async def test_dmarc_is_reported_and_a_parents_record_counts(app, dns, name, values, words):
    await app.add_domain("a.shop.test")
    dns.set_text(f"_dmarc.{name}", *values)
    found = await result(app, "dmarc", "a.shop.test")
    assert (found["status"], words in found["detail"]) == ("failed" if words else "verified", True)


async def test_dns_that_does_not_answer_changes_nothing(app, dns):
    domain = await app.verified_domain(dns)
    dns.broken.add(domain["dns_records"][0]["name"])
    for _ in range(5):
        await app.advance(days=1)
    found = await result(app, "dkim")
    assert (found["status"], "DNS gave no answer" in found["detail"]) == ("verified", True)
    await app.send_from("a@shop.test")


async def test_a_domain_whose_record_has_gone_may_send_for_three_more_days(app, dns):
    domain = await app.verified_domain(dns)
    dns.records.clear()
    for _ in range(3):
        await app.advance(days=1)
    picked(await app.get("/v1/domains/shop.test"), dkim_status="pending", can_send=True)
    await app.advance(days=1)
    assert "422" in await app.refused("POST", "/v1/send", FROM_SHOP)

    dns.publish(*domain["dns_records"])
    assert (await app.verify())["can_send"]


async def test_one_account_cannot_send_from_anothers_domain_or_squat_on_it(app, dns):
    other = await app.client(account="other")
    squatted = await other.add_domain()
    await app.verified_domain(dns)
    assert "422 from_not_verified" in await other.refused("POST", "/v1/send", FROM_SHOP)
    dns.publish(squatted["dns_records"][0])
    assert "belongs to another account" in (await result(other, "dkim"))["detail"]
    assert "422 from_not_verified" in await other.refused("POST", "/v1/send", FROM_SHOP)

    third = await app.client(account="third")
    for taken in ("shop.test", "acme.test"):  # the second is the default sender's
        assert "409 duplicate_domain" in await third.refused(
            "POST", "/v1/domains", {"domain": taken}
        )


async def test_a_domain_is_deleted_once_its_mail_has_left(app, relay, dns):
    await app.verified_domain(dns)
    await relay.stop()
    await app.broadcast(addresses(3), from_email="a@shop.test")
    await app.settle()
    assert "409 invalid_state" in await app.refused("DELETE", "/v1/domains/shop.test")
    await relay.start()
    await app.advance(minutes=1)
    assert "403" in await (await app.client(test=True)).refused("DELETE", "/v1/domains/shop.test")

    await app.delete("/v1/domains/shop.test")
    assert "404" in await app.refused("GET", "/v1/domains/shop.test")
    assert "422" in await app.refused("POST", "/v1/send", FROM_SHOP)


async def test_a_sender_with_no_name_gets_the_domains(app, relay, dns):
    await app.verified_domain(dns, default_from_name="Old")
    await app.put("/v1/domains/shop.test", {"default_from_name": 'The "Best", Ltd'})
    await app.send_from("a@shop.test")
    await app.broadcast(["bob@example.com"], from_email="Own <a@shop.test>")
    await app.settle()
    names = {mail.recipient: mail["From"].addresses[0].display_name for mail in relay.received}
    assert names == {"ada@example.com": 'The "Best", Ltd', "bob@example.com": "Own"}


@pytest.mark.parametrize("name", ["", "shop", "https://shop.test", "a@shop.test", "a b.test", 7])
async def test_what_is_no_domain_is_refused(app, name):
    assert "400 invalid_request domain:" in await app.refused(
        "POST", "/v1/domains", {"domain": name}
    )


async def test_a_domain_is_added_once_in_any_spelling(app):
    assert (await app.add_domain("Straße.test"))["domain"] == "xn--strae-oqa.test"
    again = {"domain": "XN--STRAE-OQA.test"}
    assert "409 duplicate_domain" in await app.refused("POST", "/v1/domains", again)
    assert await app.get("/v1/domains/straße.test")
