"""Two processes' worth of connections on one PostgreSQL database."""

import asyncio
import threading
from contextlib import AsyncExitStack, suppress

import pytest

from sendara.core.errors import SetupError
from sendara.db import Database, Tx, schema
from tests.support.harness import databases
from tests.support.harness.waiting import until

pytestmark = pytest.mark.postgres


@pytest.fixture
async def pair(tmp_path, clock):
    store = databases.store_in(tmp_path)
    async with Database.open(store, clock) as one, Database.open(store, clock) as other:
        await one.write(Tx.run, "CREATE TABLE notes (id BIGSERIAL PRIMARY KEY, text TEXT)")
        yield one, other


def overlapping(read, write):
    """Returns a transaction function whose first two calls both read before either writes."""
    both_have_read, runs = threading.Barrier(2, timeout=30), []

    def function(tx):
        runs.append(found := read(tx))
        if len(runs) <= 2:
            both_have_read.wait()
        write(tx, found)

    return function, runs


def price(tx):
    return tx.value("SELECT micros FROM price")


def notes(tx):
    return tx.column("SELECT text FROM notes ORDER BY id")


async def test_a_write_that_meets_another_is_run_again(pair):
    function, runs = overlapping(
        price, lambda tx, n: tx.run("UPDATE price SET micros = :n", n=n + 1)
    )
    await asyncio.gather(*(db.write(function) for db in pair))
    assert (await pair[0].read(price), runs) == (2, [0, 0, 1])


async def test_two_writes_cannot_both_take_the_last_place(pair):
    function, _ = overlapping(notes, lambda tx, found: found or tx.insert("notes", text="mine"))
    await asyncio.gather(*(db.write(function) for db in pair))
    assert await pair[0].read(notes) == ["mine"]


async def test_code_that_swallows_a_conflict_is_run_again_too_and_so_is_its_group(pair):
    def careless(tx, found):
        with suppress(Exception), tx.savepoint():
            tx.run("UPDATE price SET micros = :n", n=found + 1)

    function, _ = overlapping(price, careless)
    writes = [(db.write(Tx.insert, "notes", text="a"), db.write(function)) for db in pair]
    await asyncio.gather(*writes[0], *writes[1])
    assert (await pair[0].read(price), await pair[0].read(notes)) == (2, ["a", "a"])


async def test_a_write_that_excludes_others_waits_for_the_lower_id(pair):
    inserted, released = threading.Event(), threading.Event()

    def slow(tx):
        tx.insert("notes", text="first")
        inserted.set()
        released.wait(30)

    def look(tx):
        tx.exclude_others()
        return notes(tx)

    slowly = asyncio.create_task(pair[0].write(slow))
    await until(inserted.is_set)
    await pair[1].write(Tx.insert, "notes", text="second")
    looking = asyncio.create_task(pair[1].write(look))
    waits = "SELECT 1 FROM pg_locks WHERE NOT granted AND relation = to_regclass('migrations')"
    await until(lambda: pair[0].read(Tx.one, waits))
    released.set()
    await slowly
    assert await looking == ["first", "second"]


async def test_a_topic_reaches_the_other_process_only_if_it_commits(pair):
    def waking(tx, topic, *, fails=False):
        tx.wake(topic)
        assert not fails

    for db in pair:
        await db.watch()
    own, heard = [], []
    pair[0].subscribe(own.append)
    pair[1].subscribe(heard.append)
    await pair[0].dry_run(waking, "rolled back")
    with pytest.raises(AssertionError):
        await pair[0].write(waking, "failed", fails=True)
    await pair[0].write(waking, "committed")
    await until(lambda: heard)
    assert own == heard == ["committed"]


async def test_a_nul_in_text_costs_only_itself(pair):
    await pair[0].write(Tx.insert, "notes", text="a\x00b")
    found = await pair[0].read(
        Tx.column, "SELECT text FROM notes WHERE text IN :all", all=["a\x00b"]
    )
    assert found == ["a\ufffdb"]


async def test_several_that_start_together_migrate_once_and_share_their_keys(tmp_path, clock):
    store = databases.store_in(tmp_path)
    async with AsyncExitStack() as stack:
        opening = (stack.enter_async_context(Database.open(store, clock)) for _ in range(4))
        opened = await asyncio.gather(*opening)
        versions = await opened[0].read(Tx.column, "SELECT version FROM migrations ORDER BY 1")
    assert versions == sorted(schema.scripts())
    assert len({db.keyring.push_seed for db in opened}) == 1


async def test_a_newer_version_waits_until_the_older_daemons_have_stopped(app, monkeypatch):
    scripts, store = schema.scripts(), databases.store_in(app.settings["data_dir"])
    newer = scripts | {max(scripts) + 1: "ALTER TABLE price ADD COLUMN coin TEXT DEFAULT 'EUR';"}
    monkeypatch.setattr(schema, "scripts", lambda: newer)
    with pytest.raises(SetupError, match=r"An older Sendara .* Stop every daemon"):
        async with Database.open(store, app.clock):
            pass
    await app.restart()
    assert await app.rows("SELECT coin FROM price") == [("EUR",)]
