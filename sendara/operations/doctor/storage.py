"""Checks that the database exists and is undamaged, without creating or migrating it."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from sendara.config import Settings
from sendara.core.errors import SetupError
from sendara.db import Store, store_of
from sendara.db.sqlite import backup, copied
from sendara.operations.doctor.files import (
    MEGABYTE,
    database_files,
    is_open_to_all,
    quoted,
    size_of,
)
from sendara.operations.doctor.findings import About, Finding

_DATABASE = About("database")
_NOT_CHECKED = "DNS and public_url were not checked."


def check(settings: Settings, *, reads_all: bool) -> tuple[list[Finding], bool]:
    """Returns the findings about the database, and whether it can be opened as it is."""
    try:
        store = store_of(settings)
        problem = _missing(store)
    except SetupError as error:
        advice = "Check database.url, and that the server runs."
        return [_DATABASE.failure(f"{error} {_NOT_CHECKED}", advice)], False
    if problem := problem or _unwritable(store.file) or _unusable(store, reads_all):
        return [problem], False
    if (path := store.file) is None:
        return [_check_server(store)], True
    message = (
        f"{path} {'is undamaged' if reads_all else 'opens'}, {size_of(path) / MEGABYTE:,.1f} MB."
    )
    return [_DATABASE.ok(message), *_check_owners(path)], True


def _check_server(store: Store) -> Finding:
    if mode := store.unverified_tls_mode:
        return _DATABASE.warning(
            f"{store.name} opens, but with sslmode={mode} nothing proves that it is the right "
            "server, so someone on the network could read or change the data.",
            "Remove sslmode, and name a private authority with sslrootcert: see docs/scaling.md.",
        )
    return _DATABASE.ok(f"{store.name} opens.")


def _missing(store: Store) -> Finding | None:
    with suppress(OSError):  # if that cannot be checked, assume that the database exists
        if not store.exists():
            return _DATABASE.failure(
                f"There is no database at {store.name}. {_NOT_CHECKED}",
                "Start `sendara serve`, which makes one; or name the right settings with --config.",
            )
    return None


def _unwritable(path: Path | None) -> Finding | None:
    if path and not all(os.access(part, os.R_OK | os.W_OK) for part in (path, path.parent)):
        return _DATABASE.failure(
            f"This user cannot write {path}. {_NOT_CHECKED}",
            "Run this with sudo, or as the daemon's user.",
        )
    return None


def _unusable(store: Store, reads_all: bool) -> Finding | None:
    try:
        if refusal := store.file and copied.refusal(store.file):
            return _DATABASE.failure(f"{refusal} {_NOT_CHECKED}", "Set database.url.")
        old_format = store.outdated_format()
        damage = backup.damage(store.file) if reads_all and store.file else None
    except sqlite3.Error as error:
        old_format, damage = None, str(error)
    except SetupError as error:
        return _DATABASE.failure(f"{error} {_NOT_CHECKED}", "Run the version that wrote it.")
    if damage:
        return _DATABASE.failure(
            f"{store.name} is damaged: {damage}. {_NOT_CHECKED}",
            "Stop the daemon, and put the newest backup in place with `sendara restore FILE`.",
        )
    if old_format:
        steps = "backs it up and migrates it" if store.file else "migrates it; back it up first"
        return _DATABASE.warning(
            f"{store.name} is in the format of an older version. {_NOT_CHECKED}",
            f"Restart the daemon with this version, which {steps}.",
        )
    return None


def _check_owners(path: Path) -> Iterator[Finding]:
    folder = path.parent
    owner = folder.stat().st_uid
    strays = [
        file.name for file in database_files(folder) if owner != 0 and file.lstat().st_uid == 0
    ]
    if strays:
        yield _DATABASE.failure(
            f"Root owns {', '.join(strays)}, in the folder of another user.",
            f"Run: sudo chown -R --reference={quoted(folder)} {quoted(folder)}",
        )
    if is_open_to_all(path):
        yield _DATABASE.warning(
            f"Every user of this machine can read {path}.", f"Run: chmod 700 {quoted(folder)}"
        )
