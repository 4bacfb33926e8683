"""Implements `sendara accounts`, which creates, updates and lists accounts."""

from collections.abc import Callable
from typing import Any

import click

from sendara.accounts import accounts
from sendara.accounts.accounts import Profile
from sendara.core.clock import check_timezone
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.formats.addresses import check_mailbox
from sendara_cli import context, output
from sendara_cli.context import checked_by, config_option, json_option, unicode_text

_LISTED = ("id", "name", "default_from", "postal_address", "timezone")


@click.group("accounts")
@config_option
def accounts_group() -> None:
    """Manage accounts, one for each business on this server."""


def _account_arguments(command: Callable[..., None]) -> Callable[..., None]:
    for decorate in (
        config_option,
        click.option(
            "--timezone", callback=checked_by(check_timezone), help="Such as Europe/Lisbon."
        ),
        click.option(
            "--postal-address",
            callback=checked_by(unicode_text),
            help="Shown in the footer of marketing mail.",
        ),
        click.option(
            "--from",
            "default_from",
            callback=checked_by(check_mailbox),
            help="The default sender. Its domain counts as verified for this account.",
        ),
        click.argument("name", callback=checked_by(unicode_text)),
    ):
        command = decorate(command)
    return command


@accounts_group.command()
@_account_arguments
def create(name: str, **values: str | None) -> None:
    """Create another account."""
    context.write(lambda tx: accounts.create(tx, name, _profile(values)), announce=True)
    click.echo(
        f"Created {name}. To give it an API key, run: sendara keys create --account {name}",
        err=True,
    )


@accounts_group.command()
@_account_arguments
def update(name: str, **values: str | None) -> None:
    """Change an account's sender, postal address or time zone."""
    given = [key for key, value in values.items() if value is not None]
    if not given:
        raise click.UsageError("Give --from, --postal-address or --timezone.")
    context.write(lambda tx: accounts.update(tx, name, _profile(values)))
    click.echo(f"Updated {name}.", err=True)
    if name == accounts.DEFAULT:
        for key in context.load_settings().sender.model_fields_set.intersection(given):
            click.echo(f"The next start will set it back to the setting sender.{key}.", err=True)


@accounts_group.command("list")
@json_option
@config_option
def list_accounts(as_json: bool) -> None:
    """List the accounts."""

    def rows(tx: Tx) -> list[dict[str, Any]]:
        return [
            {name: getattr(account, name) for name in _LISTED}
            | {"id": tx.keyring.ids.encode(Kind.ACCOUNT, account.id)}
            for account in accounts.every(tx)
        ]

    output.print_rows(context.read(rows), as_json=as_json, when_empty="No accounts.")


def _profile(values: dict[str, str | None]) -> Profile:
    if values["timezone"] == "":
        values["timezone"] = "UTC"
    return Profile(**values)
