"""Implements `sendara keys`, which creates, lists, rotates and revokes API keys."""

from typing import Any

import click

from sendara.accounts import accounts, keys
from sendara.accounts.caller import Caller
from sendara.accounts.keys import Permission, Scope
from sendara.core.clock import format_time
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara_cli import context, output
from sendara_cli.context import account_option, checked_by, config_option, json_option


@click.group("keys")
@config_option
def keys_group() -> None:
    """Create and manage API keys."""


@keys_group.command()
@click.option(
    "--scope",
    type=click.Choice([scope.value for scope in Scope]),
    help="What the key may do; admin may do everything. The default is send.",
)
@click.option(
    "--permission",
    "permissions",
    type=click.Choice([permission.value for permission in Permission]),
    multiple=True,
    help="A part of the Sequences API. Without --scope, the key may do only these.",
)
@click.option("--test", is_flag=True, help="Make a test key, which works in a sandbox.")
@click.option(
    "--name", default="", callback=checked_by(context.unicode_text), help="A name for the key."
)
@account_option
@config_option
def create(
    scope: str | None, permissions: tuple[str, ...], test: bool, name: str, account: str
) -> None:
    """Create an API key and print its secret, which is shown only once."""

    def make(tx: Tx) -> str:
        caller = context.caller(tx, account)
        chosen, granted = Scope(scope) if scope else None, list(map(Permission, permissions))
        return keys.create(tx, caller, chosen, test_mode=test, name=name, permissions=granted)[1]

    click.echo(context.write(make, announce=True))


@keys_group.command("list")
@account_option
@json_option
@config_option
def list_keys(account: str, as_json: bool) -> None:
    """List the keys, without their secrets."""

    def rows(tx: Tx) -> list[dict[str, Any]]:
        return [
            {
                "id": tx.keyring.ids.encode(Kind.KEY, key.id),
                "name": key.name,
                "key_prefix": key.prefix,
                "scope": key.scope,
                "permissions": list(key.permissions),
                "test_mode": key.test_mode,
                "created_at": format_time(key.created_at),
            }
            for key in keys.every(tx, context.caller(tx, account))
        ]

    hint = "No keys yet. Make one with `sendara keys create --scope admin`."
    output.print_rows(context.read(rows), as_json=as_json, when_empty=hint)


@keys_group.command()
@click.argument("key_id")
@config_option
def rotate(key_id: str) -> None:
    """Give a key a new secret and print it. The old secret stops working."""
    click.echo(context.write(lambda tx: keys.rotate(tx, *_find(tx, key_id))[1]))


@keys_group.command()
@click.argument("key_id")
@config_option
def revoke(key_id: str) -> None:
    """Revoke a key permanently."""
    context.write(lambda tx: keys.revoke(tx, *_find(tx, key_id)))
    click.echo(f"Revoked {key_id}.", err=True)


def _find(tx: Tx, public_id: str) -> tuple[Caller, int]:
    """Finds an API key by its public id, in whichever account has it.

    Returns a `Caller` for that account, and the key's row id.
    """
    key_id = tx.keyring.ids.decode(Kind.KEY, public_id)
    for account in accounts.every(tx):
        for key in keys.every(tx, Caller(account.id)):
            if key.id == key_id:
                return Caller(account.id), key.id
    raise not_found("key; `sendara keys list` shows their ids")
