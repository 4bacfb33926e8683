"""Implements `sendara inbox`, which shows the mail that is kept when no relay is configured."""

import email
import email.policy
from typing import Any

import click

from sendara.core.clock import format_time
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.delivery.transports import inbox
from sendara_cli import context, output
from sendara_cli.context import account_option, config_option, json_option

_SHOWN_HEADERS = ("From", "To", "Subject", "Date")


@click.group("inbox")
@config_option
def inbox_group() -> None:
    """Read the mail that was kept because no relay is configured."""


@inbox_group.command("list")
@click.option("--limit", type=click.IntRange(1, 10**9), default=50, show_default=True)
@account_option
@json_option
@config_option
def list_mail(limit: int, account: str, as_json: bool) -> None:
    """List the newest mail."""

    def rows(tx: Tx) -> list[dict[str, Any]]:
        return [
            {
                "id": tx.keyring.ids.encode(Kind.MESSAGE, entry.message.id),
                "received_at": format_time(entry.received_at),
                "to": entry.message.recipient,
                "subject": entry.message.subject,
            }
            for entry in inbox.newest(tx, context.caller(tx, account).account_id, limit)
        ]

    output.print_rows(context.read(rows), as_json=as_json, when_empty="The inbox is empty.")


@inbox_group.command()
@click.argument("message_id", required=False)
@click.option("--raw", is_flag=True, help="Print the whole MIME message, for a .eml file.")
@click.option("--html", is_flag=True, help="Print the HTML part alone.")
@account_option
@config_option
def show(message_id: str | None, raw: bool, html: bool, account: str) -> None:
    """Show the mail with this id, or the newest mail if no id is given."""

    def find(tx: Tx) -> bytes:
        number = tx.keyring.ids.decode(Kind.MESSAGE, message_id) or 0 if message_id else None
        return inbox.raw(tx, context.caller(tx, account).account_id, number)

    data = context.read(find)
    if raw:
        click.echo(data, nl=False)
        return
    mail = email.message_from_string(data.decode(), policy=email.policy.default)
    part = mail.get_body(("html",) if html else ("plain",))
    if part is None:
        raise click.ClickException("This mail has no HTML part.")
    headers = "" if html else "".join(f"{name}: {mail[name]}\n" for name in _SHOWN_HEADERS) + "\n"
    click.echo(output.printable(headers + part.get_content().replace("\r\n", "\n")))
