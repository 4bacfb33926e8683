"""`sendara db copy`. The upgrade tests also copy a file that has every kind of row."""

import sqlite3
from contextlib import closing

import pytest

from sendara.db.postgres import copying
from tests.support.clients.commands import Commands, copy_to_postgres
from tests.support.fakes import postgres
from tests.support.harness import databases
from tests.support.harness.waiting import until

pytestmark = pytest.mark.postgres


@pytest.fixture
async def old(program, relay):
    """A daemon on SQLite that has sent a mail, and been stopped."""
    program.configure(relay.port, database={"url": ""})
    await program.start()
    program.api = await program.client()
    program.contact_id = await program.api.contact(first_name="Tab\there \\N 🎉")
    program.deleted_id = await program.api.contact("gone@example.com")
    await program.api.delete(f"/v1/contacts/{program.deleted_id}")
    return program


async def test_the_move_keeps_keys_and_ids_and_needs_a_stopped_daemon(old, relay, dns):
    url = databases.url_of(old.folder / "data")
    before = await old.api.get(f"/v1/contacts/{old.contact_id}")
    refused = await old.run("db", "copy", "--to", url)
    assert refused.code == 1 and "Stop it first" in refused.err

    await old.stop()
    with closing(sqlite3.connect(old.folder / "data/sendara.db")) as file, file:
        file.execute("UPDATE accounts SET postal_address = 'a' || char(0) || 'b' WHERE id > 0")
    ran = await copy_to_postgres(old.folder, dns, url)
    assert "In 1 of them a NUL" in ran.err
    old.configure(relay.port)
    await old.start()
    assert "Database: postgresql://sendara@127.0.0.1" in old.log
    assert await old.api.get(f"/v1/contacts/{old.contact_id}") == before
    assert await old.api.contact("new@example.com") != old.deleted_id

    await old.output("db", "undo-copy", "--unused")
    again = await old.run("db", "copy", "--to", url)
    assert again.code == 1 and "Name an empty database" in again.err
    assert "nothing to undo" in (await old.run("db", "undo-copy")).err


@pytest.mark.parametrize(("options", "status"), [((), "unconfirmed"), (("--unused",), "delivered")])
async def test_the_old_file_refuses_to_send_until_the_copy_is_undone(
    program, relay, dns, options, status
):
    relay.always("MAIL", "451 4.3.0 Busy")
    program.configure(relay.port, database={"url": ""})
    await program.start()
    api = await program.client()
    message_id = await api.send()
    await program.stop()
    with closing(sqlite3.connect(program.folder / "data/sendara.db")) as file, file:
        file.execute("UPDATE outbox SET due_at = 0")
    await copy_to_postgres(program.folder, dns, databases.url_of(program.folder / "data"))
    relay.behave()

    for command in (["keys", "list"], ["doctor"], ["serve"]):
        ran = await program.run(*command)
        assert ran.code and "`sendara db undo-copy`" in " ".join((ran.err + ran.out).split())
        assert postgres.PASSWORD not in ran.err + ran.out
    assert relay.received == []

    await program.output("db", "undo-copy", *options)
    await program.start()

    async def has_its_outcome():
        return await api.status(message_id) == status

    await until(has_its_outcome)
    assert len(relay.received) == len(options)


async def test_a_copy_that_differs_is_not_kept(old, dns, monkeypatch):
    await old.stop()
    monkeypatch.setitem(copying._DRIVERS_TYPES, "INTEGER", "text")
    url = databases.url_of(old.folder / "data")
    ran = await Commands(old.folder, dns).run("db", "copy", "--to", url)
    assert ran.code == 1 and "differs from it. Nothing was kept" in ran.err
    assert not databases.store_in(old.folder / "data").exists()
