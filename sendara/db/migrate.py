"""Applies the numbered files of `migrations/`, all in one transaction."""

import sqlite3
from collections.abc import Iterator
from hashlib import sha256
from importlib.resources import files
from pathlib import Path

from sendara.db.lock import other_daemon
from sendara.db.sqlite import transaction
from sendara.errors import SetupError


def migrate(connection: sqlite3.Connection) -> None:
    scripts = _scripts()
    if _has_begun(connection) and not _pending(connection, scripts):
        return
    with transaction(connection, "BEGIN IMMEDIATE", "COMMIT"):
        connection.execute(
            "CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY, digest TEXT)"
        )
        # Read again under the lock: another process may have migrated meanwhile.
        for version in _pending(connection, scripts):
            _apply(connection, version, scripts[version])
            connection.execute(
                "INSERT INTO migrations (version, digest) VALUES (?, ?)",
                [version, _digest(scripts[version])],
            )


def outdated_format(connection: sqlite3.Connection) -> int | None:
    """That of a database which `migrate` would change, unless it is new.

    Raises SetupError while an older daemon has it, as it does once the program has been replaced.
    """
    pending = _pending(connection, _scripts()) if _has_begun(connection) else []
    if not pending:
        return None
    path = Path(connection.execute("PRAGMA database_list").fetchone()["file"])
    if process := other_daemon(path):
        raise SetupError(
            f"An older Sendara (process {process}) is running on {path}. Restart the daemon to "
            "finish the upgrade."
        )
    return pending[0] - 1


def _apply(connection: sqlite3.Connection, version: int, script: str) -> None:
    try:
        for statement in _statements(script):
            connection.execute(statement)
    except sqlite3.Error as error:
        raise sqlite3.DatabaseError(
            f"migrating it to format {version} failed, and it is as it was: {error}"
        ) from None


def _has_begun(connection: sqlite3.Connection) -> bool:
    sql = "SELECT 1 FROM sqlite_master WHERE name = 'migrations'"
    return connection.execute(sql).fetchone() is not None


def _pending(connection: sqlite3.Connection, scripts: dict[int, str]) -> list[int]:
    rows = connection.execute("SELECT * FROM migrations").fetchall()
    applied = {row["version"]: dict(row).get("digest") for row in rows}
    if (newest := max(applied, default=0)) > max(scripts):
        raise SetupError(
            f"This database was written by a newer Sendara (format {newest}; this version "
            f"reads up to {max(scripts)}). Upgrade Sendara to open it."
        )
    if any(digest != _digest(scripts[version]) for version, digest in applied.items()):
        raise SetupError(
            "This database is in a development format that this version cannot migrate. It has "
            "not been changed: open it with the version that made it, or use another data_dir."
        )
    return sorted(scripts.keys() - applied.keys())


def _digest(script: str) -> str:
    return sha256(script.encode()).hexdigest()


def _scripts() -> dict[int, str]:
    return {
        int(file.name.partition("_")[0]): file.read_text(encoding="utf-8")
        for file in files("sendara.db").joinpath("migrations").iterdir()
        if file.name.endswith(".sql")
    }


def _statements(script: str) -> Iterator[str]:
    """Splits a script, because `executescript` would commit the open transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""
