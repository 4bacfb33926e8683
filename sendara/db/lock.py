"""Manages the lock files in the data folder.

The operating system releases a lock when its process ends, even after a crash.
"""

import fcntl
import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TextIO

from sendara.core.errors import SetupError


@contextmanager
def sole_daemon(database_path: Path, *, advice: str = "") -> Iterator[None]:
    """Locks a SQLite database for this daemon, or raises SetupError if another has it locked.

    A second daemon would treat the mail that the first is sending as lost.
    """
    with _opened(lock_of(database_path)) as file:
        if not _lock(file):
            raise SetupError(
                f"Another `sendara serve` (process {file.read().strip()}) is already running on "
                f"{database_path}{advice and '. '}{advice}"
            )
        file.truncate()
        print(os.getpid(), file=file, flush=True)
        yield


@contextmanager
def reserve_free_name(data_dir: Path) -> Iterator[str]:
    """Yields a name for this daemon that no other running daemon has.

    It locks the first free numbered lock file, and builds the name from a token kept in that file,
    so a restarted daemon gets its earlier name back. Daemons that share a PostgreSQL server use it.
    """
    for number in count(1):
        with _opened(data_dir / f"sendara.{number}.lock") as file:
            if _lock(file):
                # Two machines may share a host name, and a folder may be copied to another machine.
                if not (token := file.read().strip()):
                    print(token := secrets.token_hex(4), file=file, flush=True)
                yield f"{socket.gethostname()}/{token}"
                return


def other_daemon(database_path: Path) -> str | None:
    """Returns the process id of another daemon that has the database locked, or None."""
    try:
        with lock_of(database_path).open() as file:
            holder = file.read().strip()
            if holder != str(os.getpid()):
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return holder
    except OSError:
        pass
    return None


def lock_of(database_path: Path) -> Path:
    return database_path.with_suffix(".lock")


def create_file(path: Path) -> None:
    """Creates the file and its folder if they are missing, readable by their owner alone."""
    try:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not path.exists():
            path.touch(mode=0o600)
    except OSError as error:
        raise SetupError(f"Cannot create {path}: {error.strerror}") from None


def _opened(path: Path) -> TextIO:
    create_file(path)
    try:
        return path.open("r+")
    except OSError as error:
        raise SetupError(f"Cannot open {path}: {error.strerror}") from None


def _lock(file: TextIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
