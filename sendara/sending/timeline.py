"""Adds events to messages' timelines, and queues webhook deliveries for those events."""

import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from msgspec import Struct

from sendara.accounts import sandbox
from sendara.core.ids import Kind
from sendara.db import Row, Tx
from sendara.sending.status import EventType, Reason
from sendara.sending.streams import Source
from sendara.webhooks import deliveries, subscriptions
from sendara.webhooks.deliveries import Notice


class Event(Struct, frozen=True):
    message_id: int
    type: EventType
    reason: Reason | None = None
    detail: str | None = None


def append(tx: Tx, events: Sequence[Event]) -> None:
    """Adds events to timelines and queues their webhooks, without changing statuses or counters.

    Use `events.record` for an event that changes those.
    """
    if not events:
        return
    tx.insert_many(
        "events",
        ("message_id", "type", "reason", "detail", "occurred_at"),
        [(event.message_id, event.type, event.reason, event.detail, tx.now) for event in events],
    )
    if webhooks := subscriptions.listening(tx):
        _publish(tx, events, webhooks)


def _publish(tx: Tx, events: Sequence[Event], webhooks: list[subscriptions.Webhook]) -> None:
    # An opt-out is published where it is recorded, since not every one comes from a message.
    wanted = {name for webhook in webhooks for name in webhook.wanted_types} - {
        EventType.UNSUBSCRIBED
    }
    events = [event for event in events if event.type in wanted]
    rows = tx.all(
        """SELECT m.id, m.account_id, m.channel, m.recipient, m.marketing,
                  s.source, s.source_key, r.metadata
           FROM messages m JOIN streams s ON s.id = m.stream_id
           LEFT JOIN send_requests r ON r.message_id = m.id
           WHERE m.id IN :ids AND abs(m.account_id) IN :accounts""",
        ids={event.message_id for event in events},
        accounts={sandbox.live_id(webhook.account_id) for webhook in webhooks},
    )
    messages = {row["id"]: row for row in rows}
    notices = defaultdict(list)
    for event in events:
        if row := messages.get(event.message_id):
            notices[row["account_id"]].append(
                Notice(event.type, _payload(tx, event, row), row["id"])
            )
    for account_id, group in notices.items():
        deliveries.queue(tx, account_id, webhooks, group)


def _payload(tx: Tx, event: Event, message: Row) -> dict[str, Any]:
    payload = {
        "recipient": message["recipient"],
        "channel": message["channel"],
        "message_type": "marketing" if message["marketing"] else "transactional",
        "metadata": json.loads(message["metadata"] or "{}"),
    }
    if message["source"] == Source.BROADCAST:
        payload["broadcast_id"] = tx.keyring.ids.encode(Kind.BROADCAST, int(message["source_key"]))
    if event.reason:
        payload["reason"] = event.reason
    if event.detail:
        payload["url" if event.type is EventType.CLICKED else "diagnostic"] = event.detail
    if event.type is EventType.BOUNCED:
        payload["bounce_type"] = "Permanent" if event.reason is Reason.HARD_BOUNCE else "Transient"
    return payload
