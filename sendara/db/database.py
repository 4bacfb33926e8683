"""Runs transaction functions: writes on one connection with shared commits, reads on a pool.

No caller gets its result before the commit. A write may be run again, so its function must touch
nothing outside the database. Cancelling the caller does not cancel its write.
"""

import asyncio
import time
from collections import deque
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from sendara.core.clock import SECOND, Clock, Instant
from sendara.core.errors import Code, SendaraError
from sendara.db import keyring
from sendara.db.engine import (
    EVERYTHING,
    ConflictError,
    Connection,
    Engine,
    Session,
    Store,
    UnavailableError,
)
from sendara.db.sqlite.connection import is_storage_error
from sendara.db.sqlite.store import SqliteStore
from sendara.db.transaction import Tx

P = ParamSpec("P")
T = TypeVar("T")

# Called with a topic after a commit that named it, or with None after another process wrote.
Subscriber = Callable[[str | None], None]

_READERS = 4
_MAX_GROUP_SECONDS = 0.02
_POLL_INTERVAL = 250
_LOG_INTERVAL = 5 * SECOND
MAX_LOG_BYTES = 256 * 2**20


@dataclass(slots=True)
class _Write:
    function: Callable[[Tx], Any]
    future: asyncio.Future[Any]
    result: Any = None
    error: Exception | None = None
    topics: set[str] = field(default_factory=set)


class Database:
    def __init__(self, engine: Engine, keys: keyring.Keyring, clock: Clock) -> None:
        self.keyring = keys
        self._engine = engine
        self._writer = engine.writer
        self._clock = clock
        self._prompt_reader, *self._free_readers = engine.readers
        # Unlike a queue, a semaphore is fair: a caller that reads many pages cannot keep a reader.
        self._reading = asyncio.Semaphore(len(self._free_readers))
        self._waiting: deque[_Write] = deque()
        self._committer: asyncio.Task[None] | None = None
        self._subscribers: list[Subscriber] = []
        self._is_polling = False

    @classmethod
    @asynccontextmanager
    async def open(
        cls, path: Path | Store, clock: Clock, *, backs_up: bool = True
    ) -> AsyncIterator[Self]:
        """Opens the database, creating it if it is missing and migrating it if it is outdated."""
        store = SqliteStore(path) if isinstance(path, Path) else path
        async with store.open(clock.now(), readers=_READERS, backs_up=backs_up) as engine:
            database = cls(engine, await _call(engine.writer, _keyring), clock)
            try:
                yield database
            finally:
                await database._finish_writes()

    async def write(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs the function in a write transaction, and returns its result after the commit."""
        future: asyncio.Future[T] = asyncio.get_running_loop().create_future()
        self._waiting.append(_Write(lambda tx: function(tx, *args, **kwargs), future))
        if self._committer is None:
            self._committer = asyncio.create_task(self._commit_waiting())
        return await future

    async def read(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs the function on one snapshot of the committed data, and returns its result."""
        async with self._reading:
            reader = self._free_readers.pop()
            try:
                return await self._run_alone(reader, lambda tx: function(tx, *args, **kwargs))
            finally:
                self._free_readers.append(reader)

    async def read_promptly(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs a short read on a reserved connection, which no search or report can occupy.

        Use it for the reads that sending mail has to wait for.
        """
        return await self._run_alone(self._prompt_reader, lambda tx: function(tx, *args, **kwargs))

    async def dry_run(
        self, function: Callable[Concatenate[Tx, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        """Runs the function in a write transaction, rolls that back, and returns the result."""
        return await self._run_alone(self._writer, lambda tx: function(tx, *args, **kwargs))

    async def empty_log(self) -> None:
        """Truncates SQLite's write-ahead log, which may still hold copies of deleted rows.

        A long read that is under way can prevent the truncation.
        """
        await self._engine.empty_log()

    async def bound_log(self) -> Instant:
        """Truncates the write-ahead log if it has grown too large, and returns when to check again.

        The log cannot be reset while reads keep overlapping, so reads are paused meanwhile.
        """
        if self._engine.log_bytes() > MAX_LOG_BYTES:
            async with AsyncExitStack() as paused:
                for _ in range(_READERS - 1):
                    await paused.enter_async_context(self._reading)
                await self.empty_log()
        return self._clock.now() + _LOG_INTERVAL

    def subscribe(self, subscriber: Subscriber) -> None:
        self._subscribers.append(subscriber)

    async def watch(self) -> Instant:
        """Notifies the subscribers if another process, such as a command, has changed the data.

        This runs as a background loop, and returns when to check again.
        """
        self._is_polling = True
        try:
            if await self._engine.has_external_changes(self._publish):
                self._publish(EVERYTHING)
        except Exception as error:
            raise _explained(error) from None
        return self._clock.now() + _POLL_INTERVAL

    def _publish(self, topic: str) -> None:
        for subscriber in self._subscribers:
            subscriber(None if topic == EVERYTHING else topic)

    async def _run_alone(self, connection: Connection, function: Callable[[Tx], T]) -> T:
        def run(session: Session) -> T:
            with session.transaction(commits=False):
                return function(Tx(session, self.keyring, self._clock.now()))

        return await _call(connection, run)

    async def _finish_writes(self) -> None:
        if self._committer is not None:
            await self._committer

    async def _commit_waiting(self) -> None:
        try:
            while self._waiting:
                group = await self._writer.call(self._commit_group)
                for topic in _topics(group):
                    self._publish(topic)
                for write in group:
                    _resolve(write)
        finally:
            self._committer = None

    def _commit_group(self, session: Session) -> list[_Write]:
        """Runs waiting writes in one transaction, each under its own savepoint, and commits.

        This runs on the writer's thread, and returns the writes with their results or errors. After
        a conflict with another process, it puts the writes back in the queue and returns an empty
        list.
        """
        group: list[_Write] = []
        try:
            with session.transaction(commits=True):
                closes_at = time.monotonic() + _MAX_GROUP_SECONDS
                while self._waiting and (not group or time.monotonic() < closes_at):
                    group.append(self._waiting.popleft())
                    self._run_member(session, group[-1])
                # Only a daemon's writes are sure to name every loop that they concern.
                session.announce(_topics(group) if self._is_polling else [EVERYTHING])
        except ConflictError:
            self._waiting.extendleft(reversed(group))
            return []
        except Exception as error:
            if not group:  # the write lock was not obtained, so every waiting write fails
                group = [self._waiting.popleft() for _ in range(len(self._waiting))]
            for write in group:
                write.error, write.topics = error, set()
        return group

    def _run_member(self, session: Session, write: _Write) -> None:
        tx = Tx(session, self.keyring, self._clock.now())
        try:
            with tx.savepoint():
                write.result = write.function(tx)
            write.error, write.topics = None, tx.topics
        except Exception as error:
            if not session.in_transaction:
                raise
            write.error, write.topics = error, set()


def is_unavailable(error: Exception) -> bool:
    """Returns whether an error means that the storage failed, and not that the work was wrong."""
    return isinstance(error, UnavailableError) or is_storage_error(error)


def _explained(error: Exception) -> Exception:
    if is_unavailable(error):
        return SendaraError(Code.STORAGE_UNAVAILABLE, f"The database is unavailable: {error}.")
    return error


async def _call(connection: Connection, function: Callable[[Session], T]) -> T:
    try:
        while True:
            with suppress(ConflictError):
                return await connection.call(function)
    except Exception as error:
        if is_unavailable(error):
            raise _explained(error) from None
        raise


def _keyring(session: Session) -> keyring.Keyring:
    if not keyring.exists(session):
        with session.transaction(commits=True):
            keyring.create(session)
    return keyring.load(session)


def _topics(group: list[_Write]) -> set[str]:
    return set().union(*(write.topics for write in group))


def _resolve(write: _Write) -> None:
    if write.future.cancelled():
        return
    if write.error is None:
        write.future.set_result(write.result)
    else:
        write.future.set_exception(_explained(write.error))
