"""Runs the doctor's offline checks: the settings, the disk and the state in the database."""

import os
import shutil
from collections.abc import Iterator
from pathlib import Path

from sendara.accounts import accounts
from sendara.config import Settings
from sendara.core.clock import HOUR
from sendara.db import Tx
from sendara.delivery.relays import relays
from sendara.domains import senders
from sendara.feedback.inbound import bounce_mailbox
from sendara.operations.backups import restore_hold, schedule
from sendara.operations.backups.schedule import State
from sendara.operations.doctor.files import (
    MEGABYTE,
    database_files,
    is_open_to_all,
    quoted,
    size_of,
)
from sendara.operations.doctor.findings import About, Finding

_SETTINGS, _DATABASE = About("settings"), About("database")
_NEARLY_FULL = 100 * MEGABYTE
_LITTLE_ROOM = 1000 * MEGABYTE


def check_settings(settings: Settings, path: Path | None) -> Iterator[Finding]:
    yield _SETTINGS.ok(f"{path} is valid." if path else "There is no file, so the defaults apply.")
    if path and is_open_to_all(path):
        yield _SETTINGS.warning(
            f"Every user of this machine can read {path}.", f"Run: chmod 600 {quoted(path)}"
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
    size = sum(map(size_of, database_files(settings.data_dir)))
    folders = [settings.data_dir, *([settings.backups.dir] if settings.backups.dir else [])]
    for folder in folders:
        about = About("disk")
        nearest = next(parent for parent in (folder, *folder.parents) if os.access(parent, os.F_OK))
        free = shutil.disk_usage(nearest).free
        message = f"{free // MEGABYTE:,} MB are free for {folder}."
        advice = "Remove old backups, keep mail for a shorter time ([retention]), or grow the disk."
        if free < _NEARLY_FULL:
            yield about.failure(f"Only {message}", advice)
        elif free < max(_LITTLE_ROOM, 2 * size):  # an upgrade makes a copy, and then migrates
            yield about.warning(f"Only {message}", advice)
        else:
            yield about.ok(message)


def check_state(tx: Tx, settings: Settings) -> list[Finding]:
    """Checks what the database records about senders, backups, restores, relays and bounces."""
    found = list(_check_sender(tx, settings)) if settings.relays else []
    found.append(_check_backups(tx, settings))
    if held := restore_hold.held(tx):
        found.append(_DATABASE.warning(held.message, "Run: sendara queue release"))
    for relay in relays.configured(tx):
        if relay.fault:
            advice = "Its mail waits, and is tried again. After a change of settings, restart."
            message = f"When the daemon last tried it: {relay.fault}"
            found.append(About("relay", relay.name).warning(message, advice))
    imap = settings.bounces.imap
    if imap.host and (fault := bounce_mailbox.state(tx, imap).fault):
        message = f"The mailbox cannot be read: {fault}"
        found.append(About("bounces").warning(message, "Check the settings in [bounces.imap]."))
    return found


def _check_backups(tx: Tx, settings: Settings) -> Finding:
    about, summary = About("backups"), schedule.summary(tx, settings)
    if summary.state is State.POSTGRES:
        return about.note(schedule.LEFT_TO_THE_SERVER, "Schedule pg_dump instead.")
    message = f"There is no backup in {settings.backup_dir}."
    if summary.age is not None:
        message = (
            f"The newest backup in {settings.backup_dir} is {summary.age / HOUR:,.1f} hours old."
        )
    if summary.state is State.OFF:
        advice = "Run `sendara backup` on a schedule of your own, or remove backups.every_hours."
        return about.note(f"Automatic backups are off. {message}", advice)
    if summary.state is State.PENDING:
        return about.note(message, "The daemon makes the first one when it starts.")
    if summary.state is State.OVERDUE:
        advice = "See that the daemon runs and that the disk has room. Its log says why one failed."
        return about.warning(message, advice)
    return about.ok(message)


def _check_sender(tx: Tx, settings: Settings) -> Iterator[Finding]:
    account, sender = accounts.named(tx, accounts.DEFAULT), settings.sender
    if not (
        sender.default_from or sender.trusted_domains or senders.allowed_senders(tx, account.id)[1]
    ):
        yield _SETTINGS.warning(
            "No sender is allowed yet.", "Set sender.default_from, or add a domain and verify it."
        )
    if not (sender.postal_address or account.postal_address):
        yield _SETTINGS.warning(
            "Marketing mail needs a postal address.", "Set sender.postal_address."
        )
