"""`sendara status`."""

from typing import Any

import click

from sendara.clock import DAY, HOUR, format_time
from sendara.db import Tx
from sendara.delivery import quotas, relays
from sendara.delivery.relays import Relay
from sendara.sending import streams
from sendara_cli import context, output
from sendara_cli.context import config_option, json_option


@click.command()
@json_option
@config_option
def status(as_json: bool) -> None:
    """Show how much mail is queued, and how each relay is doing."""
    report = context.read(
        lambda tx: {
            "queue": [{"lane": lane, "queued": n} for lane, n in streams.backlog(tx).items()],
            "relays": [_relay(tx, relay) for relay in relays.configured(tx)],
        }
    )
    if as_json:
        output.print_json(report)
        return
    output.print_rows(report["queue"], as_json=False, when_empty="")
    click.echo()
    no_relay = "No relay is configured: mail goes to the built-in inbox."
    output.print_rows(report["relays"], as_json=False, when_empty=no_relay)


def _relay(tx: Tx, relay: Relay) -> dict[str, Any]:
    resting_until = relay.resting_until or 0
    return {
        "relay": relay.name,
        "last_hour": quotas.used(tx, relay.id, HOUR)[0],
        "last_day": quotas.used(tx, relay.id, DAY)[0],
        "resting_until": format_time(resting_until) if resting_until > tx.now else None,
        "fault": relay.fault,
    }
