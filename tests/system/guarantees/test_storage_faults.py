"""Another process locks the database, and the disk has no room for an upload.

`tests/operations/test_full_disk.py` has the database that cannot grow.
"""

import asyncio
import resource
import sys
from contextlib import asynccontextmanager, contextmanager

import pytest

from sendara.db.sqlite import session
from tests.support.clients.api import addresses, picked, send_request
from tests.support.clients.flows import Flow, email, subjects, wait
from tests.support.clients.smtp import raw_mail
from tests.support.fakes.relay import HANG
from tests.support.harness import databases
from tests.support.harness.waiting import until
from tests.system.guarantees import recounts

LOCKER = """
import sqlite3, sys
connection = sqlite3.connect(sys.argv[1], timeout=30)
connection.execute("BEGIN IMMEDIATE")
print(flush=True)
sys.stdin.read()
"""
ROOM = 1_100_000


@asynccontextmanager
async def locked(app):
    path, pipe = app.settings["data_dir"] / "sendara.db", asyncio.subprocess.PIPE
    locker = await asyncio.create_subprocess_exec(
        sys.executable, "-IS", "-c", LOCKER, path, stdin=pipe, stdout=pipe
    )
    try:
        assert await locker.stdout.readline()
        yield
    finally:
        locker.stdin.close()
        await locker.wait()


@contextmanager
def no_file_over(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.sqlite
async def test_work_waits_for_a_locked_database(app, relay, smtp, receiver, monkeypatch, caplog):
    monkeypatch.setattr(session, "BUSY_SECONDS", 0.05)
    await app.create("/v1/webhooks", {"endpoint_url": receiver.url, "event_types": ["delivered"]})
    await Flow.start(app, wait(seconds=5), email("step"))
    await app.contact(tags=["go"])
    relay.always("DATA", HANG)
    broadcast_id = await app.broadcast(addresses(30))
    await until(lambda: relay.hanging)

    request = send_request(idempotency_key="once")
    async with locked(app):
        relay.behave()
        app.clock.advance(seconds=5)
        words = "503 storage_unavailable The database is unavailable: database is locked."
        assert await app.refused("POST", "/v1/send", request) == words
        assert await app.refused("GET", "/healthz") == words
        assert (await smtp.submit(raw_mail())).startswith("451 4.3.0")
        picked(await app.report(broadcast_id), status="sending")
        await until(lambda: {"cannot record deliveries", "loop failed"} <= set(caplog.messages))

    await app.create("/v1/send", request)
    await until(lambda: app.clock.advance(seconds=0.1) or len(relay.received) == 32)
    await app.advance(minutes=1)
    await app.get("/healthz")
    assert sorted(subjects(relay)) == ["Hello"] + ["News"] * 30 + ["step"]
    assert len({call.json["message_id"] for call in receiver.calls}) == 32
    with databases.snapshot(app.settings["data_dir"]) as rows:
        recounts.audit(rows)


# Just past the room, only the last flush fails.
@pytest.mark.parametrize("size", [ROOM + 10, ROOM + 500_000])
async def test_an_upload_that_the_disk_has_no_room_for_is_a_503(app, admin, size):
    content = b"GIF89a".ljust(size, b"x")
    with no_file_over(ROOM):
        replies = [
            await app.request("POST", "/v1/contacts/imports/files", content=content),
            await app.request("POST", "/v1/contacts/imports/files", files={"file": content}),
            await app.request("POST", "/v1/uploads", files={"file": content}),
            await admin.http.post("/imports/new", files={"file": content}),
        ]
    for reply in replies:
        assert (reply.status_code, "disk: File too large" in reply.text) == (503, True), reply.text
    await app.call("POST", "/v1/contacts/imports/files", 201, content=content)
