"""The checks that need no network: the settings, the disk and the database."""

import os
import shlex
import shutil
import sqlite3
from collections.abc import Iterator
from pathlib import Path

from sendara.accounts import accounts
from sendara.config import Settings
from sendara.db import Tx, backup
from sendara.db.migrate import outdated_format
from sendara.delivery import relays
from sendara.domains import senders
from sendara.errors import SetupError
from sendara.feedback import mailbox
from sendara.operations import ownership
from sendara.operations.backups import aftermath
from sendara.operations.doctor.findings import About, Finding

_SETTINGS, _DATABASE = About("settings"), About("database")
_MEGABYTE = 10**6
_NEARLY_FULL = 100 * _MEGABYTE
_LITTLE_ROOM = 1000 * _MEGABYTE
_FOR_OTHERS = 0o007
_NOT_CHECKED = "DNS and public_url were not checked."


def check_settings(settings: Settings, path: Path | None) -> Iterator[Finding]:
    yield _SETTINGS.ok(f"{path} is valid." if path else "There is no file, so the defaults run.")
    if path and _is_open_to_all(path):
        yield _SETTINGS.warning(
            f"Every user of this machine can read {path}.", f"Run: chmod 600 {_quoted(path)}"
        )
    if not settings.relays:
        yield _SETTINGS.warning(
            "No relay is configured, so nothing leaves this machine.",
            "Add one with `sendara init`, or as docs/smtp-relay.md says.",
        )
    elif not settings.server.url.startswith("https:"):
        yield _SETTINGS.warning(
            "public_url is not HTTPS, which mailbox providers require for one-click unsubscribing.",
            "Put a proxy with a certificate in front (docs/deploy.md), and name its address.",
        )


def check_disk(settings: Settings) -> Iterator[Finding]:
    size = sum(_size(file) for file in ownership.data_files(settings.data_dir) if _is_live(file))
    folders = [settings.data_dir, *([settings.backups.dir] if settings.backups.dir else [])]
    for folder in folders:
        about = About("disk")
        nearest = next(one for one in (folder, *folder.parents) if os.access(one, os.F_OK))
        free = shutil.disk_usage(nearest).free
        words = f"{free // _MEGABYTE:,} MB are free for {folder}."
        mend = "Remove old backups, keep mail for a shorter time ([retention]), or grow the disk."
        if free < _NEARLY_FULL:
            yield about.failure(f"Only {words}", mend)
        elif free < max(_LITTLE_ROOM, 2 * size):  # an upgrade makes a copy, and then migrates
            yield about.warning(f"Only {words}", mend)
        else:
            yield about.ok(words)


def check_database(settings: Settings, *, reads_all: bool) -> tuple[list[Finding], bool]:
    """Also returns whether it can be opened as it is: looking must not create or migrate it."""
    path = settings.database_path
    if obstacle := _out_of_reach(path) or _unfit(path, reads_all):
        return [obstacle], False
    words = f"{path} {'is sound' if reads_all else 'opens'}, {_size(path) / _MEGABYTE:,.1f} MB."
    return [_DATABASE.ok(words), *_check_owners(path)], True


def check_state(tx: Tx, settings: Settings) -> list[Finding]:
    """What the database says of the senders, and what the daemon has noted there."""
    found = list(_check_sender(tx, settings)) if settings.relays else []
    if held := aftermath.held(tx):
        found.append(_DATABASE.warning(held.words, "Run: sendara queue release"))
    for relay in relays.configured(tx):
        if relay.fault:
            mend = "Its mail waits, and is tried again. After a change of settings, restart."
            words = f"When the daemon last tried it: {relay.fault}"
            found.append(About("relay", relay.name).warning(words, mend))
    imap = settings.bounces.imap
    if imap.host and (fault := mailbox.state(tx, imap).fault):
        words = f"The mailbox cannot be read: {fault}"
        found.append(About("bounces").warning(words, "Check the settings in [bounces.imap]."))
    return found


def _check_sender(tx: Tx, settings: Settings) -> Iterator[Finding]:
    account, sender = accounts.named(tx, accounts.DEFAULT), settings.sender
    if not (sender.default_from or sender.trusted_domains or senders.standing(tx, account.id)[1]):
        yield _SETTINGS.warning(
            "No sender is allowed yet.", "Set sender.default_from, or add a domain and verify it."
        )
    if not (sender.postal_address or account.postal_address):
        yield _SETTINGS.warning(
            "Marketing mail needs a postal address.", "Set sender.postal_address."
        )


def _out_of_reach(path: Path) -> Finding | None:
    try:
        is_there = path.exists()
    except OSError:
        is_there = True  # for all we can tell
    if not is_there:
        return _DATABASE.failure(
            f"There is no database at {path}. {_NOT_CHECKED}",
            "Start `sendara serve`, which makes one; or name the right settings with --config.",
        )
    if not all(os.access(one, os.R_OK | os.W_OK) for one in (path, path.parent)):
        return _DATABASE.failure(
            f"This user cannot write {path}. {_NOT_CHECKED}",
            "Run this with sudo, or as the daemon's user.",
        )
    return None


def _unfit(path: Path, reads_all: bool) -> Finding | None:
    try:
        with backup.reading(path) as connection:
            old_format = outdated_format(connection)
        damage = backup.damage(path) if reads_all else None
    except sqlite3.Error as error:
        old_format, damage = None, str(error)
    except SetupError as error:
        return _DATABASE.failure(f"{error} {_NOT_CHECKED}", "Run the version that wrote it.")
    if damage:
        return _DATABASE.failure(
            f"{path} is damaged: {damage}. {_NOT_CHECKED}",
            "Stop the daemon, and put the newest backup in place with `sendara restore FILE`.",
        )
    if old_format:
        return _DATABASE.warning(
            f"{path} is in the format of an older version. {_NOT_CHECKED}",
            "Restart the daemon with this version, which backs it up and migrates it.",
        )
    return None


def _check_owners(path: Path) -> Iterator[Finding]:
    folder = path.parent
    owner = folder.stat().st_uid
    strays = [
        file.name
        for file in ownership.data_files(folder)
        if _is_live(file) and owner != 0 and file.lstat().st_uid == 0
    ]
    if strays:
        yield _DATABASE.failure(
            f"Root owns {', '.join(strays)}, in the folder of another user.",
            f"Run: sudo chown -R --reference={_quoted(folder)} {_quoted(folder)}",
        )
    if _is_open_to_all(path):
        yield _DATABASE.warning(
            f"Every user of this machine can read {path}.", f"Run: chmod 700 {_quoted(folder)}"
        )


def _is_live(file: Path) -> bool:
    """As against the copies that an upgrade or a restore leaves beside it."""
    return file.name.startswith("sendara.")


def _is_open_to_all(path: Path) -> bool:
    return all(one.stat().st_mode & _FOR_OTHERS for one in (path, path.absolute().parent))


def _size(file: Path) -> int:
    try:
        return file.stat().st_size
    except OSError:  # a log can go at any moment
        return 0


def _quoted(path: Path) -> str:
    return shlex.quote(str(path))
