"""Applies the numbered files of `migrations/`, all in one transaction."""

import sqlite3
from collections.abc import Iterator
from importlib.resources import files

from sendara.db.sqlite import transaction
from sendara.errors import SetupError


def migrate(connection: sqlite3.Connection) -> None:
    scripts = _scripts()
    connection.execute("CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY)")
    if _version(connection) == max(scripts):
        return
    with transaction(connection, "BEGIN IMMEDIATE", "COMMIT"):
        # Read again under the lock: another process may have migrated meanwhile.
        current = _version(connection)
        if current > max(scripts):
            raise SetupError(
                f"This database was written by a newer Sendara (format {current}; this version "
                f"reads up to {max(scripts)}). Upgrade Sendara to open it."
            )
        for version in sorted(version for version in scripts if version > current):
            for statement in _statements(scripts[version]):
                connection.execute(statement)
            connection.execute("INSERT INTO migrations (version) VALUES (?)", [version])


def _version(connection: sqlite3.Connection) -> int:
    return connection.execute("SELECT max(version) FROM migrations").fetchone()[0] or 0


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
