"""Implements `sendara status`, which summarises the whole installation."""

from functools import partial
from typing import Any

import click

from sendara.automations import automations
from sendara.broadcasts.broadcasts import Broadcast
from sendara.config import Settings
from sendara.core.clock import HOUR, Instant, format_time
from sendara.core.ids import Kind
from sendara.db import Tx, leases, store_of
from sendara.delivery.relays import relays
from sendara.domains import domains
from sendara.feedback.inbound import bounce_mailbox, received_mail, returned_mail
from sendara.operations import status_summary
from sendara.operations.backups import restore_hold, schedule
from sendara.sending import streams
from sendara_cli import context, output
from sendara_cli.context import config_option, json_option


@click.command()
@json_option
@config_option
def status(as_json: bool) -> None:
    """Show the queue, relays, broadcasts, automations, returned mail and backups."""
    report = context.read(partial(_report, context.load_settings()))
    if as_json:
        output.print_json(report)
        return
    no_relay = "No relay is configured: mail goes to the built-in inbox."
    shown = (rows for name, rows in report.items() if rows or name == "relays")
    for position, rows in enumerate(shown):
        click.echo(nl=position > 0)
        output.print_rows(rows, as_json=False, when_empty=no_relay)


def _report(settings: Settings, tx: Tx) -> dict[str, list[dict[str, Any]]]:
    counts = {f"returned, {outcome}": count for outcome, count in returned_mail.counts(tx).items()}
    counts["inbound, unreadable"] = received_mail.count_unreadable(tx)
    imap = settings.bounces.imap
    held = restore_hold.held(tx)
    return {
        "restore": [{"waits_for_queue_release": held.message}] if held else [],
        "daemons": _daemons(tx) if store_of(settings).file is None else [],
        "queue": [{"lane": lane, "queued": count} for lane, count in streams.backlog(tx).items()],
        "relays": [_relay(overview) for overview in relays.overview(tx)],
        "broadcasts": [_broadcast(tx, *row) for row in status_summary.current_broadcasts(tx)],
        "automations": [_automation(tx, *row) for row in status_summary.current_automations(tx)],
        "mailboxes": [_mailbox(bounce_mailbox.state(tx, imap))] if imap.host else [],
        "received": [{"mail": kind, "count": count} for kind, count in counts.items() if count],
        "domains": [
            {
                "domain": domain.name,
                "no_dkim_since": _time(domain.lost_at),
                "can_send": domain.can_send,
            }
            for domain in domains.lost(tx)
        ],
        "backups": [_backups(schedule.summary(tx, settings))],
    }


def _backups(summary: schedule.Summary) -> dict[str, Any]:
    if summary.state is schedule.State.POSTGRES:
        return {"backups": summary.state, "notice": schedule.LEFT_TO_THE_SERVER}
    return {
        "backups": summary.state,
        "newest_at": _time(summary.newest_at),
        "age_hours": None if summary.age is None else round(summary.age / HOUR, 1),
    }


def _daemons(tx: Tx) -> list[dict[str, Any]]:
    now = tx.database_time()
    return [
        {
            "daemon": holder.seat,
            "started_at": _time(holder.started_at),
            "alive": holder.expires_at > now,
        }
        for holder in leases.holders(tx)
    ]


def _relay(overview: relays.Overview) -> dict[str, Any]:
    quota = overview.relay.condition.limits.quota
    return {
        "relay": overview.relay.name,
        "last_hour": overview.last_hour,
        "last_day": overview.last_day,
        "max_per_hour": quota.per_hour or None,
        "max_per_day": quota.per_day or None,
        "per_second": overview.per_second,
        "resting_until": _time(overview.resting_until),
        "fault": overview.relay.fault,
        "notice": overview.notice,
    }


def _broadcast(tx: Tx, account: str, broadcast: Broadcast) -> dict[str, Any]:
    return {
        "broadcast": broadcast.name,
        "id": tx.keyring.ids.encode(Kind.BROADCAST, broadcast.id),
        "account": account,
        "status": broadcast.status,
        "starts_at": _time(broadcast.started_at or broadcast.scheduled_at),
        "sent": broadcast.counters.sent,
        "queued": broadcast.counters.queued,
        "failed": broadcast.counters.failed,
        "unconfirmed": broadcast.counters.unconfirmed,
        "held": broadcast.why_held,
    }


def _automation(tx: Tx, account: str, overview: automations.Overview) -> dict[str, Any]:
    return {
        "automation": overview.automation.name,
        "id": tx.keyring.ids.encode(Kind.AUTOMATION, overview.automation.id),
        "account": account,
        "status": overview.automation.status,
        "live_runs": overview.live_runs,
        "blocked": sum(overview.blocked_runs.values()),
    }


def _mailbox(state: bounce_mailbox.State) -> dict[str, Any]:
    return {"mailbox": state.name, "checked_at": _time(state.checked_at), "fault": state.fault}


def _time(instant: Instant | None) -> str | None:
    return format_time(instant) if instant else None
