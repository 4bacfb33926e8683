"""Implements `sendara contacts`, which exports contacts and answers privacy requests."""

import sys
from collections.abc import AsyncIterator

import click

from sendara.audience.lists import lists
from sendara.audience.lists.search import Search
from sendara.broadcasts import broadcasts
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.db import Database
from sendara.operations import exports
from sendara.operations.exports import Format
from sendara.operations.privacy import erasure, person_export
from sendara_cli import context, output
from sendara_cli.contacts.importing import import_contacts
from sendara_cli.context import (
    account_option,
    checked_by,
    config_option,
    json_option,
    unicode_text,
)

_person_argument = click.argument("person", callback=checked_by(unicode_text))


@click.group("contacts", commands=[import_contacts])
@config_option
def contacts_group() -> None:
    """Import and export contacts, and export or erase one person's data."""


@contacts_group.command()
@click.option("--format", "form", type=click.Choice(["csv", "jsonl"]), default="csv")
@click.option(
    "--list",
    "list_name",
    metavar="NAME",
    callback=checked_by(unicode_text),
    help="Export only the members of this list or segment.",
)
@click.option("--suppressions", is_flag=True, help="Export the suppressions and opt-outs instead.")
@click.option("--broadcast", metavar="ID", help="Export this broadcast's recipients instead.")
@account_option
@config_option
def export(
    form: Format, list_name: str | None, suppressions: bool, broadcast: str | None, account: str
) -> None:
    """Write the contacts to standard output."""
    if (list_name is not None) + suppressions + (broadcast is not None) > 1:
        raise click.UsageError("Give only one of --list, --suppressions and --broadcast.")

    async def chosen(db: Database) -> AsyncIterator[str]:
        account_id = (await db.read(context.caller, account)).account_id
        if suppressions:
            return exports.of_suppressions(db, account_id, form, with_hashes=True)
        if broadcast is not None:
            number = db.keyring.ids.decode(Kind.BROADCAST, broadcast) or 0
            return exports.of_recipients(
                db, await db.read(broadcasts.get, account_id, number), form
            )
        source = None
        if list_name is not None and not (
            source := await db.read(lists.named, account_id, list_name)
        ):
            raise SendaraError(Code.NOT_FOUND, f'No list is named "{list_name}".')
        return exports.of_contacts(db, account_id, Search(on_list=source), form)

    async def write(db: Database) -> None:
        async for text in await chosen(db):
            sys.stdout.buffer.write(text.encode())
        sys.stdout.buffer.flush()

    context.run(write)


@contacts_group.command("person")
@_person_argument
@account_option
@config_option
def show_person(person: str, account: str) -> None:
    """Print all that is held about PERSON, as JSON.

    PERSON is an email address, a phone number or a contact's id.
    """

    async def gather(db: Database) -> person_export.Json:
        return await person_export.gather(db, await db.read(context.caller, account), person)

    output.print_json(context.run(gather))


@contacts_group.command()
@_person_argument
@click.option("--yes", is_flag=True, help="Do not ask for confirmation.")
@account_option
@json_option
@config_option
def erase(person: str, yes: bool, account: str, as_json: bool) -> None:
    """Erase PERSON permanently: their contact, mail, events and automation runs.

    PERSON is an email address, a phone number or a contact's id. Their opt-outs stay in force.
    """
    if not yes and not sys.stdin.isatty():
        raise click.UsageError("This cannot be undone. Add --yes to go ahead.")
    if not yes:
        question = f"Erase {output.printable(person)} and all their mail? It cannot be undone."
        if not click.confirm(question, err=True):
            raise click.ClickException("Nothing was erased.")

    async def work(db: Database) -> erasure.Erased:
        return await erasure.erase(db, await db.read(context.caller, account), person)

    erased = context.run(work)
    if as_json:
        output.print_json(erased._asdict())
        return
    counts = f"{erased.messages:,} messages and {erased.other_rows:,} other rows"
    click.echo(f"Erased {'the contact, ' if erased.contact else 'no contact, '}{counts}.", err=True)
    if erased.still_blocked:
        click.echo("Their opt-out or suppression stays in force, without their address.", err=True)
