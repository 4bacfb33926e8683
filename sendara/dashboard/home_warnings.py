"""Finds the problems that the home page warns of, each with the page where it can be fixed."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sendara.accounts import usage
from sendara.accounts.users import Role
from sendara.analytics import rates
from sendara.analytics.rates import Health
from sendara.broadcasts import broadcasts
from sendara.broadcasts.broadcasts import BroadcastStatus
from sendara.core.clock import DAY
from sendara.core.ids import Kind
from sendara.dashboard import error_messages, formatting
from sendara.dashboard.request import DashboardRequest
from sendara.db import Tx, restores
from sendara.delivery.diagnostics.queue_reasons import Cause
from sendara.delivery.relays import relays
from sendara.domains import domains
from sendara.operations.backups.schedule import State, Summary
from sendara.operations.queue import Entry
from sendara.sending.streams import Counters
from sendara.webhooks import deliveries, subscriptions
from sendara.webhooks.deliveries import DeliveryStatus

_RECENT = 7 * DAY
_MAX_BROADCASTS = 20
_MIN_SENT_FOR_RATES = 100
_CAP_WARNING_SHARE = 0.9
_RESTORED = (
    "A backup was restored. Automations, and mail that was scheduled or under way, wait until "
    "“sendara queue release” is run on the server."
)
_BACKUP_OVERDUE = (
    "The automatic backup is overdue. Check that the server’s disk has room; the server’s log "
    "says why it failed."
)
_STUCK = {
    Cause.NO_RELAY: "no suitable relay is set up",
    Cause.RELAY_FAULT: "the relay is failing or throttling",
    Cause.SENDER_REFUSED: "the relay refuses the sender",
}


class AttentionItem(NamedTuple):
    text: str
    path: str  # empty if the page is not for this role
    is_critical: bool = False


def of(
    tx: Tx,
    request: DashboardRequest,
    queued: Sequence[Entry],
    sent: Counters,
    backups: Summary | None,
) -> list[AttentionItem]:
    found = [*_of_queue(request, queued), *_of_broadcasts(tx, request), *_of_rates(sent)]
    if restores.holding(tx):
        found.append(AttentionItem(_RESTORED, "", True))
    if backups and backups.state is State.OVERDUE:
        found.append(AttentionItem(_BACKUP_OVERDUE, ""))
    if request.can(Role.ADMIN):
        found += [*_of_sending(tx, request), *_of_caps(tx, request), *_of_webhooks(tx, request)]
    return sorted(found, key=lambda item: not item.is_critical)


def _of_queue(request: DashboardRequest, queued: Sequence[Entry]) -> Iterator[AttentionItem]:
    for cause, why in _STUCK.items():
        if count := sum(
            entry.queued for entry in queued if entry.wait and entry.wait.cause is cause
        ):
            path = "/settings/relays" if request.can(Role.ADMIN) else ""
            yield AttentionItem(
                f"{formatting.count(count, 'message')} cannot be sent, because {why}.", path, True
            )


def _of_broadcasts(tx: Tx, request: DashboardRequest) -> Iterator[AttentionItem]:
    for broadcast in broadcasts.page(tx, request.account_id, _MAX_BROADCASTS, 0):
        path = request.path_to(Kind.BROADCAST, broadcast.id)
        is_recent = (broadcast.completed_at or 0) > tx.now - _RECENT and not broadcast.test_mode
        if broadcast.hold_reason:
            yield AttentionItem(f"“{broadcast.name}” is held. {broadcast.hold_reason}", path)
        elif is_recent and broadcast.status is BroadcastStatus.FAILED:
            yield AttentionItem(
                f"“{broadcast.name}” failed. {error_messages.of_message(broadcast.failure)}",
                path,
                True,
            )
        elif is_recent and broadcast.counters.unconfirmed:
            count = formatting.count(broadcast.counters.unconfirmed, "message")
            yield AttentionItem(
                f"Of “{broadcast.name}”, {count} may or may not have arrived.", path
            )


def _of_rates(sent: Counters) -> Iterator[AttentionItem]:
    health, notes = rates.health(rates.rates(sent))
    for note in notes if sent.sent >= _MIN_SENT_FOR_RATES else ():
        yield AttentionItem(note, "/suppressions", health is Health.CRITICAL)


def _of_sending(tx: Tx, request: DashboardRequest) -> Iterator[AttentionItem]:
    for relay in relays.configured(tx) if request.is_operator else ():
        if trouble := relay.fault or relay.condition.limits.notice:
            yield AttentionItem(
                f"The relay “{relay.name}” needs attention: {trouble}",
                "/settings/relays",
                bool(relay.fault),
            )
    for domain in domains.every(tx, request.account_id):
        if domain.lost_at:
            path = request.path_to(Kind.DOMAIN, domain.id)
            yield AttentionItem(f"The DKIM record of {domain.name} is gone from DNS.", path, True)
    if request.services.settings.relays and not request.account.postal_address:
        yield AttentionItem(
            "Marketing mail needs a postal address. Add yours in the settings.", "/settings"
        )


def _of_caps(tx: Tx, request: DashboardRequest) -> Iterator[AttentionItem]:
    for cap, spent in usage.report(tx, request.account_id, None).caps:
        if cap.hard_micros and spent >= _CAP_WARNING_SHARE * cap.hard_micros:
            share, whose = (
                formatting.percent(spent / cap.hard_micros),
                "A key" if cap.key_id else "The account",
            )
            yield AttentionItem(f"{whose} has used {share} of this month’s cap.", "/settings/usage")


def _of_webhooks(tx: Tx, request: DashboardRequest) -> Iterator[AttentionItem]:
    for webhook in subscriptions.every(tx, request.caller):
        last = deliveries.newest(tx, request.caller, webhook.id, 1) if webhook.is_active else []
        if last and last[0].attempts and last[0].status is not DeliveryStatus.SUCCEEDED:
            path = request.path_to(Kind.WEBHOOK, webhook.id)
            yield AttentionItem("A webhook’s endpoint did not accept its last delivery.", path)
