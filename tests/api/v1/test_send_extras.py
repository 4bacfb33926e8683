"""Tests the send options that the hosted service lacks: copies, headers, attachments and expiry."""

from base64 import b64encode

from sendara.core.clock import MINUTE, format_time
from tests.support.clients.api import picked, send_request
from tests.support.fakes.relay import HANG
from tests.support.harness.waiting import until


def attachment(filename, data, **fields):
    return {"filename": filename, "content": b64encode(data).decode(), **fields}


async def test_copies_are_messages_of_their_own_and_bcc_shows_nowhere(app, relay):
    await app.suppress("gone@example.com")
    request = send_request(
        cc=["Zoë <cc@example.com>", "gone@example.com", "ADA@example.com"],
        bcc="hidden@example.com",
        reply_to="help@example.com",
        headers={"X-Order": "Nº 7", "In-Reply-To": "<a@b.test>"},
        idempotency_key="k",
    )
    result = await app.create("/v1/send", request)
    assert await app.create("/v1/send", request) == result
    await app.settle()

    assert sorted(relay.delivered_to) == ["ada@example.com", "cc@example.com", "hidden@example.com"]
    [raw] = {mail.raw for mail in relay.received}
    mail = relay.received[0]
    assert b"hidden" not in raw
    assert (mail["To"], mail["Cc"].addresses[0].display_name) == ("ada@example.com", "Zoë")
    assert (mail["Reply-To"], mail["X-Order"], mail["In-Reply-To"]) == (
        "help@example.com",
        "Nº 7",
        "<a@b.test>",
    )
    copies = [await app.message(copy_id) for copy_id in result["copy_ids"]]
    assert [(c["status"], c["copy_of"]) for c in copies] == [
        (s, result["id"]) for s in ("delivered", "failed", "delivered")
    ]


async def test_a_refused_main_recipient_or_a_cancellation_takes_the_copies_along(app, relay):
    await app.suppress("gone@example.com")
    assert "409" in await app.refused(
        "POST", "/v1/send", send_request("gone@example.com", cc="b@example.com")
    )
    message_id = await app.send(cc="b@example.com", scheduled_at="2030-05-07T00:00:00Z")
    await app.post(f"/v1/messages/{message_id}/cancel")
    await app.advance(days=1)
    assert ([m["status"] for m in await app.messages()], relay.received) == (["canceled"] * 2, [])


async def test_attachments_arrive_whole_and_inline_ones_beside_the_html(app, relay):
    big, name = bytes(range(256)) * 6000, 'Résumé "final"\n' + "é" * 80 + ".pdf"
    files = [
        attachment(name, big),
        attachment("logo.png", b"png", content_id="<logo>"),
        attachment("empty", b""),
    ]
    await app.send(html='<img src="cid:logo">', attachments=files)
    await app.settle()

    mail = relay.received[0].parsed
    assert [part.get_content_type() for part in mail.walk()] == [
        *("multipart/mixed", "multipart/alternative", "text/plain"),
        *(
            "multipart/related",
            "text/html",
            "image/png",
            "application/pdf",
            "application/octet-stream",
        ),
    ]
    logo, document, empty = list(mail.walk())[-3:]
    assert (logo["Content-ID"], logo.get_content(), empty.get_content()) == ("<logo>", b"png", b"")
    assert (document.get_filename(), document.get_content()) == (name.replace("\n", " "), big)


async def test_attachments_have_a_limit(app):
    request = send_request(attachments=[attachment("a", bytes(10 * 1024 * 1024 + 1))])
    assert "413 payload_too_large attachments" in await app.refused("POST", "/v1/send", request)


async def test_unstored_content_lasts_until_its_last_copy_has_gone(app, relay):
    relay.answer("RCPT", "451 4.3.0 later", address="cc@example.com")
    await app.suppress("gone@example.com")
    await app.send(
        template_id=await app.template(body_html='<a href="https://example.com/{{name}}">x</a>'),
        template_vars={"name": "s3cr3t"},
        attachments=[attachment("a.txt", b"s3cr3t")],
        cc=["cc@example.com", "gone@example.com"],
        track_clicks=True,
        store_payload=False,
    )
    await app.advance(minutes=1)
    assert (await app.http.get(relay.received[1].hrefs[0])).headers["Location"].endswith("/s3cr3t")
    await app.advance(seconds=2)
    await app.advance(minutes=1)
    await app.stop()
    assert b"s3cr3t" not in await app.stored_bytes()


async def test_mail_that_expires_while_the_relay_is_down_fails_on_time(app, relay):
    await relay.stop()
    message_id = await app.send(expires_at=format_time(app.clock.now() + 5 * MINUTE))
    await app.advance(minutes=5)
    picked(await app.message(message_id), status="failed", reason="expired")


async def test_mail_that_expires_during_the_exchange_is_not_finished(app, relay):
    relay.answer("RCPT", HANG)
    message_id = await app.send(expires_at=format_time(app.clock.now() + 10_000))
    await until(lambda: relay.hanging)
    app.clock.advance(seconds=10)
    relay.behave()
    await app.settle()
    assert (await app.status(message_id), relay.received) == ("failed", [])
