"""Opens SQLite connections, each on a thread of its own."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar, cast

import aiosqlite

from sendara.errors import Code, SendaraError, SetupError

T = TypeVar("T")

_OLDEST_SQLITE = (3, 35)
_BUSY_SECONDS = 5
_UNAVAILABLE = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_READONLY,
}

# Without an adapter, the driver searches for one at each null that it binds.
sqlite3.register_adapter(type(None), lambda _: None)


class Connection(aiosqlite.Connection):
    """Runs a whole function on the connection's thread, where aiosqlite runs one statement."""

    async def start(self) -> None:
        try:
            await self
        except Exception:
            # The thread reports its end to the loop, which must not have closed by then.
            await asyncio.to_thread(self._thread.join)
            raise

    async def call(self, function: Callable[[sqlite3.Connection], T]) -> T:
        return cast(T, await self._execute(function, self._conn))  # type: ignore[no-untyped-call]


async def connect(path: Path, *, read_only: bool) -> Connection:
    connection = Connection(lambda: _open(path, read_only), iter_chunk_size=64)
    await connection.start()
    return connection


def create_file(path: Path) -> None:
    """Makes the folder and the file if they are missing, readable by their owner alone."""
    if sqlite3.sqlite_version_info < _OLDEST_SQLITE:
        raise SetupError(f"SQLite 3.35 or newer is needed; this is {sqlite3.sqlite_version}")
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise SetupError(f"Cannot create {path}: {error.strerror}") from None


def _open(path: Path, read_only: bool) -> sqlite3.Connection:
    connection = sqlite3.connect(
        path, timeout=_BUSY_SECONDS, isolation_level=None, cached_statements=512
    )
    connection.row_factory = sqlite3.Row
    if read_only:
        connection.execute("PRAGMA query_only = ON")
        return connection
    connection.execute("PRAGMA journal_mode = WAL")
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
    connection.execute("PRAGMA secure_delete = ON")  # blanked content leaves the file too
    connection.execute("PRAGMA temp_store = MEMORY")  # where savepoints keep their undo log
    connection.execute("PRAGMA wal_autocheckpoint = 16000")  # hot pages are copied less often
    connection.execute("PRAGMA journal_size_limit = 100000000")
    connection.execute("PRAGMA cache_size = -16000")
    connection.execute("PRAGMA busy_timeout = 1")  # see `_begin`
    return connection


@contextmanager
def transaction(connection: sqlite3.Connection, begin: str, end: str) -> Iterator[None]:
    try:
        _begin(connection, begin)
        yield
        connection.execute(end)
    finally:
        if connection.in_transaction:
            connection.execute("ROLLBACK")


def _begin(connection: sqlite3.Connection, begin: str) -> None:
    """SQLite would wait ever longer between tries, and miss the gaps that an import leaves."""
    gives_up_at = time.monotonic() + _BUSY_SECONDS
    while True:
        try:
            connection.execute(begin)
            return
        except sqlite3.OperationalError as error:
            is_busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
            if not is_busy or time.monotonic() > gives_up_at:
                raise


def is_unavailable(error: Exception) -> bool:
    """Whether it is a fault of the disk or a lock, which says nothing about the work in hand."""
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _UNAVAILABLE


def explained(error: Exception) -> Exception:
    if is_unavailable(error):
        return SendaraError(Code.STORAGE_UNAVAILABLE, f"The database is unavailable: {error}.")
    return error
