"""Implements `sendara automations`, which lists, exports and imports automations."""

import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from sendara.automations import automations, backfill
from sendara.automations.automations import Overview
from sendara.automations.dialects.flows import API
from sendara.automations.edit_impact import Impact
from sendara.automations.flows import document, reading, recipes, saving, secrets
from sendara.automations.flows.saving import File, Imported
from sendara.automations.live_edits.rerouting import Fate
from sendara.automations.store import records
from sendara.automations.store.records import AutomationScope
from sendara.core.clock import Clock
from sendara.core.errors import Code, InvalidFieldsError, SendaraError
from sendara.core.ids import Kind
from sendara.db import Database, Tx
from sendara.net.outbound import Outbound
from sendara_cli import context, output
from sendara_cli.automations.simulate import simulate
from sendara_cli.context import account_option, config_option, json_option

_FILE = click.Path(dir_okay=False, allow_dash=True)
_FATES = {
    Fate.GOES_ON: "going on at once to {}",
    Fate.GOES_ON_WHEN_DUE: "going on when due to {}",
    Fate.COMPLETES_WHEN_DUE: "going on when due to {}",
    Fate.LEAVES: "leaving the flow",
}


@click.group("automations", commands=[simulate])
@config_option
def automations_group() -> None:
    """List, simulate, export and import automations."""


@automations_group.command("list")
@account_option
@json_option
@config_option
def list_automations(account: str, as_json: bool) -> None:
    """List all automations, whichever API created them."""

    def rows(tx: Tx) -> list[dict[str, Any]]:
        return [
            {
                "id": tx.keyring.ids.encode(Kind.AUTOMATION, overview.automation.id),
                "name": overview.automation.name,
                "api": overview.automation.api,
                "status": overview.automation.status,
                "test_mode": overview.automation.test_mode,
                "steps": len(overview.steps),
                "live_runs": overview.live_runs,
                "blocked": sum(overview.blocked_runs.values()),
            }
            for overview in automations.overviews(tx, AutomationScope(context.caller(tx, account)))
        ]

    hint = "No automations yet. `sendara automations recipes` has some to start from."
    output.print_rows(context.read(rows), as_json=as_json, when_empty=hint)


@automations_group.command()
@click.argument("flows", nargs=-1, metavar="[ID_OR_NAME]...")
@click.option(
    "--dir",
    "folder",
    type=click.Path(file_okay=False, path_type=Path),
    help="Write each automation to its own file in this folder.",
)
@account_option
@config_option
def export(flows: tuple[str, ...], folder: Path | None, account: str) -> None:
    """Print automations as flows in JSON.

    If you name one automation, it is printed as an object. If you name several, or none to get them
    all, they are printed as an array.

    Secrets in webhook steps are replaced with placeholders, which `import` fills in.
    """

    def files(tx: Tx) -> list[dict[str, Any]]:
        scope = AutomationScope(context.caller(tx, account))
        chosen = [records.named(tx, scope, name) for name in flows] or records.every(tx, scope)[
            ::-1
        ]
        return [
            _to_file(tx, automations.overview(tx, scope, automation.id)) for automation in chosen
        ]

    found = context.read(files)
    if folder is None:
        click.echo(_as_text(found[0] if len(flows) == 1 else found), nl=False)
        return
    folder.mkdir(parents=True, exist_ok=True)
    stems = [re.sub(r"\W+", "-", flow["name"].lower()).strip("-")[:60] for flow in found]
    for stem, flow in zip(stems, found, strict=True):
        unique = stem if stem and stems.count(stem) == 1 else f"{stem}-{flow['id'][-8:]}".strip("-")
        (folder / f"{unique}.json").write_text(_as_text(flow), encoding="utf-8")
        click.echo(folder / f"{unique}.json", err=True)


@automations_group.command("import")
@click.argument("files", nargs=-1, required=True, type=_FILE)
@click.option(
    "--from", "source", type=click.Choice(["flows", "omnisend"]), default="flows", show_default=True
)
@click.option(
    "--activate", is_flag=True, help="Also start the flows. Otherwise new ones are drafts."
)
@click.option(
    "--include-existing",
    is_flag=True,
    help="If a running flow gets a segment as its trigger, start it for the current members too.",
)
@click.option("--dry-run", is_flag=True, help="Say what would happen, and change nothing.")
@account_option
@config_option
def import_files(
    files: tuple[str, ...],
    source: str,
    activate: bool,
    include_existing: bool,
    dry_run: bool,
    account: str,
) -> None:
    """Create or replace automations from files, and print their ids.

    A flow in a file replaces the automation that has the same id or, failing that, the same name.
    If any file has an error, nothing is changed.
    """
    loaded = [(name, context.read_json(name)) for name in files]
    if source == "omnisend":
        if activate:
            raise click.UsageError("--activate does not go with --from omnisend.")
        from sendara_cli.automations.omnisend import import_from_omnisend

        import_from_omnisend(loaded, account, dry_run=dry_run)
        return
    try:
        done = context.run(
            lambda db: _import(db, loaded, account, activate, include_existing, dry_run),
            may_create=True,
        )
    except InvalidFieldsError as error:
        for field_error in error.field_errors:
            click.echo(output.printable(str(field_error)), err=True)
        raise SendaraError(Code.INVALID_REQUEST, "Nothing was imported.") from None
    for public_id, (automation, is_new), impact in done:
        verb = ("would be " if dry_run else "") + ("created" if is_new else "replaced")
        click.echo(output.printable(f'"{automation.name}" {verb}: {automation.status}.'), err=True)
        for line in _describe(impact, include_existing):
            click.echo(f"  {line}", err=True)
        if not dry_run:
            click.echo(public_id)


@automations_group.command("recipes")
@click.argument("name", required=False, type=click.Choice(recipes.names()))
def show_recipes(name: str | None) -> None:
    """List the ready-made flows, or print one to edit and import."""
    click.echo("\n".join(recipes.names()) if name is None else recipes.text(name).rstrip())


async def _import(
    db: Database,
    loaded: list[tuple[str, Any]],
    account: str,
    activate: bool,
    include_existing: bool,
    dry_run: bool,
) -> list[tuple[str, Imported, Impact]]:
    check_url, files = Outbound(context.load_settings(), Clock()).check_url, []
    for name, data in loaded:
        for position, flow in enumerate(data) if isinstance(data, list) else [(None, data)]:
            flow_id = flow.get("id") if isinstance(flow, dict) else None
            where = name if position is None else f"{name}[{position}]"
            read = await reading.read(flow, db.keyring.ids, check_url)
            files.append(File(where, flow_id if isinstance(flow_id, str) else None, read))

    def save(tx: Tx) -> list[Imported]:
        scope = AutomationScope(context.caller(tx, account), API)
        done = saving.import_all(
            tx, scope.caller, files, os.environ, include_existing=include_existing
        )
        for imported in done if activate else ():
            backfill.activate(tx, scope, imported.automation.id, include_existing=False)
        return [
            imported._replace(automation=records.get(tx, scope, imported.automation.id))
            for imported in done
        ]

    def preview(tx: Tx) -> list[Impact]:
        return saving.preview_import(tx, context.caller(tx, account), files)

    impacts = await db.read(preview)
    done = await (db.dry_run if dry_run else db.write)(save)
    ids = [db.keyring.ids.encode(Kind.AUTOMATION, imported.automation.id) for imported in done]
    return list(zip(ids, done, impacts, strict=True))


def _describe(impact: Impact, include_existing: bool) -> Iterator[str]:
    """Yields lines that say which contacts the import moves, skips or enters, and how many."""
    for step, runs, (fate, target, _), missed, _ in impact.groups:
        if fate in _FATES:
            going = _FATES[fate].format(f'"{target}"' if target else "the end")
            yield f'{_contacts(runs)} at the removed step "{step.key}": {going}.'
        for key, count in missed.items():
            yield f'{_contacts(count)} at "{step.key}" will not get "{key}".'
    if impact.members:
        what = "entering now" if include_existing else "left out without --include-existing"
        yield f"{_contacts(impact.members)} in the new trigger's segment: {what}."


def _contacts(count: int) -> str:
    return "1 contact" if count == 1 else f"{count:,} contacts"


def _to_file(tx: Tx, overview: Overview) -> dict[str, Any]:
    ids, automation = tx.keyring.ids, overview.automation
    steps = secrets.hide(automation.name, overview.steps)
    flow = document.from_graph(ids, automation.name, automation.rules, steps)
    return {"id": ids.encode(Kind.AUTOMATION, automation.id), **document.to_file(flow)}


def _as_text(data: Any) -> str:
    return json.dumps(data, indent=2, ensure_ascii=False) + "\n"
