"""`sendara backup` and `sendara restore`."""

import asyncio
import signal
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import click

from sendara.clock import Clock
from sendara.db.sqlite import backup as files
from sendara.db.stores import file_to_back_up
from sendara_cli import context
from sendara_cli.context import config_option

if TYPE_CHECKING:
    from sendara.operations.backups.restoring import Restored

_file_argument = click.argument("file", type=click.Path(dir_okay=False, path_type=Path))


@click.command()
@_file_argument
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
@config_option
def backup(file: Path, force: bool) -> None:
    """Make a checked copy of everything, even while mail flows."""
    path = file_to_back_up(context.load_settings())
    if not path.exists():
        raise context.no_database(path)
    _tidy_up_when_terminated()
    files.take(path, file, Clock().now(), overwrite=force)
    click.echo(f"Backed up {path} to {file}, {file.stat().st_size / 1e6:,.1f} MB.", err=True)


@click.command()
@_file_argument
@config_option
def restore(file: Path) -> None:
    """Put a backup in place, with the daemon stopped. The file that it replaces is kept."""
    from sendara.operations.backups import restoring

    path = file_to_back_up(context.load_settings())
    _tidy_up_when_terminated()
    done = asyncio.run(restoring.restore(file, path, Clock()))
    click.echo("\n".join([f"Restored {file} to {path}.", *_details(done)]), err=True)


def _tidy_up_when_terminated() -> None:
    """As after Ctrl-C, or a `timeout` in a cron job would leave a hidden copy each time."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _details(done: "Restored") -> Iterator[str]:
    if done.replaced:
        yield f"The database that it replaces is kept as {done.replaced}."
    if carried := [f"{name} ({count:,})" for name, count in done.carried.items() if count]:
        yield f"From that one: {', '.join(carried)}."
    if done.unreadable or not done.replaced:
        cause = (
            f"that one cannot be read whole ({done.unreadable})"
            if done.replaced
            else "there was no database here"
        )
        yield f"Warning: opt-outs and erasures since the backup may be missing, as {cause}."
    if done.unconfirmed:
        yield f"{done.unconfirmed:,} messages were queued in it, and are now unconfirmed."
    if done.held:
        yield f"{done.held.words} `sendara queue release` lets it go on."
