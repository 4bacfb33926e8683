"""Opens the SQLite file, migrates it if it is outdated, and detects a restored backup."""

import sqlite3
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sendara.core.clock import Instant
from sendara.core.errors import SetupError
from sendara.core.logs import Log
from sendara.db import restores
from sendara.db.lock import create_file, sole_daemon
from sendara.db.sqlite import backup, copied
from sendara.db.sqlite.connection import Connection, connect
from sendara.db.sqlite.migrate import migrate, outdated_format
from sendara.db.sqlite.session import Session

log = Log(__name__)


@dataclass
class SqliteEngine:
    log_file: Path
    writer: Connection
    readers: list[Connection]
    data_version: int | None = None

    async def has_external_changes(self, on_topic: Callable[[str], None]) -> bool:
        before, self.data_version = self.data_version, await self._pragma("data_version")
        return self.data_version != before

    def log_bytes(self) -> int:
        return self.log_file.stat().st_size if self.log_file.exists() else 0

    async def empty_log(self) -> None:
        await self._pragma("wal_checkpoint(TRUNCATE)")

    async def _pragma(self, name: str) -> int:
        rows = await self.writer.call(
            lambda session: session.raw.execute(f"PRAGMA {name}").fetchall()
        )
        return int(rows[0][0])


@dataclass(frozen=True)
class SqliteStore:
    file: Path
    unverified_tls_mode = None

    @property
    def name(self) -> str:
        return str(self.file)

    def exists(self) -> bool:
        return self.file.exists()

    def outdated_format(self) -> int | None:
        with backup.reading(self.file) as connection:
            return outdated_format(connection)

    @contextmanager
    def reserve_daemon_name(self) -> Iterator[str]:
        with sole_daemon(self.file):
            yield "sole"

    @asynccontextmanager
    async def open(
        self, now: Instant, *, readers: int, backs_up: bool
    ) -> AsyncIterator[SqliteEngine]:
        create_file(self.file)
        async with AsyncExitStack() as stack:
            try:
                writer = await connect(self.file, read_only=False)
                stack.push_async_callback(writer.close)
                await writer.call(partial(self._bring_up_to_date, now, backs_up))
            except sqlite3.Error as error:
                raise SetupError(f"Cannot open the database {self.file}: {error}") from None
            engine = SqliteEngine(Path(f"{self.file}-wal"), writer, [])
            for _ in range(readers):
                engine.readers.append(await connect(self.file, read_only=True))
                stack.push_async_callback(engine.readers[-1].close)
            yield engine

    def _bring_up_to_date(self, now: Instant, backs_up: bool, session: Session) -> None:
        if refusal := copied.refusal(self.file):
            raise SetupError(refusal)
        if backs_up and (old_format := outdated_format(session.raw)):
            target = backup.free_name(self.file.parent, f"{self.file.stem}-format{old_format}", now)
            backup.take(self.file, target, now)
            try:
                migrate(session.raw)
            except sqlite3.Error:
                target.unlink()  # nothing has changed, and a copy for each restart fills the disk
                raise
            log.warning("migrated, after a backup", file=target)
        migrate(session.raw)
        _activate_restored_backup(session, now)


def _activate_restored_backup(session: Session, now: Instant) -> None:
    """Prepares a restored backup for use: records the restore and makes new ids jump ahead.

    It does nothing if the database is not a backup.
    """
    connection = session.raw
    if backup.taken_at(connection) is None:
        return
    with session.transaction(commits=True):
        if (backed_up_at := backup.taken_at(connection)) is None:  # another process was first
            return
        [highest] = connection.execute("SELECT max(seq) FROM sqlite_sequence").fetchone()
        floor = restores.record(session, highest, backed_up_at, now)
        connection.execute("DELETE FROM copied_to")
        connection.execute("DELETE FROM sqlite_sequence")
        connection.execute(
            """INSERT INTO sqlite_sequence (name, seq) SELECT name, ? FROM sqlite_master
               WHERE type = 'table' AND sql LIKE '%AUTOINCREMENT%'""",
            [floor],
        )
        connection.execute("PRAGMA user_version = 0")
