"""Opens SQLite connections, each on a thread of its own."""

import asyncio
import sqlite3
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar, cast

import aiosqlite

from sendara.core.errors import SetupError
from sendara.db.sqlite.session import BUSY_SECONDS, Session

T = TypeVar("T")

_MIN_SQLITE_VERSION = (3, 35)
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
    """Extends aiosqlite to run a whole function, not one statement, on the connection's thread."""

    async def start(self, *, read_only: bool) -> None:
        try:
            await self
        except Exception:
            # The thread reports its end to the loop, which must not have closed by then.
            await asyncio.to_thread(self._thread.join)
            raise
        self._session = Session(self._conn, read_only=read_only)

    async def call(self, function: Callable[[Session], T]) -> T:
        return cast(T, await self._execute(function, self._session))  # type: ignore[no-untyped-call]


async def connect(path: Path, *, read_only: bool) -> Connection:
    if sqlite3.sqlite_version_info < _MIN_SQLITE_VERSION:
        raise SetupError(f"SQLite 3.35 or newer is needed; this is {sqlite3.sqlite_version}")
    connection = Connection(lambda: _open(path, read_only), iter_chunk_size=64)
    await connection.start(read_only=read_only)
    return connection


def _open(path: Path, read_only: bool) -> sqlite3.Connection:
    connection = sqlite3.connect(
        path, timeout=BUSY_SECONDS, isolation_level=None, cached_statements=512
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
    connection.execute("PRAGMA busy_timeout = 1")  # see `session._begin`
    return connection


def is_storage_error(error: Exception) -> bool:
    return getattr(error, "sqlite_errorcode", 0) & 0xFF in _UNAVAILABLE
