"""Implements `sendara automations simulate`, which shows what a contact would receive."""

import textwrap
from typing import Any

import click
from pydantic import ValidationError

from sendara.automations.simulator import simulation
from sendara.automations.simulator.plan import Plan
from sendara.automations.simulator.simulation import JourneyEntry, Simulation
from sendara.automations.store import records
from sendara.automations.store.records import AutomationScope
from sendara.core.errors import InvalidFieldsError
from sendara.db import Database
from sendara.formats import validation
from sendara_cli import context, output
from sendara_cli.context import account_option, checked_by, config_option, json_option

# The field that the third part of `--does` fills.
_OBJECTS = {"open": "step", "click": "step", "event": "name", "add_tag": "tag", "remove_tag": "tag"}


@click.command()
@click.argument("flow", metavar="ID_OR_NAME")
@click.option(
    "--contact",
    callback=checked_by(context.unicode_text),
    help="The contact to simulate: an email address, real or made up, or a contact's id.",
)
@click.option(
    "--does",
    "acts",
    multiple=True,
    metavar="DAY:ACT[:WHAT]",
    help="What the contact does, and on which day, such as "
    '1:open, 2:click:welcome, 3:add_tag:vip, "4:event:placed order" or 5:unsubscribe.',
)
@click.option(
    "--plan",
    type=click.Path(dir_okay=False, allow_dash=True),
    help="A JSON file that describes the simulation, as in the API.",
)
@click.option("--full", is_flag=True, help="Show each message's text too.")
@account_option
@json_option
@config_option
def simulate(
    flow: str,
    contact: str | None,
    acts: tuple[str, ...],
    plan: str | None,
    full: bool,
    account: str,
    as_json: bool,
) -> None:
    """Show a contact's journey through an automation. Nothing is stored, sent or called."""
    wanted = _plan(context.read_json(plan) if plan else {}, contact, acts)
    base_url = context.load_settings().server.url

    async def run(db: Database) -> Simulation:
        caller = await db.read(context.caller, account)
        automation = await db.read(records.named, AutomationScope(caller), flow)
        return await simulation.simulate(db, base_url, caller, automation.id, wanted)

    result = context.run(run)
    if as_json:
        output.print_json(result.model_dump(mode="json"))
        return
    several = len({entry.flow_id for entry in result.journey} - {None}) > 1
    for entry in result.journey:
        click.echo(output.printable(_line(entry, names_flow=several)))
        if full and (
            text := entry.message.text if entry.message else entry.call and entry.call.body
        ):
            click.echo(output.printable(textwrap.indent(text.strip(), "    | ", lambda _: True)))
    if not result.complete:
        click.echo("The journey goes on, and was cut off here.", err=True)


def _plan(given: Any, contact: str | None, acts: tuple[str, ...]) -> Plan:
    try:
        plan = Plan.model_validate(given).model_dump(exclude_unset=True)
        if contact and "@" in contact:
            plan["contact"] = plan.get("contact", {}) | {"email": contact}
        elif contact:
            plan["contact_id"] = contact
        plan["behaviour"] = [*plan.get("behaviour", ()), *map(_act, acts)]
        return Plan.model_validate(plan)
    except ValidationError as error:
        raise InvalidFieldsError(validation.of(error)) from None


def _act(text: str) -> dict[str, str]:
    day, _, rest = text.partition(":")
    does, _, what = rest.partition(":")
    return {"day": day, "does": does} | (
        {_OBJECTS[does]: what} if what and does in _OBJECTS else {}
    )


def _line(entry: JourneyEntry, *, names_flow: bool) -> str:
    where = " / ".join(filter(None, (entry.flow if names_flow else None, entry.step)))
    details = [entry.detail, entry.reason and f"({entry.reason})"]
    if message := entry.message:
        details += [message.channel, message.error or f'"{message.subject or message.text}"']
    if entry.call:
        details += [entry.call.method, entry.call.url]
    what = " ".join(filter(None, (where and f"{where}:", entry.what, *details)))
    return f"{entry.at[:16].replace('T', ' ')}Z  day {entry.day:<6g} {what}"
