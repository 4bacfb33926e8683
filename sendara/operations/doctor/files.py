"""Provides the facts about files that the settings, disk and database checks share."""

import shlex
from pathlib import Path

from sendara.operations import file_ownership

MEGABYTE = 10**6

_FOR_OTHERS = 0o007


def database_files(data_dir: Path) -> list[Path]:
    """Returns the database's files, without the copies that an upgrade or a restore leaves."""
    return [
        file for file in file_ownership.data_files(data_dir) if file.name.startswith("sendara.")
    ]


def is_open_to_all(path: Path) -> bool:
    return all(part.stat().st_mode & _FOR_OTHERS for part in (path, path.absolute().parent))


def size_of(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:  # the write-ahead log can disappear at any moment
        return 0


def quoted(path: Path) -> str:
    return shlex.quote(str(path))
