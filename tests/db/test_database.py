"""Tests transactions, shared commits and the opening of a database."""

import asyncio
import sqlite3
import threading
from contextlib import closing
from pathlib import Path

import pytest

from sendara.core.errors import SendaraError, SetupError
from sendara.db import Database, database
from tests.support.harness.waiting import until

pytestmark = pytest.mark.sqlite


@pytest.fixture
def path(tmp_path):
    return tmp_path / "data/sendara.db"


@pytest.fixture
async def db(path, clock):
    async with Database.open(path, clock) as db:
        await db.write(lambda tx: tx.run("CREATE TABLE notes (id INTEGER PRIMARY KEY, text TEXT)"))
        yield db


def note(tx, text, *, fail=False):
    note_id = tx.insert("notes", text=text)
    tx.wake(text[:10])
    if fail:
        raise ValueError(text)
    return note_id


def notes(tx):
    return tx.column("SELECT text FROM notes ORDER BY id")


async def test_a_failing_write_takes_no_other_with_it(db):
    woken = []
    db.subscribe(woken.append)
    results = await asyncio.gather(
        db.write(note, "a"),
        db.write(note, "b", fail=True),
        db.write(note, "c"),
        return_exceptions=True,
    )
    assert [type(result) for result in results] == [int, ValueError, int]
    assert await db.read(notes) == ["a", "c"]
    assert sorted(woken) == ["a", "c"]


async def test_waiting_writes_share_a_commit_and_none_answers_before_it(db, path):
    def seen_from_outside(_tx=None):
        with closing(sqlite3.connect(path)) as outsider:
            return outsider.execute("SELECT count(*) FROM notes").fetchone()[0]

    async def write_then_look():
        await db.write(note, "a")
        return seen_from_outside()

    after_answer, within_commit = await asyncio.gather(
        write_then_look(), db.write(seen_from_outside)
    )
    assert (after_answer, within_commit) == (1, 0)


async def test_a_full_disk_fails_every_member_of_the_commit_and_then_passes(db):
    pages = await db.write(lambda tx: tx.value("PRAGMA page_count"))
    await db.write(lambda tx: tx.value(f"PRAGMA max_page_count = {pages}"))
    results = await asyncio.gather(
        db.write(note, "small"), db.write(note, "x" * 100_000), return_exceptions=True
    )
    assert [error.code for error in results] == ["storage_unavailable"] * 2
    assert await db.read(notes) == []

    await db.write(lambda tx: tx.value("PRAGMA max_page_count = 1000000"))
    await db.write(note, "x" * 100_000)


async def test_a_lock_held_by_another_process_gives_a_clear_error(db, path, monkeypatch):
    monkeypatch.setattr("sendara.db.sqlite.session.BUSY_SECONDS", 0.01)
    with closing(sqlite3.connect(path, isolation_level=None)) as outsider:
        outsider.execute("BEGIN IMMEDIATE")
        with pytest.raises(SendaraError, match="database is locked"):
            await db.write(note, "a")
    await db.write(note, "b")
    assert await db.read(notes) == ["b"]


async def test_a_rehearsal_leaves_nothing_and_wakes_nobody(db):
    woken = []
    db.subscribe(woken.append)
    assert await db.dry_run(lambda tx: note(tx, "a") and notes(tx)) == ["a"]
    assert (await db.read(notes), woken) == ([], [])


async def test_a_read_cannot_write(db):
    with pytest.raises(SendaraError, match="readonly"):
        await db.read(note, "a")


async def test_many_rows_get_their_ids_in_order(db):
    texts = [str(number) for number in range(150)]
    ids = await db.write(lambda tx: tx.insert_many("notes", ("text",), [[text] for text in texts]))
    stored = await db.read(
        lambda tx: tx.all("SELECT id, text FROM notes WHERE id IN :ids", ids=ids)
    )
    assert dict(map(tuple, stored)) == dict(zip(ids, texts, strict=True))


async def test_commits_are_durable_and_the_file_is_private(db, path):
    modes = await db.write(
        lambda tx: (tx.value("PRAGMA journal_mode"), tx.value("PRAGMA synchronous"))
    )
    assert modes == ("wal", 2)
    assert path.stat().st_mode & 0o077 == 0


async def test_a_database_from_a_newer_version_is_refused(db, path, clock):
    await db.write(lambda tx: tx.insert("migrations", version=9999))
    with pytest.raises(SetupError, match="newer Sendara"):
        async with Database.open(path, clock):
            pass


async def test_a_file_that_is_no_database_is_refused_and_left_alone(tmp_path, clock):
    path = tmp_path / "sendara.db"
    path.write_text("a shopping list, " * 100)
    with pytest.raises(SetupError, match="not a database"):
        async with Database.open(path, clock):
            pass
    assert path.read_text() == "a shopping list, " * 100


async def test_a_database_whose_migrations_have_since_been_edited_is_refused(db, path, clock):
    await db.write(lambda tx: tx.run("UPDATE migrations SET digest = 'other' WHERE version = 3"))
    with pytest.raises(SetupError, match="a development format"):
        async with Database.open(path, clock):
            pass


async def test_the_log_stays_bounded_while_reads_overlap(db, path, monkeypatch):
    monkeypatch.setattr(database, "MAX_LOG_BYTES", 1_000_000)
    log, reading, released = Path(f"{path}-wal"), threading.Event(), threading.Event()

    def long_read(tx):
        notes(tx)
        reading.set()
        released.wait(30)

    async def read_on_and_on():
        while True:
            await db.read(long_read)

    readers = [asyncio.create_task(read_on_and_on()) for _ in range(4)]
    await until(reading.is_set)
    await db.write(note, "x" * 2_000_000)
    await db.empty_log()
    assert log.stat().st_size > 2_000_000

    bounding = asyncio.create_task(db.bound_log())
    released.set()
    await asyncio.wait_for(bounding, 30)
    assert log.stat().st_size == 0
    for reader in readers:
        reader.cancel()
    await asyncio.wait(readers)
