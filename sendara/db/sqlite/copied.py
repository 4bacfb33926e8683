"""Marks a SQLite file that has been copied to PostgreSQL, so that it cannot send mail again."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sendara.core.clock import MINUTE, Instant, format_seconds
from sendara.core.errors import SetupError
from sendara.db.sqlite import backup


@contextmanager
def marking(path: Path, target: str, now: Instant) -> Iterator[None]:
    """Marks the SQLite file as copied, and then runs the `with` block that copies it.

    The mark comes first, so that a crash cannot leave both the file and its copy able to send mail.
    The mark is removed if the block raises SetupError.
    """
    with _transaction(path) as connection:
        connection.execute("INSERT INTO copied_to VALUES (?, ?)", [target, now])
    try:
        yield
    except SetupError:
        unmark(path, as_backup=False)
        raise


def refusal(path: Path) -> str | None:
    """Returns an error message if the file was copied to PostgreSQL, or None if it is usable."""
    with backup.reading(path) as connection:
        # A backup of the file has the mark too, but it sends nothing a second time.
        mark = None if backup.taken_at(connection) else _mark(connection)
    if mark is None:
        return None
    target, copied_at = mark
    return (
        f"{path} was copied to {target} at {format_seconds(copied_at)}, and would send its mail a "
        "second time. Set database.url to use the copy. To go back to this file, stop every daemon "
        "that uses the copy, and run `sendara db undo-copy`."
    )


def unmark(path: Path, *, as_backup: bool) -> None:
    """Removes the mark that says that the file was copied to PostgreSQL, so it can be used again.

    With `as_backup`, the next opening treats the file as a backup from the time of the copy.
    """
    with _transaction(path) as connection:
        if (mark := _mark(connection)) is None:
            raise SetupError(f"{path} has not been copied, so there is nothing to undo.")
        connection.execute("DELETE FROM copied_to")
        if as_backup:
            connection.execute(f"PRAGMA user_version = {mark[1] // MINUTE}")


def _mark(connection: sqlite3.Connection) -> tuple[str, Instant] | None:
    if not connection.execute("SELECT 1 FROM sqlite_master WHERE name = 'copied_to'").fetchone():
        return None
    row = connection.execute("SELECT target, copied_at FROM copied_to").fetchone()
    return None if row is None else (row[0], row[1])


@contextmanager
def _transaction(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(path)) as connection, connection:
            yield connection
    except sqlite3.Error as error:
        raise SetupError(f"Cannot change {path}: {error}") from None
