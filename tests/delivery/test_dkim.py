"""Tests DKIM signing, by verifying with dkimpy the bytes that the relay received."""

import random

import pytest

from tests.support.harness.dkim import signature_of

SENDER = "Новости <news@shop.test>"
PIECES = [
    *("\n", "\r\n", "\r", " ", "  ", "\t", ".", "\n.", "\n.\n", "=", ":", "é", "😀", "Grüße"),
    *("x" * 75, "y " * 600, "From ", "\n\n\n", "<b>", "=?utf-8?q?x?=", "\u00a0", "\x0b"),
]


@pytest.fixture
async def domain(app, dns):
    return await app.verified_domain(dns)


async def send_one(app, relay, sender=SENDER, **fields):
    await app.send_from(sender, **fields)
    await app.settle()
    return relay.received[-1]


async def test_generated_subjects_and_bodies_verify(app, relay, dns, domain):
    generator = random.Random(4)

    def text():
        return "a" + "".join(generator.choices(PIECES, k=generator.randrange(12)))

    for number in range(120):
        await app.send_from(
            SENDER,
            subject=text()[:2000],
            text=text(),
            html=text() if number % 2 else None,
            message_type="marketing" if number % 3 else "transactional",
            cc=["Bö <bob@example.com>", "cy@example.com"] if number % 30 == 0 else [],
            attachments=[{"filename": "ä.bin", "content": "AAEC"}] if number % 5 == 0 else [],
        )
    await app.settle()
    assert len(relay.received) == 128
    for mail in relay.received:
        assert await signature_of(mail.raw, dns), mail.raw


async def test_a_long_line_is_broken_and_both_unsubscribe_headers_are_covered(
    app, relay, dns, domain
):
    mail = await send_one(app, relay, html=f"<p>{'x' * 5000}</p>", message_type="marketing")
    assert max(map(len, mail.raw.split(b"\r\n"))) <= 998
    signature = await signature_of(mail.raw, dns)
    assert {"list-unsubscribe", "list-unsubscribe-post", "from"} <= set(signature["h"].split(":"))
    assert (signature["d"], signature["a"], len(signature["b"])) == ("shop.test", "rsa-sha256", 344)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (b"Hi.", b"Ho."),
        (b"=One-Click", b"=Two-Click"),
        (b"DKIM-Signature", b"Subject: Win!\r\nDKIM-Signature"),
    ],
)
async def test_a_changed_mail_does_not_verify(app, relay, dns, domain, old, new):
    mail = await send_one(app, relay, message_type="marketing")
    assert await signature_of(mail.raw.replace(old, new), dns) is None


async def test_a_key_is_rotated_with_no_gap(app, relay, dns, domain):
    async def selector():
        return (await signature_of((await send_one(app, relay)).raw, dns))["s"]

    old = await selector()
    rotated = await app.post("/v1/domains/shop.test/dkim/rotate")
    [new] = [record for record in rotated["dns_records"] if record not in domain["dns_records"]]
    assert await app.post("/v1/domains/shop.test/dkim/rotate") == rotated
    results = {one["field"]: one["status"] for one in (await app.verify())["results"]}
    assert (results["dkim"], results["dkim_next"], await selector()) == ("verified", "pending", old)

    dns.publish(new)
    await app.advance(minutes=1)
    assert await selector() == new["name"].partition(".")[0] != old
    after = await app.get("/v1/domains/shop.test")
    assert (after["dkim_status"], after["dns_records"][0]) == ("verified", new)
    assert await signature_of(relay.received[0].raw, dns)


async def test_a_key_whose_record_is_not_out_signs_nothing(app, relay, dns):
    domain = await app.add_domain("acme.test")
    assert "DKIM-Signature" not in (await send_one(app, relay, "a@acme.test")).parsed
    dns.publish(*domain["dns_records"])
    await app.verify("acme.test")
    assert await signature_of((await send_one(app, relay, "a@acme.test")).raw, dns)


async def test_one_accounts_key_never_signs_for_another(app, relay, dns, domain):
    await app.restart(sender={"trusted_domains": ["shop.test"]})
    await (await app.client(account="other")).send_from(SENDER)
    await app.settle()
    assert "DKIM-Signature" not in relay.received[0].parsed


async def test_the_signature_survives_a_provider_that_replaces_headers(app, relay, dns, domain):
    await app.restart(relay={"provider": "ses", "configuration_set": "events"})
    mail = await send_one(app, relay)
    changed = mail.raw.replace(b"Message-ID: <", b"Message-ID: <x").replace(b"Date: ", b"Date: x")
    assert await signature_of(changed, dns)
    assert mail["X-SES-CONFIGURATION-SET"] == "events"
