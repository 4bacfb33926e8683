"""Runs transaction functions: writes on one connection with shared commits, reads on a few.

No caller gets its result before the commit. A write may be run again, so its function touches
nothing outside the database. A caller that is cancelled does not take its write back.
"""

import asyncio
import sqlite3
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from sendara.clock import SECOND, Clock, Instant
from sendara.db import backup, keyring, restores, sqlite
from sendara.db.migrate import migrate, outdated_format
from sendara.db.transaction import Tx
from sendara.errors import SetupError
from sendara.logs import Log

log = Log(__name__)

P = ParamSpec("P")
T = TypeVar("T")

# Called with a topic after a commit that named it, or with None after another process wrote.
Subscriber = Callable[[str | None], None]

_READERS = 4
_LONGEST_GROUP_SECONDS = 0.02
_WATCH_INTERVAL = 250
_LOG_INTERVAL = 5 * SECOND
LARGEST_LOG_BYTES = 256 * 2**20


@dataclass(slots=True)
class _Write:
    function: Callable[[Tx], Any]
    future: asyncio.Future[Any]
    result: Any = None
    error: Exception | None = None
    topics: set[str] = field(default_factory=set)


class Database:
    def __init__(
        self,
        path: Path,
        writer: sqlite.Connection,
        readers: list[sqlite.Connection],
        keys: keyring.Keyring,
        clock: Clock,
    ) -> None:
        self.keyring = keys
        self._log_path = Path(f"{path}-wal")
        self._writer = writer
        self._clock = clock
        self._prompt_reader, *self._free_readers = readers
        # Unlike a queue it is fair: one who reads page after page cannot keep a reader.
        self._reading = asyncio.Semaphore(len(self._free_readers))
        self._waiting: deque[_Write] = deque()
        self._committer: asyncio.Task[None] | None = None
        self._subscribers: list[Subscriber] = []
        self._data_version: int | None = None

    @classmethod
    @asynccontextmanager
    async def open(cls, path: Path, clock: Clock, *, backs_up: bool = True) -> AsyncIterator[Self]:
        """Creates the database if it is missing. An older one is backed up, and migrated."""
        sqlite.create_file(path)
        async with AsyncExitStack() as stack:
            try:
                writer = await sqlite.connect(path, read_only=False)
                stack.push_async_callback(writer.close)
                await writer.call(partial(_bring_up_to_date, path, clock.now(), backs_up))
                keys = await writer.call(keyring.load)
            except sqlite3.Error as error:
                raise SetupError(f"Cannot open the database {path}: {error}") from None
            readers = [await sqlite.connect(path, read_only=True) for _ in range(_READERS)]
            for reader in readers:
                stack.push_async_callback(reader.close)
            database = cls(path, writer, readers, keys, clock)
            stack.push_async_callback(database._finish_writes)
            yield database

    async def write(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Write(lambda tx: function(tx, *args, **kwargs), future))
        if self._committer is None:
            self._committer = asyncio.create_task(self._commit_waiting())
        return await future

    async def read(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs the function on one snapshot of what has been committed."""
        async with self._reading:
            reader = self._free_readers.pop()
            try:
                return await self._run_alone(
                    reader, "BEGIN", lambda tx: function(tx, *args, **kwargs)
                )
            finally:
                self._free_readers.append(reader)

    async def read_promptly(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """For the short reads that mail waits on. No search or report can take its connection."""
        return await self._run_alone(
            self._prompt_reader, "BEGIN", lambda tx: function(tx, *args, **kwargs)
        )

    async def rehearse(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs a write and rolls it back."""
        return await self._run_alone(
            self._writer, "BEGIN IMMEDIATE", lambda tx: function(tx, *args, **kwargs)
        )

    async def empty_log(self) -> None:
        """The write-ahead log has old copies of deleted rows. A long read can prevent this."""
        await self._writer.call(
            lambda connection: connection.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()
        )

    async def bound_log(self) -> Instant:
        """A loop's work. While reads overlap the log cannot start anew, so this makes a gap."""
        if self._log_path.exists() and self._log_path.stat().st_size > LARGEST_LOG_BYTES:
            async with AsyncExitStack() as paused:
                for _ in range(_READERS - 1):
                    await paused.enter_async_context(self._reading)
                await self.empty_log()
        return self._clock.now() + _LOG_INTERVAL

    def subscribe(self, subscriber: Subscriber) -> None:
        self._subscribers.append(subscriber)

    async def watch(self) -> Instant:
        """A loop's work: tells the subscribers when another process, such as a command, wrote."""
        version = await self._writer.call(
            lambda connection: connection.execute("PRAGMA data_version").fetchone()[0]
        )
        if version != self._data_version:
            self._data_version = version
            self._publish(None)
        return self._clock.now() + _WATCH_INTERVAL

    def _publish(self, topic: str | None) -> None:
        for subscriber in self._subscribers:
            subscriber(topic)

    async def _run_alone(
        self, connection: sqlite.Connection, begin: str, function: Callable[[Tx], T]
    ) -> T:
        def run(raw: sqlite3.Connection) -> T:
            with sqlite.transaction(raw, begin, "ROLLBACK"):
                return function(Tx(raw, self.keyring, self._clock.now()))

        try:
            return await connection.call(run)
        except sqlite3.Error as error:
            raise sqlite.explained(error) from None

    async def _finish_writes(self) -> None:
        if self._committer is not None:
            await self._committer

    async def _commit_waiting(self) -> None:
        try:
            while self._waiting:
                group = await self._writer.call(self._commit_group)
                for topic in set().union(*(write.topics for write in group)):
                    self._publish(topic)
                for write in group:
                    _resolve(write)
        finally:
            self._committer = None

    def _commit_group(self, connection: sqlite3.Connection) -> list[_Write]:
        """On the writer's thread: runs waiting writes, each under its savepoint, and commits."""
        group: list[_Write] = []
        try:
            with sqlite.transaction(connection, "BEGIN IMMEDIATE", "COMMIT"):
                closes_at = time.monotonic() + _LONGEST_GROUP_SECONDS
                while self._waiting and (not group or time.monotonic() < closes_at):
                    group.append(self._waiting.popleft())
                    self._run_member(connection, group[-1])
        except Exception as error:
            if not group:  # the lock was not to be had, and all of these have waited for it
                group = [self._waiting.popleft() for _ in range(len(self._waiting))]
            for write in group:
                write.error, write.topics = error, set()
        return group

    def _run_member(self, connection: sqlite3.Connection, write: _Write) -> None:
        tx = Tx(connection, self.keyring, self._clock.now())
        try:
            with tx.savepoint():
                write.result = write.function(tx)
            write.topics = tx.topics
        except Exception as error:
            if not connection.in_transaction:
                raise
            write.error = error


def _bring_up_to_date(
    path: Path, now: Instant, backs_up: bool, connection: sqlite3.Connection
) -> None:
    if backs_up and (old_format := outdated_format(connection)):
        target = backup.free_name(path.parent, f"{path.stem}-format{old_format}", now)
        backup.take(path, target, now)
        try:
            migrate(connection)
        except sqlite3.Error:
            target.unlink()  # nothing has changed, and a copy for each restart would fill the disk
            raise
        log.warning("migrated, after a backup", file=target)
    migrate(connection)
    restores.take_up(connection, now)


def _resolve(write: _Write) -> None:
    if write.future.cancelled():
        return
    if write.error is None:
        write.future.set_result(write.result)
    else:
        write.future.set_exception(sqlite.explained(write.error))
