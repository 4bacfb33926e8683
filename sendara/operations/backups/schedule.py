"""Makes the daemon's scheduled backups.

A backup's file name says when it was made, so the schedule needs no other stored state.
"""

import asyncio
import shutil
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path

from sendara.config import Settings
from sendara.core.clock import HOUR, MINUTE, Clock, Instant, to_instant
from sendara.core.errors import SetupError
from sendara.core.logs import Log
from sendara.db import Tx, leases, store_of
from sendara.db.sqlite import backup

log = Log(__name__)

LEFT_TO_THE_SERVER = "Sendara makes no backups of PostgreSQL: they are the database server's job."

_START = "sendara"
_NAME = f"{_START}-%Y%m%d-%H%M%S.db"
_AFTER_A_FAILURE = HOUR
# A backup leaves this much free for the live database, which may be on the same disk.
_RESERVED_BYTES = 200 * 10**6


class State(StrEnum):
    OK = "ok"
    PENDING = "pending"  # there is no backup, but no daemon has run for an hour yet
    OVERDUE = "overdue"  # there is no backup, or the newest is twice as old as it should be
    OFF = "off"
    POSTGRES = "postgres"


@dataclass(frozen=True, slots=True)
class Summary:
    state: State
    newest_at: Instant | None = None
    age: int | None = None


def are_made(settings: Settings) -> bool:
    return bool(settings.backups.every_hours and store_of(settings).file)


def summary(tx: Tx, settings: Settings) -> Summary:
    if store_of(settings).file is None:
        return Summary(State.POSTGRES)
    newest = _newest(settings.backup_dir, tx.now)
    age = None if newest is None else tx.now - newest
    if not settings.backups.every_hours:
        return Summary(State.OFF, newest, age)
    if age is None:
        has_had_time = any(
            holder.started_at < tx.database_time() - HOUR for holder in leases.holders(tx)
        )
        return Summary(State.OVERDUE if has_had_time else State.PENDING)
    return Summary(State.OVERDUE if age > 2 * _interval(settings) else State.OK, newest, age)


async def work(settings: Settings, clock: Clock) -> Instant:
    """Makes a backup if one is due, and returns when the next is due."""
    now, every = clock.now(), _interval(settings)
    try:
        newest = _newest(settings.backup_dir, now)
        if newest is not None and now < newest + every:
            return newest + every
        await asyncio.to_thread(_take, settings, now)
    except (SetupError, OSError) as error:
        log.warning("the backup failed", error=error)
        return now + min(every, _AFTER_A_FAILURE)
    return now + every


def made(folder: Path) -> dict[Instant, Path]:
    """Returns the scheduled backups in the folder, keyed by when they were made.

    Other files in the folder are ignored.
    """
    found = {}
    for file in folder.glob("*.db"):
        with suppress(ValueError):
            time = datetime.strptime(file.name, _NAME).replace(tzinfo=UTC)
            if file.name == f"{time:{_NAME}}":
                found[to_instant(time)] = file
    return found


def _interval(settings: Settings) -> int:
    return max(MINUTE, round(settings.backups.every_hours * HOUR))


def _newest(folder: Path, now: Instant) -> Instant | None:
    with suppress(OSError):  # this user may not be allowed to look
        return max((time for time in made(folder) if time <= now), default=None)
    return None


def _take(settings: Settings, now: Instant) -> None:
    folder = settings.backup_dir
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for left_by_a_crash in folder.glob(f".{_START}-*.partial*"):
        left_by_a_crash.unlink()
    _make_room(folder, backup.size_of_copy(settings.database_path))
    target = backup.free_name(folder, _START, now)
    backup.take(settings.database_path, target, now)
    log.info("backed up", file=target)
    older = [file for _, file in sorted(made(folder).items()) if file != target]
    for file in older[: max(0, len(older) + 1 - settings.backups.keep)]:
        file.unlink()


def _make_room(folder: Path, size: int) -> None:
    """Deletes the oldest backups if that makes room for a new one. The newest is never deleted."""
    needed, free = size + max(size, _RESERVED_BYTES), shutil.disk_usage(folder).free
    spare = [file for _, file in sorted(made(folder).items())][:-1]
    if free + sum(file.stat().st_size for file in spare) < needed:
        raise SetupError(
            f"A backup needs {needed / 1e6:,.0f} MB free in {folder.absolute()}, so that the "
            f"database can still grow, and {free / 1e6:,.0f} MB are free."
        )
    for file in spare:
        if free >= needed:
            return
        free += file.stat().st_size
        file.unlink()
        log.warning("deleted an old backup early, as the disk is nearly full", file=file)
