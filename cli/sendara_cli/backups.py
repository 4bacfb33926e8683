"""Implements `sendara backup` and `sendara restore`."""

import asyncio
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sendara.core.clock import Clock
from sendara.db.sqlite import backup as files
from sendara.db.stores import file_to_back_up
from sendara_cli import context, output
from sendara_cli.context import config_option

if TYPE_CHECKING:
    from sendara.operations.backups.restoring import Restored

_file_argument = click.argument("file", type=click.Path(dir_okay=False, path_type=Path))


@click.command()
@_file_argument
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@config_option
def backup(file: Path, force: bool) -> None:
    """Back up the database to FILE and check the copy. Sendara can keep running."""
    path = file_to_back_up(context.load_settings())
    if not path.exists():
        raise context.no_database(path)
    _clean_up_on_sigterm()
    files.take(path, file, Clock().now(), overwrite=force)
    click.echo(f"Backed up {path} to {file}, {file.stat().st_size / 1e6:,.1f} MB.", err=True)


@click.command()
@_file_argument
@config_option
def restore(file: Path) -> None:
    """Restore the backup in FILE. Stop Sendara first. The replaced database is kept."""
    from sendara.operations.backups import restoring

    path = file_to_back_up(context.load_settings())
    _clean_up_on_sigterm()
    done = asyncio.run(restoring.restore(file, path, Clock()))
    click.echo("\n".join([f"Restored {file} to {path}.", *_details(done)]), err=True)


def _clean_up_on_sigterm() -> None:
    """Makes SIGTERM clean up as Ctrl-C does, so a cron job's `timeout` leaves no partial copy."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _details(done: "Restored") -> Iterator[str]:
    if done.replaced:
        yield f"The database that it replaces is kept as {done.replaced}."
    if carried := [f"{name} ({count:,})" for name, count in done.carried.items() if count]:
        yield f"Kept from the replaced database: {', '.join(carried)}."
    if done.gap:
        access = "" if done.has_todays_access else ", and users and keys are as in the backup"
        yield (
            f"Warning: the replaced database does not show what happened since the backup "
            f"({done.gap}). Later opt-outs and erasures may be missing{access}."
        )
    else:
        yield "Mail, runs, broadcasts, users and keys continue as in the replaced database."
    if done.returned_contacts:
        yield (
            f"Contacts that had been deleted are back ({done.returned_contacts:,}), on the list "
            f'"{done.their_list}". Their runs stay ended, and unfinished broadcasts leave them out.'
        )
    if done.paused:
        names = output.printable(", ".join(f'"{name}"' for name in done.paused))
        yield f"These automations were not active in both databases, so they are paused: {names}."
    if done.unconfirmed:
        yield (
            f"Messages that may have been sent since the backup ({done.unconfirmed:,}) are now "
            "unconfirmed, and will not be sent."
        )
    if done.held:
        yield f"{done.held.message} To continue it, run `sendara queue release`."
