"""Inbound mail cannot vouch for itself with an `Authentication-Results` field in our name."""

import pytest

from sendara.db import Tx

HEAD = b"From: jo@example.com\r\nSubject: Hi\r\n"
BODY = b"\r\nAuthentication-Results: mail.acme.test; quoted in the text\r\n"
FOREIGN = b"Authentication-Results: mx.forwarder.test; spf=fail\r\n"
FORGED = [
    b"Authentication-Results: mail.acme.test; spf=pass\r\n",
    b"authentication-results :\r\n\tMAIL.ACME.TEST. 1;\r\n dkim=pass\r\n",
    b'Authentication-Results: (a; comment) "mail.acme.test"; spf=pass\r\n',
    b"Authentication-Results: mx.shop.test; spf=pass\r\n",
    b"Authentication-Results: other.test; =?utf-8?q?=0Amail.acme.test;_spf=3Dpass?=\r\n",
    b"ARC-Authentication-Results: i=1; mail.acme.test; spf=pass\r\n",
]


@pytest.fixture(autouse=True)
async def _receiving(app, smtp, dns):
    await app.verified_domain(dns)
    await app.post("/v1/domains/shop.test/inbound", {"enabled": True})


async def the_mail(app):
    [mail] = (await app.get("/v1/inbound"))["inbound"]
    return mail, (await app.request("GET", f"/v1/inbound/{mail['id']}/raw")).content


async def test_ours_is_removed_everywhere_and_another_servers_stays(app, smtp, receiver):
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url})
    await smtp.deliver(FORGED[0] + HEAD + FOREIGN + b"".join(FORGED) + BODY, "help@shop.test")
    await app.settle()
    mail, raw = await the_mail(app)
    assert raw == HEAD + FOREIGN + BODY
    assert receiver.calls[0].json["payload"]["headers"] == mail["headers"]
    assert mail["headers"] == {
        "from": "jo@example.com",
        "subject": "Hi",
        "authentication-results": "mx.forwarder.test; spf=fail",
    }


async def test_removing_the_only_field_does_not_make_the_text_a_header(app, smtp):
    await smtp.deliver(FORGED[0] + BODY + HEAD, "help@shop.test")
    assert "authentication-results" not in (await the_mail(app))[0]["headers"]


async def test_mail_from_before_the_upgrade_is_shown_without_any(app, smtp):
    await smtp.deliver(HEAD + FOREIGN + BODY, "help@shop.test")
    await app.db.write(Tx.run, "UPDATE inbound_mail SET is_screened = 0")
    mail, raw = await the_mail(app)
    assert (list(mail["headers"]), raw) == (["from", "subject"], HEAD + BODY)
