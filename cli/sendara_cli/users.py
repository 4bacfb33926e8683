"""Implements `sendara users`, which manages the dashboard's users."""

import asyncio
import sys
from collections.abc import Callable
from typing import Any

import click

from sendara.accounts import accounts, audit, keys, login_links, passwords, sessions, totp, users
from sendara.accounts.audit import Actor, AuditEntry
from sendara.accounts.caller import Caller
from sendara.accounts.login_links import LinkPurpose
from sendara.accounts.users import Role, User
from sendara.core.clock import format_time
from sendara.core.errors import invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.formats.addresses import check_email
from sendara_cli import context, output
from sendara_cli.context import account_option, checked_by, config_option, json_option

_ROLES = click.Choice([role.value for role in Role])

_email_argument = click.argument("email", callback=checked_by(check_email))
_password_option = click.option(
    "--password-stdin",
    "reads_password",
    is_flag=True,
    help="Read the password from standard input, or ask for it, and print no link.",
)
_revoke_option = click.option(
    "--revoke-keys", is_flag=True, help="Also revoke the API keys that they made."
)


@click.group("users")
@config_option
def users_group() -> None:
    """Create and manage the users of the dashboard."""


@users_group.command()
@_email_argument
@click.option("--role", type=_ROLES, default=Role.ADMIN.value, show_default=True)
@click.option("--name", default="", callback=checked_by(context.unicode_text))
@_password_option
@account_option
@config_option
def create(email: str, role: str, name: str, reads_password: bool, account: str) -> None:
    """Create a user, and print a link with which they choose a password."""
    if not email:
        raise invalid("email", "is required")

    def make(tx: Tx) -> User:
        user = users.create(tx, accounts.named(tx, account).id, email, Role(role), name)
        return _audited(tx, user, f"Made the user {email}, as {role}")

    _give_access(make, reads_password)


@users_group.command()
@_email_argument
@_password_option
@click.option(
    "--no-totp", is_flag=True, help="Also turn two-step sign-in off, as for a lost phone."
)
@config_option
def reset(email: str, reads_password: bool, no_totp: bool) -> None:
    """Sign a user out everywhere, and print a link with which they choose a new password."""

    def sign_out(tx: Tx) -> User:
        user = _find(tx, email)
        sessions.end_all(tx, user)
        if no_totp:
            totp.turn_off(tx, user)
        also = " and the two-step sign-in" if no_totp else ""
        return _audited(tx, user, f"Reset the password{also} of {user.email}")

    _give_access(sign_out, reads_password)


@users_group.command("list")
@account_option
@json_option
@config_option
def list_users(account: str, as_json: bool) -> None:
    """List the users."""

    def rows(tx: Tx) -> list[dict[str, Any]]:
        return [
            {
                "email": user.email,
                "name": user.name,
                "role": user.role,
                "invited": user.is_invited,
                "totp": user.has_totp,
                "created_at": format_time(user.created_at),
            }
            for user in users.every(tx, accounts.named(tx, account).id)
        ]

    hint = "No users yet. Make one with `sendara users create EMAIL`."
    output.print_rows(context.read(rows), as_json=as_json, when_empty=hint)


@users_group.command()
@_email_argument
@click.option("--role", type=_ROLES, required=True)
@_revoke_option
@config_option
def update(email: str, role: str, revoke_keys: bool) -> None:
    """Change a user's role.

    Unless the new role is admin, the sign-in links that the user issued stop working, and the
    user's API keys are listed so that you can revoke them.
    """

    def change(tx: Tx) -> User:
        user = _audited(tx, _find(tx, email), f"Gave {email} the role {role}")
        users.set_role(tx, user.account_id, user.id, Role(role))
        return user

    user = context.write(change)
    click.echo(f"{email} has the role {role}.", err=True)
    if role != Role.ADMIN or revoke_keys:
        _offer_to_revoke(user, is_agreed=revoke_keys)


@users_group.command()
@_email_argument
@_revoke_option
@config_option
def remove(email: str, revoke_keys: bool) -> None:
    """Remove a user.

    The sign-in links that the user issued stop working. The user's API keys keep working, and are
    listed so that you can revoke them.
    """

    def change(tx: Tx) -> User:
        user = _audited(tx, _find(tx, email), f"Removed the user {email}")
        users.remove(tx, user.account_id, user.id)
        return user

    user = context.write(change)
    click.echo(f"Removed {email}.", err=True)
    _offer_to_revoke(user, is_agreed=revoke_keys)


def _offer_to_revoke(user: User, *, is_agreed: bool) -> None:
    caller = Caller(user.account_id)

    def lines(tx: Tx) -> list[str]:
        return [
            f"  {tx.keyring.ids.encode(Kind.KEY, key.id)}  {key.prefix}…  {key.scope}  {key.name}"
            for key in keys.of_user(tx, caller, user.id)
        ]

    def revoke(tx: Tx) -> None:
        for key in keys.of_user(tx, caller, user.id):
            keys.revoke(tx, caller, key.id)
        _audited(tx, user, f"Revoked the keys of {user.email}")

    if not (listed := context.read(lines)):
        return
    click.echo("They know the secrets of these API keys:", err=True)
    for line in listed:
        click.echo(output.printable(line), err=True)
    if is_agreed or (sys.stdin.isatty() and click.confirm("Revoke them?", err=True)):
        context.write(revoke)
        click.echo("These keys are revoked.", err=True)
    else:
        click.echo("These still work. Run `sendara keys revoke ID` or `keys rotate ID`.", err=True)


def _give_access(prepare: Callable[[Tx], User], reads_password: bool) -> None:
    url = context.load_settings().server.url
    if reads_password:
        password_hash = asyncio.run(passwords.hash_new(_read_password()))
        context.write(lambda tx: users.set_password(tx, prepare(tx), password_hash), announce=True)
        click.echo(f"The password is set. Sign in at {url}/login", err=True)
        return
    path = context.write(
        lambda tx: login_links.issue(tx, LinkPurpose.PASSWORD, prepare(tx)), announce=True
    )
    click.echo(
        f"This link sets the password, once, for {login_links.PASSWORD_DAYS} days:", err=True
    )
    click.echo(url + path)


def _read_password() -> str:
    if sys.stdin.isatty():
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    try:
        return sys.stdin.buffer.readline().decode().rstrip("\r\n")
    except UnicodeError:
        raise invalid("password", "is not valid UTF-8") from None


def _find(tx: Tx, email: str) -> User:
    user = users.by_email(tx, email)
    if user is None:
        raise not_found("user; `sendara users list` shows them")
    return user


def _audited(tx: Tx, user: User, description: str) -> User:
    audit.record(tx, Actor(user.account_id, audit.COMMAND_LINE), AuditEntry(description))
    return user
