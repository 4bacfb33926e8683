"""Restores a backup. All the work is done on a copy, so a failure leaves the database as it was."""

import sqlite3
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from sendara.core.clock import Clock
from sendara.core.errors import SetupError
from sendara.db import Database, restores
from sendara.db.lock import sole_daemon
from sendara.db.sqlite import backup
from sendara.operations.backups import (
    replaced_database,
    restore_conflicts,
    restore_history,
    restore_hold,
    restore_opt_outs,
)
from sendara.operations.backups.replaced_database import Replaced
from sendara.operations.backups.restore_hold import Held


@dataclass
class Restored:
    replaced: Path | None = None  # where the replaced database is kept
    gap: str | None = None  # why the replaced database does not show what was sent since the backup
    has_todays_access: bool = False
    carried: Counter[str] = field(default_factory=Counter)
    returned_contacts: int = 0  # how many contacts are back that were deleted after the backup
    their_list: str | None = None
    paused: list[str] = field(default_factory=list)  # the names of automations
    unconfirmed: int = 0
    held: Held | None = None


async def restore(file: Path, path: Path, clock: Clock) -> Restored:
    if not file.is_file():
        raise SetupError(f"There is no file {file}.")
    if path.exists() and file.samefile(path):
        raise SetupError(f"{file} is the database itself.")
    if fault := backup.damage(file):
        raise SetupError(f"{file} cannot be restored, and nothing was changed: {fault}")
    with sole_daemon(path, advice="Stop it first."), backup.scratch_beside(path) as copy:
        backup.copy(file, copy, file.stat().st_mtime_ns // 1_000_000)
        try:
            done = await _prepare(copy, path, clock)
        except sqlite3.Error as error:
            raise SetupError(f"The restore failed, and nothing was changed: {error}") from None
        done.replaced = backup.set_aside(path, clock.now()) if path.exists() else None
        backup.drop_log(path)  # the restored file would take the old write-ahead log for its own
        backup.put_in_place(copy, path)
    return done


async def _prepare(copy: Path, path: Path, clock: Clock) -> Restored:
    """Prepares the copy of the backup to take the place of the database at `path`."""
    done, old = Restored(), None
    with ExitStack() as stack:
        if not path.exists():
            done.gap = "there was none"
        else:
            try:
                old = stack.enter_context(replaced_database.opened(path, copy, clock.now()))
                restore_history.reserve_ids(copy, old.highest_id if old.is_same_installation else 0)
            except sqlite3.DatabaseError as error:
                done.gap = f"it cannot be read: {error}"
        async with Database.open(copy, clock, backs_up=False) as db:
            if old:
                await _take_from(old, db, copy, done)
            done.unconfirmed = await restore_hold.settle(db)
            done.held = await db.read(restore_hold.held)
            await db.empty_log()
    return done


async def _take_from(old: Replaced, db: Database, copy: Path, done: Restored) -> None:
    if old.is_later:
        try:
            restore_history.merge_access(copy, old.file)
            done.has_todays_access = True
        except sqlite3.DatabaseError as error:
            old.problems.append(f"its users and keys cannot be read: {error}")
    await db.write(restore_hold.cancel_imports)  # an erasure is refused while one is under way
    done.carried = await restore_opt_outs.carry(old, db)
    if old.problems:
        done.gap = old.problems[0]
        return
    backed_up = await db.read(restore_conflicts.definitions)
    active = old.connection.execute("SELECT id FROM automations WHERE status = 'active'")
    running = {row["id"] for row in active}
    returned = restore_history.merge_history(copy, old.file, await db.read(lambda tx: tx.now))
    await db.write(restores.mark_merged)
    await db.write(restore_conflicts.pin_lists)
    done.paused = await db.write(restore_conflicts.restore_automations, backed_up, running)
    done.returned_contacts = len(returned)
    done.their_list = await restore_conflicts.set_apart(db, returned)
