"""Implements `sendara automations import --from omnisend`."""

from typing import Any

import click

from sendara.api.omnisend import importer
from sendara.api.omnisend.importer import ImportResult
from sendara.core.clock import Clock
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.net.outbound import Outbound
from sendara_cli import context, output


def import_from_omnisend(loaded: list[tuple[str, Any]], account: str, *, dry_run: bool) -> None:
    documents = []
    for name, data in loaded:
        try:
            documents += importer.documents_in(data)
        except SendaraError as error:
            raise SendaraError(error.code, f"{name} {error.message}.") from None
    settings = context.load_settings()
    check_url, utm_source = Outbound(settings, Clock()).check_url, settings.automations.utm_source

    def make(tx: Tx) -> list[tuple[ImportResult, str | None]]:
        arrivals = importer.import_automations(
            tx, context.caller(tx, account), documents, check_url, utm_source
        )
        return [
            (
                arrival,
                tx.keyring.ids.hex(Kind.AUTOMATION, arrival.automation.id)
                if arrival.automation
                else None,
            )
            for arrival in arrivals
        ]

    done = context.run(lambda db: (db.dry_run if dry_run else db.write)(make), may_create=True)
    for arrival, public_id in done:
        verb = "left out" if public_id is None else "created, disabled"
        lines = [f'"{arrival.name}" {"would be " if dry_run else ""}{verb}.', *arrival.notes]
        click.echo(output.printable("\n  ".join(lines)), err=True)
        if public_id and not dry_run:
            click.echo(public_id)
    if left_out := sum(public_id is None for _, public_id in done):
        raise SendaraError(Code.INVALID_REQUEST, f"{left_out} of {len(done)} were not imported.")
