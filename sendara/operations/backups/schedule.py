"""The backups that the daemon makes by itself. Their names say when, so no state is kept."""

import asyncio
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from sendara.clock import HOUR, MINUTE, Clock, Instant, to_instant
from sendara.config import Settings
from sendara.db import store_of
from sendara.db.sqlite import backup
from sendara.errors import SetupError
from sendara.logs import Log

log = Log(__name__)

_START = "sendara"
_NAME = f"{_START}-%Y%m%d-%H%M%S.db"
_AFTER_A_FAILURE = HOUR


def are_made(settings: Settings) -> bool:
    return bool(settings.backups.every_hours and store_of(settings).file)


def warning(settings: Settings) -> str | None:
    if settings.backups.every_hours and not are_made(settings):
        return "backups.every_hours does nothing on PostgreSQL."
    return None


async def work(settings: Settings, clock: Clock) -> Instant:
    """A loop's work."""
    now, every = clock.now(), max(MINUTE, round(settings.backups.every_hours * HOUR))
    try:
        newest = max((time for time in made(settings.backup_dir) if time <= now), default=None)
        if newest is not None and now < newest + every:
            return newest + every
        await asyncio.to_thread(_take, settings, now)
    except (SetupError, OSError) as error:
        log.warning("the backup failed", error=error)
        return now + min(every, _AFTER_A_FAILURE)
    return now + every


def _take(settings: Settings, now: Instant) -> None:
    """The old ones go only once there is a new one."""
    folder = settings.backup_dir
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    for left_by_a_crash in folder.glob(f".{_START}-*.partial*"):
        left_by_a_crash.unlink()
    target = backup.free_name(folder, _START, now)
    backup.take(settings.database_path, target, now)
    log.info("backed up", file=target)
    older = [file for _, file in sorted(made(folder).items()) if file != target]
    for file in older[: max(0, len(older) + 1 - settings.backups.keep)]:
        file.unlink()


def made(folder: Path) -> dict[Instant, Path]:
    """By their time. Any other file in the folder is left alone."""
    found = {}
    for file in folder.glob("*.db"):
        with suppress(ValueError):
            time = datetime.strptime(file.name, _NAME).replace(tzinfo=UTC)
            if file.name == f"{time:{_NAME}}":
                found[to_instant(time)] = file
    return found
