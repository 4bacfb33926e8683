"""Applies the numbered files of `migrations/`, all in one transaction."""

import sqlite3
from collections.abc import Iterator
from pathlib import Path

from sendara.core.errors import SetupError
from sendara.db import schema
from sendara.db.lock import other_daemon
from sendara.db.sqlite.session import Session


def migrate(connection: sqlite3.Connection) -> None:
    if _has_begun(connection) and not _pending(connection):
        return
    with Session(connection).transaction(commits=True):
        connection.execute(schema.CREATE_MIGRATIONS_TABLE)
        # Read again under the lock: another process may have migrated meanwhile.
        for version, script in _pending(connection).items():
            _apply(connection, version, script)
            connection.execute(
                "INSERT INTO migrations (version, digest) VALUES (?, ?)",
                [version, schema.digest(script)],
            )


def outdated_format(connection: sqlite3.Connection) -> int | None:
    """Returns the database's format number if it needs migrating, or None if it is new or current.

    Raises SetupError if an older daemon is still running on it, as happens when the program has
    been upgraded but not restarted.
    """
    pending = _pending(connection) if _has_begun(connection) else {}
    if not pending:
        return None
    path = Path(connection.execute("PRAGMA database_list").fetchone()["file"])
    if process := other_daemon(path):
        raise SetupError(
            f"An older Sendara (process {process}) is running on {path}. Restart the daemon to "
            "finish the upgrade."
        )
    return min(pending) - 1


def _apply(connection: sqlite3.Connection, version: int, script: str) -> None:
    try:
        for statement in _statements(schema.for_engine(script, "SQLite")):
            connection.execute(statement)
    except sqlite3.Error as error:
        raise sqlite3.DatabaseError(
            f"migrating it to format {version} failed, and it is as it was: {error}"
        ) from None


def _has_begun(connection: sqlite3.Connection) -> bool:
    sql = "SELECT 1 FROM sqlite_master WHERE name = 'migrations'"
    return connection.execute(sql).fetchone() is not None


def _pending(connection: sqlite3.Connection) -> dict[int, str]:
    rows = connection.execute("SELECT * FROM migrations").fetchall()
    return schema.pending({row["version"]: dict(row).get("digest") for row in rows})


def _statements(script: str) -> Iterator[str]:
    """Yields a script's statements singly, as `executescript` would commit the open transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
