"""Decides when to alert the operator.

Each incident is stored, so that a restart does not alert about it a second time.
"""

from sendara.broadcasts import auto_hold
from sendara.config import Settings
from sendara.core.clock import MINUTE, SECOND, Instant, format_seconds
from sendara.core.ids import Kind
from sendara.db import Row, Tx
from sendara.delivery.relays import quotas, relays
from sendara.delivery.relays.relays import Relay
from sendara.operations.alerts.notifier import Alert, queue_alert

_RELAY, _BROADCAST = "relay", "broadcast"
_THIS_INCIDENT = "kind = :kind AND subject_id = :id"
_CHECK_INTERVAL = 15 * SECOND
# A relay has to work this long to count as recovered, or a flapping relay would keep raising
# alerts.
_RECOVERED_AFTER = MINUTE
_FORGOTTEN_AFTER = 5 * MINUTE


def guard_broadcasts(tx: Tx, settings: Settings) -> None:
    """Holds back the broadcasts that have too many bounces or complaints.

    An alert about each of them is queued in the same commit.
    """
    held = auto_hold.hold_over_limits(tx, settings.broadcasts)
    for broadcast_id in held if settings.alerts.are_on else ():
        _record(tx, _BROADCAST, broadcast_id)
        row = _broadcast(tx, broadcast_id)
        public_id = tx.keyring.ids.encode(Kind.BROADCAST, broadcast_id)
        detail = f"{row['hold_reason']} To go on: sendara queue release {public_id}"
        queue_alert(
            tx, settings, Alert("broadcast.held", public_id, f"{_name(row)} held itself", detail)
        )


def review(tx: Tx, settings: Settings, started_at: Instant) -> Instant:
    """Opens and closes incidents, queues their alerts, and returns when to check again.

    `started_at` is when this daemon started.
    """
    configured = {relay.id: relay for relay in relays.configured(tx)}
    for relay in configured.values():
        if relay.fault:
            _review_faulty(tx, settings, relay)
    for incident in tx.all("SELECT * FROM incidents"):
        kind, subject_id = incident["kind"], incident["subject_id"]
        if kind == _BROADCAST:
            is_over = _review_broadcast(tx, settings, subject_id)
        else:
            found = configured.get(subject_id)
            is_over = found is None or _review_relay(tx, settings, found, incident, started_at)
        if is_over:
            tx.run(f"DELETE FROM incidents WHERE {_THIS_INCIDENT}", kind=kind, id=subject_id)
    return tx.now + _CHECK_INTERVAL


def _record(tx: Tx, kind: str, subject_id: int) -> Row:
    [incident] = tx.all(
        """INSERT INTO incidents (kind, subject_id, began_at, seen_at)
           VALUES (:kind, :id, :now, :now)
           ON CONFLICT (kind, subject_id) DO UPDATE SET seen_at = :now RETURNING *""",
        kind=kind,
        id=subject_id,
        now=tx.now,
    )
    return incident


def _review_faulty(tx: Tx, settings: Settings, relay: Relay) -> None:
    incident = _record(tx, _RELAY, relay.id)
    began_at = incident["began_at"]
    if not incident["is_told"] and tx.now - began_at >= settings.alerts.relay_down_minutes * MINUTE:
        tx.run(f"UPDATE incidents SET is_told = 1 WHERE {_THIS_INCIDENT}", kind=_RELAY, id=relay.id)
        detail = (
            f"It has had a fault since {format_seconds(began_at)}. Mail waits, or takes another "
            f"relay. The fault: {relay.fault}"
        )
        headline = f"the relay “{relay.name}” is down"
        queue_alert(tx, settings, Alert("relay.down", relay.name, headline, detail))


def _review_relay(
    tx: Tx, settings: Settings, relay: Relay, incident: Row, started_at: Instant
) -> bool:
    """Returns whether a relay's incident is over, and queues a recovery alert if one is due."""
    if relay.fault:
        return False
    # Any daemon's start clears every fault, which proves nothing until the relay gets a message.
    healthy_since = max(incident["seen_at"], started_at)
    works, healthy_for = quotas.last_used_at(tx, relay.id) >= healthy_since, tx.now - healthy_since
    if not incident["is_told"]:
        return works or healthy_for >= _FORGOTTEN_AFTER
    if not works or healthy_for < _RECOVERED_AFTER:
        return False
    detail = f"It had been down since {format_seconds(incident['began_at'])}."
    headline = f"the relay “{relay.name}” works again"
    queue_alert(tx, settings, Alert("relay.recovered", relay.name, headline, detail))
    return True


def _review_broadcast(tx: Tx, settings: Settings, broadcast_id: int) -> bool:
    """Returns whether a held broadcast's incident is over, and alerts if its hold has ended."""
    if not tx.one("SELECT 1 FROM broadcasts WHERE id = :id", id=broadcast_id):
        return True
    row = _broadcast(tx, broadcast_id)
    if row["hold_reason"] is not None:
        return False
    public_id = tx.keyring.ids.encode(Kind.BROADCAST, broadcast_id)
    detail = "It was aborted." if row["aborted"] else f"It is now {row['status']}."
    headline = f"{_name(row)} is no longer held"
    queue_alert(tx, settings, Alert("broadcast.hold_ended", public_id, headline, detail))
    return True


def _broadcast(tx: Tx, broadcast_id: int) -> Row:
    [row] = tx.all(
        """SELECT b.name, b.status, b.hold_reason, b.aborted, a.name AS account
           FROM broadcasts b JOIN accounts a ON a.id = b.account_id WHERE b.id = :id""",
        id=broadcast_id,
    )
    return row


def _name(broadcast: Row) -> str:
    return f"the broadcast “{broadcast['name']}” of the account {broadcast['account']}"
