"""Puts a backup in place. All is done on a copy, so a failure leaves the database as it was."""

import sqlite3
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from sendara.clock import Clock
from sendara.db import Database
from sendara.db.lock import sole_daemon
from sendara.db.sqlite import backup
from sendara.errors import SetupError
from sendara.operations.backups import aftermath, carrying
from sendara.operations.backups.aftermath import Held


@dataclass
class Restored:
    unconfirmed: int = 0
    held: Held | None = None
    carried: Counter[str] = field(default_factory=Counter)
    unreadable: str | None = None  # why the replaced file could not be read to its end
    replaced: Path | None = None


async def restore(file: Path, path: Path, clock: Clock) -> Restored:
    if not file.is_file():
        raise SetupError(f"There is no file {file}.")
    if path.exists() and file.samefile(path):
        raise SetupError(f"{file} is the database itself.")
    if fault := backup.damage(file):
        raise SetupError(f"{file} cannot be restored, and nothing was changed: {fault}")
    with sole_daemon(path, advice="Stop it first."), backup.scratch_beside(path) as copy:
        backup.copy(file, copy, file.stat().st_mtime_ns // 1_000_000)
        async with Database.open(copy, clock, backs_up=False) as db:
            done = Restored(await aftermath.settle(db), await db.read(aftermath.held))
            if path.exists():
                await _carry(path, db, done)
            await db.empty_log()
        done.replaced = backup.set_aside(path, clock.now()) if path.exists() else None
        backup.drop_log(path)  # the new file would take it for its own
        backup.put_in_place(copy, path)
    return done


async def _carry(path: Path, db: Database, done: Restored) -> None:
    try:
        with backup.reading(path) as replaced:
            done.unreadable = await carrying.carry(replaced, db, done.carried)
    except sqlite3.DatabaseError as error:
        done.unreadable = str(error)
