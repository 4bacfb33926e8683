"""Keeps a second daemon off the same data, where it would take the first one's mail for lost."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sendara.db.sqlite import create_file
from sendara.errors import SetupError


@contextmanager
def sole_daemon(database_path: Path) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    path = database_path.with_suffix(".lock")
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
                f"{database_path}"
            ) from None
        file.truncate()
        print(os.getpid(), file=file, flush=True)
        yield
