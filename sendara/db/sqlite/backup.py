"""Makes verified backups of the SQLite file, each marked so that a restore can be detected.

These functions block, and use connections of their own: under WAL the writer carries on meanwhile.
"""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sendara.core.clock import MINUTE, Instant, to_datetime
from sendara.core.errors import SetupError
from sendara.db.lock import lock_of

_SIDE_FILES = ("-wal", "-shm")


def take(source: Path, target: Path, now: Instant, *, overwrite: bool = False) -> None:
    """Backs up the source database to the target path, and verifies the copy.

    The target file appears only once it is complete and synced to disk.
    """
    _check_target(source, target, overwrite)
    with scratch_beside(target) as partial:
        copy(source, partial, now)
        if problem := damage(partial):
            raise SetupError(f"The copy of {source} is not sound, and was not kept: {problem}")
        _check_target(source, target, overwrite)  # a copy can take minutes
        if target.exists():
            drop_log(target)  # SQLite would apply the old file's log to the new copy
        put_in_place(partial, target)


def _check_target(source: Path, target: Path, overwrite: bool) -> None:
    if target.resolve() in (*_files_of(source.resolve()), lock_of(source.resolve())):
        raise SetupError(f"{target} is the database itself.")
    if target.is_symlink() or (target.exists() and not target.is_file()):
        raise SetupError(f"{target} is no plain file, and a backup would take its place.")
    if target.exists() and not overwrite:
        raise SetupError(f"{target} exists already. Choose another name, or add --force.")


def copy(source: Path, empty_file: Path, now: Instant) -> None:
    """Copies the database into an empty file, and marks the copy as a backup taken now.

    If the source is itself a backup, the copy keeps the source's backup time.
    """
    try:
        with reading(source) as connection:
            _check_room(connection, empty_file.parent)
            connection.set_progress_handler(lambda: None, 1_000_000)  # lets Ctrl-C through
            connection.execute("VACUUM INTO CAST(? AS TEXT)", [bytes(empty_file)])
        with closing(sqlite3.connect(empty_file, isolation_level=None)) as made:
            made.execute(f"PRAGMA user_version = {(taken_at(made) or now) // MINUTE}")
    except sqlite3.Error as error:
        raise SetupError(f"Cannot copy {source}: {error}") from None


def size_of_copy(source: Path) -> int:
    try:
        with reading(source) as connection:
            return _used_bytes(connection)
    except sqlite3.Error as error:
        raise SetupError(f"Cannot read {source}: {error}") from None


def _used_bytes(source: sqlite3.Connection) -> int:
    pages, spare, size = (
        int(source.execute(f"PRAGMA {name}").fetchone()[0])
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - spare) * size


def _check_room(source: sqlite3.Connection, folder: Path) -> None:
    """Raises SetupError if the folder's disk has no room for a copy of the database.

    Finding that out by trying would fill the disk under a running daemon.
    """
    needed, free = _used_bytes(source), shutil.disk_usage(folder).free
    if needed > free:
        raise SetupError(
            f"A copy of the database needs about {needed / 1e6:,.1f} MB in {folder.absolute()}, "
            f"and {free / 1e6:,.1f} MB are free."
        )


def taken_at(connection: sqlite3.Connection) -> Instant | None:
    """Returns when a backup was taken, to the minute, or None if the database is not a backup.

    The time is stored in the file's header, so it can be read whichever migrations the file has
    had.
    """
    return int(connection.execute("PRAGMA user_version").fetchone()[0]) * MINUTE or None


def damage(path: Path) -> str | None:
    """Checks a database file's integrity, and returns the first problem, or None if it is sound."""
    try:
        with reading(path) as connection:
            [verdict] = connection.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                return " ".join(verdict.split())
            tables = {row[0] for row in connection.execute("SELECT name FROM sqlite_master")}
    except sqlite3.Error as error:
        return str(error)
    return None if {"migrations", "secrets"} <= tables else "it is not a database of Sendara's"


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as connection:
        connection.row_factory = sqlite3.Row
        yield connection


@contextmanager
def scratch_beside(target: Path) -> Iterator[Path]:
    """Yields an empty temporary file in the target's folder, and deletes it afterwards.

    Only the file's owner can read it.
    """
    try:
        handle, name = tempfile.mkstemp(".partial", f".{target.name}.", target.parent)
    except OSError as error:
        raise SetupError(f"Cannot write in {target.parent}: {error.strerror}") from None
    os.close(handle)
    try:
        yield Path(name)
    finally:
        for file in _files_of(Path(name)):
            file.unlink(missing_ok=True)


def put_in_place(file: Path, target: Path) -> None:
    _sync(file)
    file.replace(target)
    _sync(target.parent)


def set_aside(path: Path, now: Instant) -> Path:
    """Keeps the database and its log under a new name before a restore, and returns that path.

    It makes hard links, so there is never a moment with no database at the original path.
    """
    kept = free_name(path.parent, f"{path.stem}-replaced", now)
    for file, new in zip(_files_of(path), _files_of(kept), strict=True):
        if file.exists():
            new.hardlink_to(file)
    return kept


def drop_log(path: Path) -> None:
    for file in _files_of(path)[1:]:
        file.unlink(missing_ok=True)


def free_name(folder: Path, start: str, now: Instant) -> Path:
    stem, number = f"{start}-{to_datetime(now):%Y%m%d-%H%M%S}", 1
    path = folder / f"{stem}.db"
    while path.exists():
        number += 1
        path = folder / f"{stem}-{number}.db"
    return path


def _files_of(path: Path) -> list[Path]:
    return [path, *(path.with_name(path.name + ending) for ending in _SIDE_FILES)]


def _sync(path: Path) -> None:
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
