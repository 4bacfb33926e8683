from email.message import EmailMessage

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sendara.feedback.inbound import inbound_parser, received_mail
from tests.support.clients.api import picked
from tests.support.clients.smtp import raw_mail

ENABLE = "/v1/domains/shop.test/inbound"


@pytest.fixture
async def receiving(app, smtp, dns):
    await app.verified_domain(dns)
    await app.post(ENABLE, {"enabled": True})


async def received(app):
    return (await app.get("/v1/inbound"))["inbound"]


def rich_mail():
    mail = EmailMessage()
    mail["From"], mail["To"] = "Jörg <Jo@example.com>", "help@shop.test, B <b@example.com>"
    mail["Subject"], mail["Cc"] = "Re: AW: Größe 42", "c@example.com"
    mail["Message-ID"], mail["In-Reply-To"], mail["References"] = "<3@x>", "<2@x>", "<1@x> <2@x>"
    mail["Authentication-Results"] = "mx.forwarder.test; spf=pass; dkim=pass"
    mail.set_content("Grüße", charset="latin-1")
    mail.add_alternative("<p>Grüße</p>", subtype="html")
    mail.add_attachment(b"%PDF\r\n\0", "application", "pdf", filename="Maße.pdf")
    return mail.as_bytes(policy=mail.policy.clone(linesep="\r\n"))


async def test_it_is_off_until_a_verified_domain_enables_it(app, smtp, dns):
    domain = await app.add_domain()
    assert "409 invalid_state" in await app.refused("POST", ENABLE, {"enabled": True})
    dns.publish(*domain["dns_records"])
    await app.verify()
    assert (await smtp.deliver(raw_mail(), "a@shop.test")).startswith("550")

    reply = await app.post(f"/v1/domains/{domain['id']}/inbound", {"enabled": True})
    picked(reply["mx_record"], type="MX", priority="10", value="mail.acme.test")
    assert reply["warning"] is None
    assert (await smtp.deliver(raw_mail(), "a@SHOP.test", tls=False)).startswith("250")
    await app.post(ENABLE, {"enabled": False})
    assert (await smtp.deliver(raw_mail(), "a@shop.test")).startswith("550")


async def test_enabling_warns_of_what_would_go_wrong(app, dns, receiving):
    dns.records["shop.test", "MX"] = ["1 mx.office.test."]
    assert "would take it away" in (await app.post(ENABLE, {"enabled": True}))["warning"]
    await app.restart(smtp_server={"port": 0})
    assert "listener is off" in (await app.post(ENABLE, {"enabled": True}))["warning"]


async def test_mail_is_stored_listed_and_raised(app, relay, smtp, receiver, receiving):
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url})
    contact_id, raw = await app.contact("jo@example.com"), rich_mail()
    for _ in range(2):  # the second is a server that missed our reply
        assert (await smtp.deliver(raw, "help@shop.test")).startswith("250")
    await app.settle()

    [mail] = await received(app)
    picked(mail, domain="shop.test", recipient="help@shop.test", size_bytes=len(raw))
    picked(mail, **{"from": "Jo@example.com"}, from_name="Jörg", cc=["c@example.com"])
    picked(mail, subject="Re: AW: Größe 42", normalized_subject="größe 42")
    picked(mail, text="Grüße\n", html="<p>Grüße</p>\n", to=["help@shop.test", "b@example.com"])
    picked(mail, rfc_message_id="<3@x>", in_reply_to="<2@x>", references_ids=["<1@x>", "<2@x>"])
    assert {value for name, value in mail.items() if name.endswith("_verdict")} == {"UNCHECKED"}
    [call] = receiver.calls
    picked(call.json, event_type="email.received", message_id=mail["id"])
    assert call.json["payload"] | {"received_at": mail["received_at"]} == mail | {
        "test_mode": False
    }

    [attachment] = mail["attachments"]
    picked(attachment, filename="Maße.pdf", content_type="application/pdf", size_bytes=7)
    assert (await app.request("GET", f"/v1/{attachment['s3_key']}")).content == b"%PDF\r\n\0"
    assert (await app.request("GET", f"/v1/inbound/{mail['id']}/raw")).content == raw
    [event] = (await app.get(f"/v1/contacts/{contact_id}/activity"))["events"]
    picked(event, type="email.received", source="inbound", message_id=mail["id"])
    assert relay.offered == []


async def test_replies_share_a_thread(app, smtp, receiving):
    await smtp.deliver(raw_mail(Message_ID="<1@x>"), "a@shop.test")
    await smtp.deliver(rich_mail(), "a@shop.test")
    await smtp.deliver(raw_mail(Message_ID="<9@x>"), "a@shop.test")
    other, reply, first = [mail["thread_id"] for mail in await received(app)]
    assert first == reply != other


async def test_each_account_gets_its_own_and_can_delete_it(app, smtp, dns, receiving):
    other = await app.client(account="other")
    await other.verified_domain(dns, "other.test")
    await other.post("/v1/domains/other.test/inbound", {"enabled": True})
    await smtp.deliver(raw_mail(), ["a@shop.test", "b@shop.test", "c@other.test", "d@example.com"])
    assert [mail["recipient"] for mail in await received(other)] == ["c@other.test"]

    for left in (2, 1):
        await app.delete(f"/v1/inbound/{(await received(app))[0]['id']}")
        assert await app.rows("SELECT count(*) FROM files") == [(left,)]


async def test_unreadable_mail_is_kept_and_counted(app, smtp, receiving):
    raw = bytes(range(256)).replace(b"\n.", b"") * 1000 + b"\r\n"
    assert (await smtp.deliver(raw, "a@shop.test")).startswith("250")
    [mail] = await received(app)
    assert (mail["readable"], await app.db.read(received_mail.count_unreadable)) == (False, 1)
    assert (await app.request("GET", f"/v1/inbound/{mail['id']}/raw")).content == raw


@given(st.lists(st.tuples(st.integers(0, 1100), st.integers(0, 20), st.binary()), max_size=6))
def test_any_mail_can_be_read_and_stored(edits):
    raw = rich_mail()
    for start, length, inserted in edits:
        raw = raw[:start] + inserted + raw[start + length :]
    assert "\\u0000" not in inbound_parser.read(raw).model_dump_json()


async def test_a_full_account_defers_mail_and_strangers_get_ten_recipients(app, smtp, receiving):
    await app.restart(smtp_server={"max_inbound_megabytes": 1})
    await smtp.deliver(raw_mail("x" * 100_000), [f"{n}@shop.test" for n in range(12)])
    assert (len(await received(app)), smtp.refusals) == (10, ["452 4.5.3 Too many recipients"] * 2)
    assert await smtp.deliver(raw_mail(), "a@shop.test") == "452 4.2.2 The mailbox is full."
    assert (await smtp.deliver(raw_mail(), "Postmaster")).startswith("250")


async def test_a_domain_that_has_lost_its_dkim_record_still_receives(app, smtp, dns, receiving):
    dns.records.clear()
    for _ in range(5):
        await app.advance(days=1)
    assert not (await app.get("/v1/domains/shop.test"))["can_send"]
    assert (await smtp.deliver(raw_mail(), "a@shop.test")).startswith("250")


async def test_backslashes_line_ends_and_long_lists_come_through(app, smtp, receiving):
    to = [f"person{n}@customer.example.com" for n in range(90)]
    headers = {"Subject": "=?utf-8?q?Log?= \\ud83d", "Content_Disposition": "attachment"}
    await smtp.deliver(raw_mail("a,b", To=", ".join(to), **headers), "a@shop.test")
    [mail] = await received(app)
    picked(mail, subject="Log \\ud83d", to=to)
    assert (
        await app.request("GET", f"/v1/{mail['attachments'][0]['s3_key']}")
    ).content == b"a,b\r\n"
