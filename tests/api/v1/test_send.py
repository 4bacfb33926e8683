import asyncio

import pytest

from sendara.core.clock import DAY, HOUR, MINUTE, format_time
from tests.support.clients.api import event_types, picked, send_request


async def test_a_send_reaches_the_relay_and_its_timeline_says_so(app, relay):
    request = send_request(html="<p>{{ as written }} {{x}}</p>", metadata={"order": 7})
    result = await app.create("/v1/send", request)
    await app.settle()

    picked(result, status="queued", channel="email", created_at="2030-05-06T08:00:00Z")
    mail = relay.mail_to("ada@example.com")
    assert (mail.sender, mail["From"]) == ("hello@acme.test", "Acme <hello@acme.test>")
    assert (mail.text, mail.html) == ("Hi.", "<p>{{ as written }} {{x}}</p>")
    assert mail["List-Unsubscribe"] is None
    message = await app.message(result["id"])
    picked(
        message, status="delivered", to="ada@example.com", subject="Hello", metadata={"order": 7}
    )
    assert event_types(message) == ["accepted", "sent", "delivered"]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"channel": None}, "channel: is required"),
        ({"channel": "sms"}, "channel: must be 'email'"),
        ({"destination": {}}, "destination.email: is required"),
        (
            {"destination": {"email": "a@b.com\r\nBcc: c@d.com"}},
            "destination.email: is not a valid",
        ),
        ({"payload": None}, "payload: is required"),
        ({"payload": {"subject": " \n", "body_text": "x"}}, "payload.subject: is required"),
        ({"payload": {"subject": "x"}}, "payload.body_html: is required"),
        ({"payload": {"subject": 5, "body_text": "x"}}, "payload.subject: must be a string"),
        ({"message_type": "spam"}, "message_type: must be"),
        ({"metadata": {"from_email": "News <news@acme.test"}}, "metadata.from_email: must be"),
        ({"metadata": {"from_email": "A\nBcc: x <a@acme.test>"}}, "metadata.from_email: must not"),
        ({"store_payload": "no"}, "store_payload: must be true or false"),
        ({"scheduled_at": "tomorrow"}, "scheduled_at: must be a time"),
        ({"scheduled_at": "2030-05-07T08:00:00"}, "scheduled_at: must be a time with its zone"),
        ({"scheduled_at": "2030-05-06T07:54:00Z"}, "scheduled_at: is in the past"),
        ({"scheduled_at": "2030-08-04T08:00:01Z"}, "scheduled_at: is more than 90 days ahead"),
        (
            {"payload": {"subject": "x", "body_html": "a", "body_mjml": "b"}},
            "payload.body_html: give",
        ),
        ({"cc": ["a@example.com", "b"]}, "cc[1]: is not a valid"),
        ({"reply_to": "a@example.com\nBcc: b@example.com"}, "reply_to[0]: must not hold"),
        ({"headers": {"message-ID": "<a@b>"}}, "headers: message-ID is set by Sendara"),
        ({"headers": {"List-Unsubscribe-Post": "x"}}, "headers: List-Unsubscribe-Post is set by"),
        ({"headers": {"X-A": "a\r\nBcc: b@example.com"}}, "headers: X-A must be one line"),
        ({"headers": {"Bcc: a@b.com\r\nX": "a"}}, "headers: 'Bcc"),
        (
            {"attachments": [{"filename": "a", "content": "not base64!"}]},
            "attachments[0].content: is",
        ),
        (
            {"attachments": [{"filename": "a", "content": "", "content_type": "a/b\n"}]},
            "attachments[0].content_type",
        ),
        ({"expires_at": "2030-05-06T08:00:00Z"}, "expires_at: must be later"),
    ],
)
async def test_a_bad_send_names_the_field_and_stores_nothing(app, change, complaint):
    before = await app.row_counts()
    error = await app.refused("POST", "/v1/send", send_request() | change)
    assert error.startswith(f"400 invalid_request {complaint}")
    assert await app.row_counts() == before


async def test_what_the_official_clients_send_is_tolerated(app):
    quirks = {
        "metadata": [],
        "template_id": None,
        "template_vars": [],
        "test_send": False,
        "new": 1,
    }
    await app.create("/v1/send", send_request(**quirks))


async def test_a_sender_needs_a_verified_domain(app, relay):
    request = send_request(metadata={"from_email": "Shop <shop@Other.test>"})
    assert "422 from_not_verified" in await app.refused("POST", "/v1/send", request)

    await app.restart(sender={"trusted_domains": ["other.test"]})
    await app.create("/v1/send", request)
    await app.settle()
    assert relay.received[0].sender == "shop@Other.test"


async def test_an_account_cannot_send_as_anothers_default_sender(app):
    other = await app.client(account="other")
    for request in (send_request(), send_request(metadata={"from_email": "hello@acme.test"})):
        assert "422 from_not_verified" in await other.refused("POST", "/v1/send", request)


async def test_a_retry_gets_the_first_result_and_sends_nothing(app, relay):
    request = send_request(idempotency_key="order-1", metadata={"a": 1, "b": 2})
    results = await asyncio.gather(*(app.create("/v1/send", request) for _ in range(5)))
    await app.restart()
    respelt = request | {"metadata": {"b": 2, "a": 1, "c": None}, "message_type": "transactional"}
    results.append(await app.create("/v1/send", respelt))
    await app.settle()

    assert results == [results[0]] * 6
    assert len(relay.received) == 1
    assert (await app.get("/v1/messages", idempotency_key="order-1"))["id"] == results[0]["id"]


async def test_a_key_cannot_be_used_for_another_request(app):
    await app.send(idempotency_key="k")
    response = await app.request(
        "POST", "/v1/send", json=send_request(text="Other", idempotency_key="k")
    )
    assert (response.status_code, response.json()["error"]["code"]) == (
        409,
        "idempotency_key_reused",
    )
    assert response.headers["Retry-After"] == "0"


async def test_a_generated_key_works_like_a_given_one(app):
    first = await app.create("/v1/send", send_request())
    key = first["idempotency_key"]
    assert await app.create("/v1/send", send_request(idempotency_key=key)) == first
    assert (await app.get("/v1/messages", idempotency_key=key))["id"] == first["id"]


async def test_the_header_key_counts_only_without_one_in_the_body(app):
    async def send(**fields):
        headers = {"Idempotency-Key": "header"}
        result = await app.call("POST", "/v1/send", 201, send_request(**fields), headers=headers)
        return result["idempotency_key"]

    assert [await send(), await send(idempotency_key="body"), await send()] == [
        "header",
        "body",
        "header",
    ]
    assert len(await app.messages()) == 2


async def test_keys_are_apart_for_each_account_and_mode(app):
    clients = [
        app,
        await app.client(test=True),
        await app.client(account="b", default_from="a@b.test"),
    ]
    assert len({await client.send(idempotency_key="k") for client in clients}) == 3


async def test_a_refused_send_leaves_its_key_free(app):
    await app.suppress("ADA@example.com")
    request = send_request(idempotency_key="k")
    assert "409 recipient_suppressed" in await app.refused("POST", "/v1/send", request)
    await app.delete("/v1/suppressions", channel="email", recipient="ada@EXAMPLE.com")
    await app.create("/v1/send", request)


async def test_batch_items_succeed_and_fail_alone_and_in_order(app, relay):
    await app.suppress("gone@example.com")
    twice = send_request("a@example.com", idempotency_key="k")
    items = [twice, send_request("gone@example.com"), 7, send_request(text="\0"), twice]
    results = await app.post("/v1/send/batch", items)
    await app.settle()

    assert [item["success"] for item in results] == [True, False, False, False, True]
    assert [item["error"]["status"] for item in results[1:4]] == [409, 400, 400]
    assert results[0] == results[4]
    assert relay.delivered_to == ["a@example.com"]
    assert await app.post("/v1/send/batch", []) == []
    assert "400 invalid_request body: must be an array" in await app.refused(
        "POST", "/v1/send/batch", twice
    )


async def test_a_scheduled_send_waits_through_a_restart(app, relay):
    request = send_request(scheduled_at=format_time(app.clock.now() + 2 * DAY), idempotency_key="k")
    result = await app.create("/v1/send", request)
    await app.restart()
    await app.advance(hours=47)
    assert (await app.status(result["id"]), relay.received) == ("scheduled", [])

    await app.advance(hours=1)
    assert await app.status(result["id"]) == "delivered"
    await app.advance(days=1)
    assert await app.create("/v1/send", request) == result  # though its time is now long past


@pytest.mark.parametrize("offset", [-4 * MINUTE, MINUTE - 1])
async def test_a_time_close_to_now_means_now(app, offset):
    request = send_request(scheduled_at=format_time(app.clock.now() + offset))
    assert (await app.create("/v1/send", request))["status"] == "queued"


async def test_a_scheduled_send_can_be_cancelled_until_it_is_dispatched(app, relay):
    later = format_time(app.clock.now() + HOUR)
    kept, dropped = (
        await app.send(scheduled_at=later),
        await app.send("b@example.com", scheduled_at=later),
    )
    assert "404" in await (await app.client(test=True)).refused(
        "POST", f"/v1/messages/{kept}/cancel"
    )
    assert await app.post(f"/v1/messages/{dropped}/cancel") == {"id": dropped, "status": "canceled"}
    await app.advance(hours=1)

    assert relay.delivered_to == ["ada@example.com"]
    assert [message["id"] for message in await app.messages(status="cancelled")] == [dropped]
    for message_id in (kept, dropped):
        assert "404 not_found" in await app.refused("POST", f"/v1/messages/{message_id}/cancel")


async def test_a_scheduled_send_is_checked_again_when_due(app, relay):
    await app.restart(sender={"trusted_domains": ["old.test"]})
    later = format_time(app.clock.now() + HOUR)
    suppressed = await app.send(scheduled_at=later)
    unverified = await app.send(
        "b@example.com", scheduled_at=later, metadata={"from_email": "a@old.test"}
    )
    await app.suppress("ada@example.com")
    await app.restart(sender={"trusted_domains": []})
    await app.advance(hours=1)

    picked(await app.message(suppressed), status="failed", reason="recipient_suppressed")
    picked(await app.message(unverified), status="failed", reason="from_not_verified")
    assert relay.offered == []


async def test_an_unstored_payload_leaves_the_disk_and_takes_no_equal_one_with_it(app, relay):
    secret = {"subject": "Code s3cr3t", "text": "Your code is s3cr3t"}
    relay.answer("RCPT", "451 4.3.0 later", address="later@example.com")
    await app.send("later@example.com", store_payload=False, **secret)
    await app.send(store_payload=False, **secret)
    await app.advance(minutes=1)
    await app.stop()

    assert [mail.text for mail in relay.received] == ["Your code is s3cr3t\n"] * 2
    assert b"s3cr3t" not in await app.stored_bytes()


@pytest.mark.parametrize(
    ("local_part", "status", "suppressed"),
    [
        ("anyone", "delivered", False),
        ("bounce", "bounced", True),
        ("Bounced", "bounced", True),
        ("complaint", "complained", True),
        ("complained", "complained", True),
    ],
)
async def test_a_test_key_simulates_the_outcome(app, relay, local_part, status, suppressed):
    tester = await app.client(test=True)
    message_id = await tester.send(
        f"{local_part}@example.com", metadata={"from_email": "a@new.test"}
    )
    await app.settle()

    message = await tester.message(message_id)
    assert (message["status"], event_types(message)) == (status, ["accepted", status])
    assert (bool(await tester.blocked()), await app.blocked()) == (suppressed, set())
    assert relay.connections == 0


async def test_requests_that_arrive_together_each_get_their_own_answer(app, relay):
    await app.suppress("gone@example.com")
    first = await app.send("again@example.com", idempotency_key="old")
    twice = send_request("twice@example.com", idempotency_key="new")
    requests = [
        *(send_request(f"reader{n}@example.com", subject=f"Code {n}") for n in range(5)),
        send_request("again@example.com", idempotency_key="old"),
        send_request("main@example.com", cc="copy@example.com", message_type="marketing"),
    ]
    for faulty in ([], [twice, twice, send_request("gone@example.com")]):
        results = await app.post("/v1/send/batch", [*requests, *faulty])
        assert results[5]["response"]["id"] == first
        assert [len(one["response"]["copy_ids"]) for one in results[:7]] == [0] * 6 + [1]
    assert results[7] == results[8]
    assert results[9]["error"]["code"] == "recipient_suppressed"
    await app.settle()
    codes = {
        (mail.recipient, mail["Subject"]) for mail in relay.received if "Code" in mail["Subject"]
    }
    assert codes == {(f"reader{n}@example.com", f"Code {n}") for n in range(5)}
    assert len(relay.received) == 1 + 2 * 7 + 1


async def test_equal_private_mails_share_no_content(app):
    request = send_request("ada@example.com", store_payload=False)
    await app.post("/v1/send/batch", [request, request])
    await app.settle()
    assert await app.rows("SELECT document FROM contents") == [(None,), (None,)]
