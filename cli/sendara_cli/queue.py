"""Implements `sendara queue`, which lists queued mail and controls broadcasts."""

import sys
from collections.abc import Callable
from typing import Any

import click

from sendara.accounts.caller import Caller
from sendara.broadcasts import broadcasts, controls
from sendara.broadcasts.broadcasts import Broadcast
from sendara.core.clock import format_time
from sendara.core.ids import Kind
from sendara.db import Tx, restores
from sendara.operations import queue
from sendara.operations.backups import restore_hold
from sendara.operations.queue import Entry
from sendara.sending.status import Status
from sendara_cli import context, output
from sendara_cli.context import checked_by, config_option, json_option

_broadcast_argument = click.argument("broadcast_id")


@click.group("queue")
@config_option
def queue_group() -> None:
    """See what is queued, and hold, release, abort or resend a broadcast."""


@queue_group.command("list")
@click.option(
    "--all",
    "everything",
    is_flag=True,
    help="Also list broadcasts with failed or unconfirmed messages.",
)
@json_option
@config_option
def list_queue(everything: bool, as_json: bool) -> None:
    """List what is queued, and why it waits."""
    rows = context.read(
        lambda tx: [_row(tx, entry) for entry in queue.entries(tx, with_troubled=everything)]
    )
    output.print_rows(rows, as_json=as_json, when_empty="Nothing is queued.")


@queue_group.command()
@_broadcast_argument
@click.option(
    "--reason",
    default="",
    callback=checked_by(context.unicode_text),
    help="A note on why the broadcast is held.",
)
@config_option
def hold(broadcast_id: str, reason: str) -> None:
    """Hold a broadcast, so that no more of its mail is sent until you release it."""
    broadcast = _change(broadcast_id, controls.hold, reason.strip()[:255])
    _say(broadcast, f"is held, with {broadcast.counters.queued:,} messages queued.")


@queue_group.command()
@click.argument("broadcast_id", required=False)
@config_option
def release(broadcast_id: str | None) -> None:
    """Release a held broadcast, or the work that is held after a restore.

    Restoring a backup holds its automations and scheduled mail. Give no id to release those.
    """
    if broadcast_id is None:
        _release_restore()
    else:
        _say(_change(broadcast_id, controls.release), "is released.")


@queue_group.command()
@_broadcast_argument
@config_option
def abort(broadcast_id: str) -> None:
    """Abort a broadcast. Its unsent messages are marked as failed, and can be resent."""
    broadcast = _change(broadcast_id, controls.abort)
    _say(broadcast, f"is aborted, after {broadcast.sent_count:,} messages.")


@queue_group.command()
@_broadcast_argument
@click.option("--failed", is_flag=True, help="Resend failed messages. This is the default.")
@click.option(
    "--unconfirmed",
    is_flag=True,
    help="Resend messages that may have been sent already. Some people may get them twice.",
)
@config_option
def resend(broadcast_id: str, failed: bool, unconfirmed: bool) -> None:
    """Send a broadcast's failed or unconfirmed messages again."""
    chosen = {Status.FAILED: failed or not unconfirmed, Status.UNCONFIRMED: unconfirmed}
    statuses = [status for status, is_chosen in chosen.items() if is_chosen]
    broadcast = _change(broadcast_id, controls.resend, statuses)
    limit = sum(getattr(broadcast.counters, status) for status in statuses)
    _say(broadcast, f"will send up to {limit:,} messages again. Opt-outs and suppressions apply.")


def _release_restore() -> None:
    held = context.read(restore_hold.held)
    if held is None:
        raise click.UsageError("No restored work is waiting. For a held broadcast, give its id.")
    click.echo(held.message, err=True)
    click.echo("It will go to the contacts and lists as they were restored.", err=True)
    if sys.stdin.isatty():
        click.confirm("Release it?", abort=True, err=True)
    context.write(restores.release)
    click.echo("It is released.", err=True)


def _change(public_id: str, control: Callable[..., Broadcast], *arguments: object) -> Broadcast:
    """Applies an action, such as hold, to the broadcast with this public id, in any account."""

    def change(tx: Tx) -> Broadcast:
        broadcast_id = tx.keyring.ids.decode(Kind.BROADCAST, public_id)
        caller = Caller(broadcasts.account_of(tx, broadcast_id))
        return control(tx, caller, broadcast_id, *arguments)

    return context.write(change)


def _say(broadcast: Broadcast, message: str) -> None:
    click.echo(output.printable(f'"{broadcast.name}" {message}'), err=True)


def _row(tx: Tx, entry: Entry) -> dict[str, Any]:
    wait = entry.wait
    return {
        "id": tx.keyring.ids.encode_optional(Kind.BROADCAST, entry.broadcast_id),
        "account": entry.account,
        "source": entry.source,
        "name": entry.name,
        "lane": entry.lane,
        "queued": entry.queued,
        "failed": entry.failed,
        "unconfirmed": entry.unconfirmed,
        "waiting": entry.hold_reason or (wait and wait.message),
        "until": format_time(wait.until) if wait and wait.until else None,
    }
