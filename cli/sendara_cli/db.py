"""Implements `sendara db`, which moves the data from SQLite to PostgreSQL and back."""

import asyncio

import click

from sendara.config.fields import check_database_url
from sendara.core.clock import Clock
from sendara.db import Database, stores
from sendara.db.lock import sole_daemon
from sendara.db.sqlite import copied
from sendara_cli import context
from sendara_cli.context import checked_by, config_option


@click.group("db")
def db_group() -> None:
    """Move the data to PostgreSQL."""


@db_group.command()
@click.option(
    "--to",
    "url",
    required=True,
    metavar="URL",
    callback=checked_by(check_database_url),
    help="An empty database, as postgresql://user:password@host/name.",
)
@config_option
def copy(url: str) -> None:
    """Copy the SQLite database into PostgreSQL, and check every row. Stop Sendara first."""
    if not url:
        raise click.BadParameter("is empty", param_hint="'--to'")
    stores.require_driver()
    from sendara.db.postgres import copying
    from sendara.db.postgres.store import PostgresStore

    settings = context.load_settings()
    path, target = settings.database_path, PostgresStore(url, settings.data_dir)
    if not path.exists():
        raise context.no_database(path)

    async def bring_up_to_date() -> None:
        async with Database.open(path, Clock()):
            pass

    with sole_daemon(path, advice="Stop it first."):
        asyncio.run(bring_up_to_date())
        click.echo(f"Copying {path} to {target.name}.", err=True)
        with copied.marking(path, target.name, Clock().now()):
            done = copying.copy(path, target)
    click.echo(f"Copied {done.rows:,} rows, and checked each of them.", err=True)
    if done.rows_with_nul:
        click.echo(
            f"In {done.rows_with_nul:,} of them a NUL character has become U+FFFD.", err=True
        )
    click.echo(
        f"Now set database.url, and start the daemon. {path} can no longer be used, so "
        "that nothing is sent twice. `sendara db undo-copy` goes back to it.",
        err=True,
    )


@db_group.command("undo-copy")
@click.option(
    "--unused",
    is_flag=True,
    help="Use this if Sendara never ran on the PostgreSQL copy, so queued mail is safe to send.",
)
@config_option
def undo_copy(unused: bool) -> None:
    """Go back to the SQLite database as it was when copied. Stop every Sendara server first."""
    path = context.load_settings().database_path
    if not path.exists():
        raise context.no_database(path)
    with sole_daemon(path, advice="Stop it first."):
        copied.unmark(path, as_backup=not unused)
    click.echo(f"{path} can be used again. Remove database.url, and start the daemon.", err=True)
    if not unused:
        click.echo(
            "It will be treated as a restored backup: what fell due since the copy becomes "
            "unconfirmed. It lacks every change that was made in PostgreSQL, opt-outs included, so "
            "export the suppressions there and import them here before `sendara queue release`.",
            err=True,
        )
