"""Implements `sendara bounces`, which inspects and lists returned mail."""

import sys
from dataclasses import asdict
from typing import Any

import click

from sendara.core.clock import format_time
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.feedback import bounces
from sendara.feedback.bounces import Report
from sendara.feedback.inbound import returned_mail
from sendara_cli import context, output
from sendara_cli.context import config_option, json_option


@click.group("bounces")
@config_option
def bounces_group() -> None:
    """Look at bounces and other returned mail."""


@bounces_group.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@json_option
@config_option
def inspect(files: tuple[str, ...], as_json: bool) -> None:
    """Classify saved emails as hard bounce, soft bounce, complaint or none. Nothing is changed."""
    reports, missing = [], []
    for name in files:
        try:
            with click.open_file(name, "rb") as file:
                reports.append((name, bounces.read(file.read(returned_mail.KEPT_BYTES))))
        except OSError as error:
            missing.append(f"{name}: {error.strerror}")
    if as_json:
        output.print_json([_as_json(name, report) for name, report in reports])
    else:
        for name, report in reports:
            click.echo(_as_line(name, report))
    if missing:
        raise click.ClickException(f"Cannot read {'; '.join(missing)}")


@bounces_group.command("list")
@click.option("--limit", type=click.IntRange(1, 10**9), default=50, show_default=True)
@json_option
@config_option
def list_mail(limit: int, as_json: bool) -> None:
    """List the returned mail that Sendara could not act on."""

    def rows(tx: Tx) -> list[dict[str, Any]]:
        return [
            {
                "id": tx.keyring.ids.encode(Kind.RETURNED_MAIL, kept.id),
                "received_at": format_time(kept.received_at),
                "outcome": kept.outcome,
                "detail": kept.detail,
            }
            for kept in returned_mail.newest(tx, limit)
        ]

    output.print_rows(context.read(rows), as_json=as_json, when_empty="There is no such mail.")


@bounces_group.command()
@click.argument("mail_id")
@config_option
def show(mail_id: str) -> None:
    """Print a returned mail from `bounces list`, exactly as it arrived."""
    raw = context.read(
        lambda tx: returned_mail.raw(tx, tx.keyring.ids.decode(Kind.RETURNED_MAIL, mail_id))
    )
    is_terminal = sys.stdout.isatty()
    click.echo(output.printable(raw.decode(errors="replace")) if is_terminal else raw, nl=False)


def _as_line(name: str, report: Report) -> str:
    about = next(finding for finding in report.findings if finding.kind is report.kind)
    cells = (name, report.kind, about.recipient or "-", about.status or "-", about.detail)
    return "\t".join(output.printable(cell).replace("\t", " ").replace("\n", " ") for cell in cells)


def _as_json(name: str, report: Report) -> dict[str, Any]:
    findings = [asdict(finding) for finding in report.findings]
    return {"file": name, "verdict": report.kind, "findings": findings}
