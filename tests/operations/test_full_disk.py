"""Tests a database that is really full: SQLite may add no page, and has none to spare."""

from contextlib import suppress

import pytest

from sendara.core.errors import SendaraError
from tests.support.clients.api import addresses, picked, send_request
from tests.support.clients.flows import LINK, Flow, email, subjects, wait
from tests.support.clients.mail_reader import fetch
from tests.support.clients.smtp import raw_mail
from tests.support.fakes.relay import HANG
from tests.support.harness.waiting import until

pytestmark = pytest.mark.sqlite

LONG = "Too long for the room that is left in a page. " * 200


async def fill(app):
    def limit(tx):
        tx.run("CREATE TABLE filler (data BLOB)")
        tx.value(f"PRAGMA max_page_count = {tx.value('PRAGMA page_count')}")

    await app.db.write(limit)
    with suppress(SendaraError):
        while True:
            await app.db.write(lambda tx: tx.insert("filler", data=bytes(4000)))


async def make_room(app):
    await app.db.write(lambda tx: tx.value("PRAGMA max_page_count = 1000000"))


async def test_each_door_says_so_reads_go_on_and_writes_resume(app, relay, smtp, shop, admin):
    await app.broadcast(["reader@example.com"], body_html=f'<a href="{LINK}">Go</a>')
    await app.advance(minutes=1)
    await fill(app)

    request = send_request(text=LONG, idempotency_key="once")
    full = "503 storage_unavailable The database is unavailable: database or disk is full."
    assert await app.refused("POST", "/v1/send", request) == full
    assert await app.refused("GET", "/healthz") == full
    subscriber = {"subscriber": {"email": "a@example.com", "custom_data": {"note": LONG}}}
    event = {"eventName": "x", "origin": "api", "contact": {"email": "a@example.com"}}
    for path, body in (
        ("/api/v1/subscribers", subscriber),
        ("/api/events", event | {"properties": {"note": LONG}}),
    ):
        reply = await app.request("POST", path, json=body)
        assert (reply.status_code, "disk is full" in reply.text) == (503, True), reply.text
    assert (await smtp.submit(raw_mail(LONG.replace(". ", ".\n")))).startswith("451 4.3.0")
    assert len(await app.messages()) == 1
    await admin.get("/messages")
    assert "sendara_database_writable 0" in (await app.request("GET", "/metrics")).text
    assert (await fetch(app, relay.received[0].hrefs[0])).headers["location"] == LINK

    await make_room(app)
    await app.advance(seconds=10)
    await app.get("/healthz")
    await app.create("/v1/send", request)
    assert (await smtp.submit(raw_mail())).startswith("250")
    await app.settle()
    assert len(relay.received) == 3


async def test_mail_in_mid_flight_is_neither_lost_nor_sent_twice(app, relay, caplog):
    relay.answer("DATA", HANG, address="reader5@example.com")
    await app.restart(relay={"connections": 2})
    broadcast = await app.broadcast(addresses(150))
    await until(lambda: relay.hanging)
    await fill(app)
    relay.behave()
    await until(lambda: "cannot record deliveries" in caplog.messages)
    assert len(relay.received) < 150
    relay.hang_up()  # as a relay does that is kept waiting for the final dot

    await make_room(app)
    app.clock.advance(seconds=10)
    for _ in range(3):
        await app.advance(minutes=1)
    assert sorted(relay.delivered_to) == sorted(addresses(150))
    picked(await app.report(broadcast), status="sent", sent_count=150, unconfirmed=0)


async def test_runs_and_fan_outs_wait_and_go_on_by_themselves(app, relay):
    flow = await Flow.start(app, wait(hours=1), email("step", body_html=LONG))
    await app.contact(tags=["go"])
    request = {"from_email": "hello@acme.test", "subject": "news", "body_text": "Hi"}
    request["recipients"] = [{"email": one} for one in addresses(100)]
    await app.create("/v1/broadcasts", request | {"scheduled_at": "2030-05-06T09:00:00Z"})
    await app.settle()
    await fill(app)
    await app.advance(hours=2)
    assert relay.received == []

    await make_room(app)
    await app.advance(seconds=10)
    assert sorted(subjects(relay)) == ["news"] * 100 + ["step"]
    picked(await flow.run(), status="completed")
