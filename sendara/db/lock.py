"""Keeps a second daemon off the same data, where it would take the first one's mail for lost."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sendara.db.sqlite import create_file
from sendara.errors import SetupError


@contextmanager
def sole_daemon(database_path: Path, *, advice: str = "") -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    path = lock_of(database_path)
    create_file(path)
    try:
        file = path.open("r+")
    except OSError as error:
        raise SetupError(f"Cannot open {path}: {error.strerror}") from None
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise SetupError(
                f"Another `sendara serve` (process {file.read().strip()}) is already running on "
                f"{database_path}{advice and '. '}{advice}"
            ) from None
        file.truncate()
        print(os.getpid(), file=file, flush=True)
        yield


def other_daemon(database_path: Path) -> str | None:
    """The number of the process that has the lock, unless it is this one."""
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
