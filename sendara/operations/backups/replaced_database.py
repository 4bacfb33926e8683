"""Opens the database that a restore replaces, and finds out how far it can be trusted."""

import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sendara.core.clock import Instant
from sendara.core.errors import SetupError
from sendara.db import Row
from sendara.db.sqlite import backup
from sendara.db.sqlite.migrate import migrate, outdated_format

_BATCH_SIZE = 1000
_SECRET = "SELECT value FROM secrets WHERE name = 'root'"
_HAS_TABLE = "SELECT 1 FROM sqlite_master WHERE name = ?"
_SEQUENCES = "SELECT name, seq FROM sqlite_sequence"


@dataclass
class Replaced:
    """Gives read access to the database that a restore replaces, migrated if that was possible."""

    file: Path
    connection: sqlite3.Connection
    is_same_installation: bool  # its hashes and its ids mean the same as the backup's
    is_later: bool  # it holds all that the backup holds, and what happened since
    highest_id: int
    # These are the reasons why it is not a full record of what was sent since the backup.
    problems: list[str] = field(default_factory=list)

    def pages(self, table: str) -> Iterator[list[Row]]:
        """Yields a table's rows a page at a time, or nothing if the table does not exist.

        Damage is recorded in `problems`, and stops the reading of this table only.
        """
        try:
            if self.connection.execute(_HAS_TABLE, [table]).fetchone():
                cursor = self.connection.execute(f"SELECT * FROM {table}")
                yield from iter(lambda: cursor.fetchmany(_BATCH_SIZE), [])
        except sqlite3.DatabaseError as error:
            self.problems.append(f"its table {table} cannot be read: {error}")


@contextmanager
def opened(path: Path, backup_file: Path, now: Instant) -> Iterator[Replaced]:
    """Opens the database that a restore replaces, without ever changing its file.

    It raises sqlite3.DatabaseError if nothing can be read.
    """
    with ExitStack() as stack:
        old = stack.enter_context(backup.reading(path))
        with backup.reading(backup_file) as new:
            is_same = _rows(old, _SECRET) == _rows(new, _SECRET)
            gap = _gap(old, new) if is_same else "it belongs to another installation"
        highest_id = max(dict(_rows(old, _SEQUENCES)).values(), default=0)
        problems = [gap] if gap else []
        if damage := backup.damage(path):
            problems.append(f"it is damaged: {damage}")
        elif _is_newer(old):
            problems.append("a newer version of Sendara wrote it")
        elif outdated_format(old):
            path = stack.enter_context(_migrated(path, now))
            old = stack.enter_context(backup.reading(path))
        yield Replaced(path, old, is_same, gap is None, highest_id, problems)


def _gap(old: sqlite3.Connection, new: sqlite3.Connection) -> str | None:
    """Returns why the replaced database may lack changes made since the backup, or None."""
    if backup.taken_at(old):
        return "it is a backup itself"
    if _table(old, "copied_to"):
        return "it has not been in use since it was copied to PostgreSQL"
    reached = dict(_rows(old, _SEQUENCES))
    if any(reached.get(table, 0) < last_id for table, last_id in _rows(new, _SEQUENCES)):
        return "it is older than the backup"
    shared = {restore["id_floor"] for restore in _table(new, "restores")}
    for restore in _table(old, "restores"):
        is_older = restore["backed_up_at"] < (backup.taken_at(new) or 0)
        has_gap = is_older and not restore.get("is_merged") and restore["id_floor"] not in shared
        if has_gap or not restore["is_settled"]:
            return "it was itself restored, with no record of what had been sent"
    return None


def _is_newer(connection: sqlite3.Connection) -> bool:
    try:
        outdated_format(connection)
    except SetupError:
        return True
    return False


@contextmanager
def _migrated(path: Path, now: Instant) -> Iterator[Path]:
    with backup.scratch_beside(path) as copy:
        backup.copy(path, copy, now)
        with closing(sqlite3.connect(copy, isolation_level=None)) as connection:
            connection.row_factory = sqlite3.Row
            connection.execute("PRAGMA foreign_keys = ON")
            migrate(connection)
        yield copy


def _rows(connection: sqlite3.Connection, sql: str) -> list[tuple[Any, ...]]:
    return list(map(tuple, connection.execute(sql)))


def _table(connection: sqlite3.Connection, name: str) -> list[dict[str, Any]]:
    if not connection.execute(_HAS_TABLE, [name]).fetchone():
        return []
    return list(map(dict, connection.execute(f"SELECT * FROM {name}")))
