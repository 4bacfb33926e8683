"""Tests bounces and complaints that come to our own SMTP listener."""

import pytest

from sendara.feedback.inbound import returned_mail
from tests.support.clients.api import event_types, picked
from tests.support.clients.smtp import raw_mail
from tests.support.fakes.relay import DROP
from tests.support.fixtures import bounce_reports

BOUNCES = "bounce@back.acme.test"


@pytest.fixture(autouse=True)
async def return_path(app, smtp):
    await app.restart(relay={"return_path": BOUNCES})


async def send(app, relay, **fields):
    message_id = await app.send(**fields)
    await app.settle()
    return message_id, relay.received[-1]


async def counts(app):
    return {name: n for name, n in (await app.db.read(returned_mail.counts)).items() if n}


async def test_a_bounce_for_a_receipt_is_tied_by_its_return_path_and_suppresses(app, relay, smtp):
    message_id, mail = await send(app, relay)
    assert len(mail.sender.partition("@")[0]) <= 64
    # It was forwarded, and the server returns nothing of the original.
    report = bounce_reports.bounce(mail, recipient="ada@elsewhere.example", raw=b"")
    for _ in range(2):
        assert (await smtp.deliver(report, mail.sender.upper(), tls=False)).startswith("250")

    message = await app.message(message_id)
    assert (message["reason"], event_types(message).count("bounced")) == ("hard_bounce", 1)
    assert await app.blocked() == {("ada@example.com", "suppressed")}


async def test_a_made_up_return_path_is_refused(app, relay, smtp):
    _, mail = await send(app, relay)
    forged = mail.sender[:10] + ("0" if mail.sender[10] != "0" else "1") + mail.sender[11:]
    assert (await smtp.deliver(bounce_reports.bounce(mail), forged)).startswith("550 5.7.1")


async def test_a_complaint_to_the_bare_address_is_tied_by_message_id(app, relay, smtp):
    message_id, mail = await send(app, relay)
    await smtp.deliver(bounce_reports.complaint(mail), BOUNCES)
    assert (await app.status(message_id), len(await app.blocked())) == ("complained", 1)


async def test_what_cannot_be_acted_on_is_kept_and_counted(app, relay, smtp):
    _, mail = await send(app, relay)
    absence = bounce_reports.reply(
        mail, "This address no longer exists.", Auto_Submitted="auto-replied"
    )
    await smtp.deliver(absence, mail.sender)
    mail.sender = BOUNCES
    await smtp.deliver(
        bounce_reports.bounce(mail, raw=b"Message-ID: <msg_" + b"0" * 32 + b"@a>"), BOUNCES
    )
    await smtp.deliver(bounce_reports.bounce(mail, recipient="victim@example.com"), BOUNCES)
    assert (await smtp.deliver(b"\xff\x00\xfe" * 100_000 + b"\r\n", BOUNCES)).startswith("250")

    assert await counts(app) == {"other": 1, "unmatched": 2, "unreadable": 1}
    assert (await app.db.read(returned_mail.raw, 1), await app.blocked()) == (absence, set())


async def test_without_a_return_path_a_bounce_comes_among_the_replies(app, relay, smtp, dns):
    await app.restart(relay={"return_path": ""})
    await app.verified_domain(dns, "acme.test")
    await app.post("/v1/domains/acme.test/inbound", {"enabled": True})
    await send(app, relay, cc=["bob@example.com"])
    mail = relay.mail_to("bob@example.com")
    await smtp.deliver(bounce_reports.bounce(mail), mail.sender)
    await smtp.deliver(bounce_reports.reply(mail, "Thanks!"), mail.sender)

    assert await app.blocked() == {("bob@example.com", "suppressed")}
    assert [one["text"] for one in (await app.get("/v1/inbound"))["inbound"]] == ["Thanks!\n"]


async def test_a_bounce_settles_a_doubt(app, relay, smtp):
    relay.answer("DATA", DROP)
    broadcast_id = await app.broadcast(["ada@example.com"])
    await app.settle()
    await smtp.deliver(bounce_reports.mailbox_full(relay.received[0]), relay.received[0].sender)
    picked(await app.report(broadcast_id), unconfirmed=0, bounced=1, sent_count=1)


@pytest.mark.parametrize(
    ("author", "envelope_sender", "subject", "text"),
    [
        ("administrator@example.com", "own", "Re: Invoice", "Error at the link: user not found"),
        (
            "Pat (Office Administrator) <p@x.example>",
            "own",
            "Order",
            "Not delivered: no such address",
        ),
        (
            "sam@example.com",
            "own",
            "Feedback report for March",
            "Hi\r\n\r\n--- Original message ---\r\nX",
        ),
        ("jo@emaildelivery.example", "own", "Re: Invoice", "Thanks, please cancel my order."),
        ("School Administrator <k@x.example>", "", "Away", "I cannot be reached until Monday"),
        ("postmaster@example.com", "", "Away", "Mail could not be delivered: user unknown"),
    ],
)
async def test_a_persons_words_are_no_bounce(
    app, relay, smtp, author, envelope_sender, subject, text
):
    address = author.rpartition("<")[2].rstrip(">")
    message_id, mail = await send(app, relay, to=address)
    raw = bounce_reports.reply(mail, text, From=author).replace(b"Re: Hello", subject.encode())
    await smtp.deliver(raw, mail.sender, sender=envelope_sender and address)
    assert (await app.status(message_id), await counts(app)) == ("delivered", {"other": 1})
    assert await app.db.read(returned_mail.raw, 1) == raw


async def test_a_mail_systems_prose_counts_and_is_kept(app, relay, smtp):
    _, mail = await send(app, relay)
    text = "<ada@example.com>:\r\nSorry, no mailbox here by that name."
    raw = bounce_reports.reply(mail, text, From="MAILER-DAEMON@example.com")
    await smtp.deliver(raw.replace(b"Re: Hello", b"failure notice"), mail.sender)
    assert (len(await app.blocked()), len(await app.db.read(returned_mail.newest, 9))) == (1, 1)


async def test_a_sending_domain_takes_its_bounces_without_a_return_path_or_inbound(
    app, relay, smtp
):
    await app.restart(relay={"return_path": ""})
    message_id, mail = await send(app, relay)
    assert (await smtp.deliver(bounce_reports.bounce(mail), mail.sender)).startswith("250")
    assert await app.status(message_id) == "bounced"
    for address, reply in (("postmaster@acme.test", "250"), (mail.sender, "550")):
        assert (await smtp.deliver(raw_mail(), address, sender="ann@example.com")).startswith(reply)
    assert (await smtp.deliver(raw_mail(), "postmaster@elsewhere.test")).startswith("550")
