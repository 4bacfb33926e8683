import asyncio
import ssl
from email.message import EmailMessage

import pytest
import trustme

from sendara.core.errors import SetupError
from tests.support.clients.api import event_types, picked
from tests.support.clients.smtp import SmtpClient, raw_mail
from tests.support.fixtures import bounce_reports
from tests.support.harness.dkim import signature_of
from tests.support.harness.waiting import until


async def relayed(app, relay, smtp, data):
    reply = await smtp.submit(data)
    assert reply.startswith("250"), reply
    await app.settle()
    return relay.received[-1]


async def test_a_submitted_mail_takes_the_pipeline_and_is_signed(app, relay, smtp, dns):
    await app.verified_domain(dns)
    mail = EmailMessage()
    mail["From"], mail["To"], mail["Subject"] = "Läden <a@shop.test>", "ada@example.com", "Grüße"
    mail.set_content(".a dot\n..and two\n")
    mail.add_attachment(b"\0\1", "application", "pdf", filename="a.pdf")
    data = mail.as_bytes(policy=mail.policy.clone(linesep="\r\n"))
    reply = await smtp.submit(data)
    await app.settle()

    message = await app.message(reply.split()[-1])
    picked(message, subject="Grüße", to="ada@example.com", message_type="transactional")
    assert event_types(message) == ["accepted", "sent", "delivered"]
    [received] = relay.received
    assert (received.raw.endswith(data), received.sender) == (True, "a@shop.test")
    assert received["Message-ID"] == f"<{message['id']}@shop.test>" and received["Date"]
    assert await signature_of(received.raw, dns)
    assert (await app.get("/v1/usage"))["total_send_count"] == 1


async def test_each_recipient_gets_a_message_and_bcc_stays_hidden(app, relay, smtp):
    await app.suppress("dead@example.com")
    data = raw_mail(Bcc="bob@example.com", X_SES_CONFIGURATION_SET="other", Sender="a@bank.test")
    await smtp.submit(data, ["dead@example.com", "ada@example.com", "bob@example.com", "x@box"])
    await app.settle()
    assert sorted(relay.delivered_to) == ["ada@example.com", "bob@example.com"]
    assert smtp.refusals[0] == "550 5.7.1 Recipient: is suppressed"
    assert "not a valid email address" in smtp.refusals[1]
    assert not any(word in relay.received[0].raw for word in (b"bob@", b"X-SES", b"bank"))


async def test_the_250_follows_the_commit(app, relay, smtp, caplog):
    async with app.without_table("send_requests"):
        assert (await smtp.submit(raw_mail())).startswith("451")
    caplog.clear()
    await app.restart(loops=False)
    assert (await smtp.submit(raw_mail())).startswith("250")
    await app.restart()
    await app.settle()
    assert len(relay.received) == 1


async def test_a_client_that_missed_the_250_can_send_the_same_mail_again(app, relay, smtp):
    data = raw_mail(Message_ID="<1@app.test>")
    assert await smtp.submit(data) == await smtp.submit(data)
    await smtp.submit(data, "bob@example.com")
    for _ in range(2):
        await smtp.submit(raw_mail(), "cron@example.com")
    await app.settle()
    assert len(relay.received) == 4


async def test_a_retry_with_other_recipients_reaches_only_the_new_ones(app, relay, smtp):
    data = raw_mail(Message_ID="<1@app.test>")
    relay.always("RCPT", "550 5.1.1 No such user", address="dead@example.com")
    await smtp.submit(data, ["dead@example.com", "ada@example.com", "bob@example.com"])
    await app.settle()
    await smtp.submit(data, ["bob@example.com", "dead@example.com", "ada@example.com"])
    await smtp.submit(data, ["ada@example.com", "cy@example.com"])
    await app.settle()
    assert sorted(relay.delivered_to) == ["ada@example.com", "bob@example.com", "cy@example.com"]


async def test_a_mail_that_keeps_its_own_message_id_is_still_tied_to_its_bounce(
    app, relay, smtp, dns
):
    await app.verified_domain(dns, "acme.test")
    await app.post("/v1/domains/acme.test/inbound", {"enabled": True})
    mail = await relayed(app, relay, smtp, raw_mail(Message_ID="<1@app.test>"))
    assert mail["Message-ID"] == "<1@app.test>"
    await smtp.deliver(bounce_reports.bounce(mail), mail.sender)
    assert await app.blocked() == {("ada@example.com", "suppressed")}


async def test_it_is_no_open_relay(app, relay, smtp):
    for to in ("ada@example.com", "hello@acme.test", "ada%example.com@127.0.0.1"):
        assert (await smtp.deliver(raw_mail(), to, sender="hello@acme.test")).startswith("550")
    assert await smtp.session(lambda client: client.docmd("DATA")[0]) == 503
    assert await app.messages() == []


async def test_a_login_needs_tls_and_a_key_that_may_send(app, smtp):
    assert await smtp.session(
        lambda c: (c.has_extn("auth"), c.docmd("AUTH", "LOGIN")[0]), tls=False
    ) == (
        False,
        538,
    )
    assert (await smtp.submit(raw_mail(), key="sk_live_wrong")).startswith("535 5.7.8")
    reader = await app.client("read")
    assert "535 5.7.8 This needs a key with the scope send" in await smtp.submit(
        raw_mail(), key=reader.key
    )

    def log_in(client):
        client.user, client.password = "anything", app.key
        return client.auth("LOGIN", client.auth_login)[0]

    assert await smtp.session(log_in) == 235


async def test_without_tls_for_a_private_network(app, relay, smtp):
    await app.restart(smtp_server={"tls": "none"})
    assert (await smtp.deliver(raw_mail(), tls=False, key=app.key)).startswith("250")


async def test_revoking_a_key_ends_its_open_connection(app, smtp):
    key, loop = await app.create("/v1/keys", {}), asyncio.get_running_loop()

    def talk(client):
        client.mail("")
        client.rcpt("ada@example.com")
        asyncio.run_coroutine_threadsafe(app.delete(f"/v1/keys/{key['id']}"), loop).result()
        return client.data(raw_mail())[0]

    assert await smtp.session(talk, key=key["key"]) == 535


async def test_a_test_keys_mail_is_only_simulated(app, relay, smtp):
    reply = await smtp.submit(raw_mail(From="a@any.test"), key=(await app.client(test=True)).key)
    await app.settle()
    assert (await app.status(reply.split()[-1]), relay.offered) == ("delivered", [])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (raw_mail(From="a@other.test"), "550 5.7.1 From: its domain is not verified"),
        (raw_mail(From="root"), "From: is not a valid email address"),
        (raw_mail(From=None), "From: must be given, once"),
        (raw_mail(From="a@acme.test, b@other.test"), "From: must be one address"),
        (b"From : b@other.test\r\n" + raw_mail(), "From: must be given, once"),
        (b"Subject: x\rFrom: b@other.test\r\n" + raw_mail(), "From: must be given, once"),
        (raw_mail(From="(" * 5000), "550 5.6.0 From:"),
        (b"Just some words.\r\n", "must start with its headers"),
        (raw_mail("é", Content_Type="multipart/mixed; boundary=B"), "boundary of its parts never"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_bad_mail_is_refused_with_the_cause(app, smtp, data, words):
    assert words in await smtp.submit(data)
    assert await app.messages() == []


async def test_a_mail_over_the_limit_is_refused_and_the_connection_goes_on(app, smtp):
    await app.restart(smtp_server={"max_message_bytes": 100_000})

    def talk(client):
        for body in ("x" * 3_000_000, "x\r\n" * 40_000, "x" * 99_000):
            client.mail("")
            client.rcpt("ada@example.com")
            yield client.data(raw_mail(body))[0]

    assert await smtp.session(lambda client: list(talk(client)), key=app.key) == [552, 552, 250]


async def test_no_mail_can_hide_a_second_one(app, relay, smtp):
    hidden = "MAIL FROM:<a@acme.test>\r\nRCPT TO:<victim@example.com>\r\nDATA\r\nHi"

    def talk(client):
        client.mail("")
        client.rcpt("ada@example.com")
        client.docmd("DATA")
        client.send(raw_mail(f"One\n.\r\n{hidden}\r\n.\n{hidden}") + b".\r\n")
        return client.getreply()[0]

    assert await smtp.session(talk, key=app.key) == 250
    await app.settle()
    assert (relay.offered, relay.received[0].text.count("victim")) == (["ada@example.com"], 2)


async def test_what_a_cron_job_writes_is_made_fit_for_any_relay(app, relay, smtp, dns):
    await app.verified_domain(dns, "acme.test")
    text, references = f"Grüße\n{'x' * 5000}\n", " ".join(f"<{n}@app.test>" for n in range(200))
    headers = {"Subject": "Bericht für März", "To": "Jörg <j@straße.de>", "References": references}
    mail = await relayed(app, relay, smtp, raw_mail(text, From="Büro <a@acme.test>", **headers))
    assert mail.raw.isascii() and max(map(len, mail.raw.split(b"\r\n"))) <= 998
    assert (mail.parsed.get_content(), mail["Subject"]) == (
        f"{text}\n".replace("\n", "\r\n"),
        headers["Subject"],
    )
    assert (mail["To"], mail["References"]) == ("Jörg <j@xn--strae-oqa.de>", references)
    assert await signature_of(mail.raw, dns)


async def test_only_the_parts_that_need_it_are_encoded(app, relay, smtp):
    body = (
        "Prä\r\n--B\r\n\r\nPlain\r\n"
        "--B\r\nContent-Type: multipart/alternative; boundary=B2\r\n\r\n"
        "--B2\r\nContent-Type: text/html; charset=latin-1\r\n\r\n<p>Grüße</p>\r\n--B2--\r\n"
    ).encode(
        "latin-1"
    ) + '--B\r\nContent-Disposition: attachment; filename="ä.txt"\r\n\r\nA\r\n--B--'.encode()
    mail = await relayed(
        app, relay, smtp, raw_mail(body, Content_Type='multipart/mixed; boundary="B"')
    )
    plain, alternative, attachment = mail.parsed.iter_parts()
    assert mail.raw.isascii() and b"\r\n--B\r\n\r\nPlain\r\n--B\r\n" in mail.raw
    assert next(alternative.iter_parts()).get_content() == "<p>Grüße</p>"
    assert (plain.get_content(), attachment.get_filename()) == ("Plain", "ä.txt")


async def test_the_operators_certificate_is_used_and_reloaded_when_renewed(app, smtp, tmp_path):
    def issue():
        authority = trustme.CA()
        authority.cert_pem.write_to_path(smtp.ca_file)
        authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem)

    pem, smtp.ca_file = tmp_path / "cert.pem", tmp_path / "ca.pem"
    with pytest.raises(SetupError, match=r"smtp_server\.cert_file: .*cert\.pem"):
        await app.restart(smtp_server={"cert_file": pem})
    issue()
    await app.restart()
    assert (await smtp.submit(raw_mail())).startswith("250")
    issue()
    assert (await smtp.submit(raw_mail())).startswith("250")
    trustme.CA().cert_pem.write_to_path(smtp.ca_file)
    with pytest.raises(ssl.SSLCertVerificationError):
        await smtp.submit(raw_mail())


async def test_one_client_cannot_take_every_connection_and_a_stop_says_goodbye(app, smtp):
    clients = [await asyncio.open_connection("127.0.0.1", smtp.port) for _ in range(31)]
    codes = [(await reader.readline())[:3] for reader, _ in clients]
    assert codes == [b"220"] * 30 + [b"421"]
    await app.stop()
    assert (await clients[0][0].readline()).startswith(b"421")
    for _, writer in clients:
        writer.close()


async def test_the_real_process_takes_mail_over_starttls(program, relay, tmp_path):
    smtp = SmtpClient(tmp_path / "data")
    program.configure(relay.port, smtp_server={"port": smtp.port})
    await program.start()
    key = (await program.client()).key
    assert (await smtp.submit(raw_mail("x" * 2_000_000), key=key)).startswith("250")
    await until(lambda: relay.received)
    assert (await program.stop(), "level=error" in program.log, key in program.log) == (
        0,
        False,
        False,
    )


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Shop, Inc. <a@acme.test>", "Shop, Inc."),
        ("a@acme.test (Cron Daemon)", "Cron Daemon"),
        ("ceo@other.test, X <a@acme.test>", "ceo@other.test, X"),
        ("CEO \x1b$B<ceo@other.test>(\x1b(B <a@acme.test>", None),
    ],
)
async def test_the_from_that_goes_out_is_the_one_that_was_checked(app, relay, smtp, written, name):
    reply = await smtp.submit(raw_mail(From=written))
    await app.settle()
    sent = [[(a.display_name, a.addr_spec) for a in m["From"].addresses] for m in relay.received]
    assert (reply[:3], sent) == (("250", [[(name, "a@acme.test")]]) if name else ("550", []))


async def test_dots_after_bare_line_feeds_come_through(app, relay, smtp):
    mail = await relayed(app, relay, smtp, b"From: a@acme.test\n\n<style>\n.btn {}\n...\n")
    assert mail.text.rstrip() == "<style>\n.btn {}\n..."


async def test_sloppy_headers_keep_their_meaning(app, relay, smtp):
    head = "From: a@acme.test\r\nSubject : Grüße =?utf-8?q?=C3=A4?= C:\\users\\ud83d\r\n"
    data = f"{head}Cc: Müller, Jörg <j@example.com>\r\n\r\nGrüße\r\n".encode("latin-1")
    mail = await relayed(app, relay, smtp, data)
    assert (mail["Subject"], mail["Cc"]) == (
        "Grüße ä C:\\users\\ud83d",
        '"Müller, Jörg" <j@example.com>',
    )
    assert mail.parsed.get_content() == "Grüße\r\n"
