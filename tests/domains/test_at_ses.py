import asyncio

from tests.support.clients.api import picked
from tests.support.fakes.aws import THROTTLED
from tests.support.harness.waiting import until


def of_type(domain, kind):
    return [record for record in domain["dns_records"] if record["type"] == kind]


async def test_ses_gives_the_records_and_both_dns_and_ses_must_have_them(ses_app, aws, dns):
    domain = await ses_app.add_domain()
    tokens = aws.identities["shop.test"]["DkimAttributes"]["Tokens"]
    assert [(one["name"], one["value"]) for one in of_type(domain, "CNAME")] == [
        (f"{token}._domainkey.shop.test", f"{token}.dkim.cell7.ses.test") for token in tokens
    ]
    [mx] = of_type(domain, "MX")
    picked(mx, name="bounce.shop.test", value="10 feedback-smtp.eu-west-1.amazonses.com")
    assert (len(domain["dns_records"]), domain["mail_from_domain"]) == (6, "bounce.shop.test")

    dns.publish(*domain["dns_records"])
    check = await ses_app.verify()
    assert (check["can_send"], "SES has yet to see" in check["results"][0]["detail"]) == (
        False,
        True,
    )
    aws.see_records("shop.test")
    await ses_app.advance(minutes=1)
    picked(await ses_app.get("/v1/domains/shop.test"), can_send=True, spf_status="verified")
    assert "409" in await ses_app.refused("POST", "/v1/domains/shop.test/dkim/rotate")


async def test_a_cname_that_had_the_domain_added_is_explained(ses_app, dns):
    first, second, _ = of_type(await ses_app.add_domain(), "CNAME")
    dns.publish(first | {"value": first["value"] + ".shop.test"}, second | {"type": "TXT"})
    details = [one["detail"] for one in (await ses_app.verify())["results"]]
    assert ("End it with a dot" in details[0], "must be a CNAME" in details[1]) == (True, True)


async def test_no_mx_record_is_advised_on_a_name_that_has_one(ses_app, dns):
    dns.records["bounce.shop.test", "MX"] = ["10 mx.shop.test."]
    assert of_type(await ses_app.add_domain(), "MX")[0]["name"] == "ses-bounce.shop.test"


async def test_an_identity_that_ses_has_already_proves_nothing_for_a_tenant(ses_app, aws, dns):
    dns.publish(*(await ses_app.add_domain())["dns_records"])
    aws.see_records("shop.test")
    await ses_app.delete("/v1/domains/shop.test")

    tenant = await ses_app.client(account="tenant")
    proof = (await tenant.add_domain())["dns_records"][0]
    assert (proof["name"], (await tenant.verify())["can_send"]) == ("_sendara.shop.test", False)
    dns.publish(proof)
    assert (await tenant.verify())["can_send"]


async def test_what_ses_refuses_is_told_and_nothing_is_stored(ses_app, aws):
    aws.answer((403, "AccessDeniedException", "No ses:CreateEmailIdentity"), path="identities")
    refusal = await ses_app.refused("POST", "/v1/domains", {"domain": "shop.test"})
    assert ("502 provider_error" in refusal, "ses:CreateEmailIdentity" in refusal) == (True, True)
    assert (await ses_app.get("/v1/domains"))["domains"] == []


async def test_a_throttled_call_is_made_again(ses_app, aws):
    aws.answer(THROTTLED, path="mail-from")
    adding = asyncio.create_task(ses_app.add_domain())
    await until(lambda: ses_app.clock.advance(seconds=0.01) or adding.done())
    assert len(adding.result()["dns_records"]) == 6


async def test_adding_ses_later_stops_no_verified_domain(app, aws, dns):
    await app.verified_domain(dns)
    await app.restart(relays=[*app.settings["relays"], aws.settings])
    for _ in range(5):
        await app.advance(days=1)
    domain = await app.get("/v1/domains/shop.test")
    picked(domain, can_send=True, dkim_status="pending")
    assert len(of_type(domain, "CNAME")) == 3


async def test_neither_a_test_key_nor_an_unproven_account_changes_what_ses_has(ses_app, aws):
    tester = await ses_app.client(test=True)
    assert "403" in await tester.refused("POST", "/v1/domains", {"domain": "shop.test"})
    assert aws.identities == {}

    aws.identities["shop.test"] = {"DkimAttributes": {"Status": "SUCCESS", "Tokens": ["a"]}}
    tenant = await ses_app.client(account="tenant")
    await tenant.add_domain()
    await tenant.verify()
    assert "MailFromAttributes" not in aws.identities["shop.test"]
