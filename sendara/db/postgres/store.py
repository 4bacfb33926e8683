"""Opens a database on a PostgreSQL server."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, asynccontextmanager, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TypeVar

import psycopg

from sendara.core.clock import Instant
from sendara.core.errors import SetupError
from sendara.db import restores
from sendara.db.engine import ConflictError, UnavailableError
from sendara.db.lock import reserve_free_name
from sendara.db.postgres import migrate
from sendara.db.postgres.listener import Listener
from sendara.db.postgres.server import Server
from sendara.db.postgres.session import Session

T = TypeVar("T")

_BETWEEN_TRIES_SECONDS = 1
_SEQUENCES = (
    "FROM pg_sequences WHERE schemaname = current_schema() AND sequencename LIKE '%_id_seq'"
)


class Connection:
    """Runs functions on one PostgreSQL session, using a thread of its own."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._thread = ThreadPoolExecutor(1)

    async def call(self, function: Callable[[Session], T]) -> T:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._thread, function, self._session)

    async def close(self) -> None:
        await self.call(Session.close)
        self._thread.shutdown()


class PostgresEngine:
    def __init__(self, server: Server, readers: int) -> None:
        own_name = secrets.token_hex(8)
        self.writer = Connection(Session(server, read_only=False, sender=own_name))
        self.readers = [Connection(Session(server, read_only=True)) for _ in range(readers)]
        self._listener = Listener(server, own_name)
        self._tries_again_at = 0.0

    async def has_external_changes(self, on_topic: Callable[[str], None]) -> bool:
        listener = self._listener
        if listener.is_listening:
            has_changes, listener.must_wake_all = listener.must_wake_all, False
            return has_changes
        if time.monotonic() < self._tries_again_at:
            return False
        await self.writer.call(_ping)  # while that fails, there is no use in waking the loops
        with suppress(psycopg.Error):
            await listener.start(on_topic)
        if not listener.is_listening:
            self._tries_again_at = time.monotonic() + _BETWEEN_TRIES_SECONDS
        return True

    def log_bytes(self) -> int:
        """Returns 0, because the PostgreSQL server manages its own write-ahead log."""
        return 0

    async def empty_log(self) -> None:
        return

    async def close(self) -> None:
        await self._listener.stop()
        for connection in (self.writer, *self.readers):
            await connection.close()


class PostgresStore:
    file = None

    def __init__(self, url: str, data_dir: Path) -> None:
        self._server = Server(url)
        self._data_dir = data_dir
        self.name = self._server.name
        self.unverified_tls_mode = self._server.unverified_tls_mode

    def exists(self) -> bool:
        with self.plain_connection() as connection:
            return migrate.has_begun(connection)

    def outdated_format(self) -> int | None:
        with self.plain_connection() as connection:
            return migrate.outdated_format(connection)

    def reserve_daemon_name(self) -> AbstractContextManager[str]:
        return reserve_free_name(self._data_dir)

    @contextmanager
    def plain_connection(self) -> Iterator[migrate.Raw]:
        """Yields a connection without a session's timeouts, for long work such as migrating."""
        try:
            with self._server.connect() as connection:
                connection.execute("SET default_transaction_isolation = 'read committed'")
                yield connection
        except (psycopg.Error, UnavailableError) as error:
            message = f"Cannot use the database {self.name}: {self._server.explain(error)}"
            raise SetupError(message) from None

    @asynccontextmanager
    async def open(
        self, now: Instant, *, readers: int, backs_up: bool
    ) -> AsyncIterator[PostgresEngine]:
        """Opens and migrates the database, and yields its engine.

        Unlike on SQLite, no backup is made before a migration: backups are left to the server.
        """
        engine = PostgresEngine(self._server, readers)
        try:
            await engine.writer.call(partial(self._bring_up_to_date, now))
            yield engine
        finally:
            await engine.close()

    def _bring_up_to_date(self, now: Instant, session: Session) -> None:
        with self.plain_connection() as connection:
            migrate.migrate(connection)
            while connection.execute(migrate.IS_RESTORED).fetchall():
                with suppress(ConflictError), session.transaction(commits=True):
                    _activate_restored_dump(session, now)


def _ping(session: Session) -> None:
    with session.transaction(commits=False):
        pass


def _activate_restored_dump(session: Session, now: Instant) -> None:
    """Prepares a restored dump for use: records the restore and makes new ids jump ahead."""

    def value(sql: str) -> int:
        rows = session.execute(sql, {}).fetchall()
        return (rows[0][0] if rows else None) or 0

    session.exclude_others()
    if not value(migrate.IS_RESTORED):  # another process was first
        return
    last_event_at = value("SELECT occurred_at FROM events ORDER BY id DESC LIMIT 1")
    highest = value(f"SELECT max(last_value) {_SEQUENCES}")
    floor = restores.record(session, highest, last_event_at or now, now)
    session.command(f"SELECT setval(quote_ident(sequencename), {floor}) {_SEQUENCES}")
    session.command("UPDATE daemons SET expires_at = 0")
    session.command(migrate.MARK_ORIGIN)
