"""Queues webhook deliveries. Each commits together with its event, and is posted at least once."""

import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any, NamedTuple

from sendara.accounts import sandbox
from sendara.accounts.caller import Caller
from sendara.core.clock import SECOND, Instant, format_time
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.db import Row, Tx, chunked_writes, leases, to_json
from sendara.webhooks import subscriptions
from sendara.webhooks.subscriptions import Webhook

# A claimed delivery is due again after this, in case its answer is never recorded.
_LEASE = 30 * SECOND
_COLUMNS = ("webhook_id", "event_id", "event_type", "body", "due_at", "created_at")


class DeliveryStatus(StrEnum):
    PENDING = "pending"
    SUCCEEDED = "succeeded"
    FAILED = "failed"


class Notice(NamedTuple):
    type: str
    payload: Mapping[str, Any]
    message_id: int | None = None
    id_kind: Kind = Kind.MESSAGE


@dataclass(frozen=True, slots=True)
class Delivery:
    id: int
    webhook_id: int
    event_id: str
    event_type: str
    body: str
    status: DeliveryStatus
    attempts: int
    response_code: int | None
    error: str | None
    due_at: Instant | None
    created_at: Instant


class Answer(NamedTuple):
    delivery: Delivery
    response_code: int | None
    error: str | None = None

    @property
    def succeeded(self) -> bool:
        return 200 <= (self.response_code or 0) < 300


def publish(tx: Tx, account_id: int, *notices: Notice) -> None:
    queue(tx, account_id, subscriptions.listening(tx, account_id), notices)


def queue(tx: Tx, account_id: int, webhooks: Sequence[Webhook], notices: Sequence[Notice]) -> None:
    """Queues a delivery of each of the account's events to each given webhook that wants it."""
    wanted = [
        (webhook.id, webhook.wanted_types)
        for webhook in webhooks
        if webhook.receives_events_of(account_id)
    ]
    if not any(notice.type in types for notice in notices for _, types in wanted):
        return
    ids, now = tx.keyring.ids, format_time(tx.now)
    shared = {
        "account_id": ids.encode(Kind.ACCOUNT, account_id),
        "occurred_at": now,
        "created_at": now,
    }
    mode = {"test_mode": sandbox.is_sandbox(account_id)}
    rows = []
    for kind, payload, message_id, id_kind in notices:
        if webhook_ids := [webhook_id for webhook_id, types in wanted if kind in types]:
            event_id = new_event_id()
            message = ids.encode_optional(id_kind, message_id)
            head = {"event_id": event_id, "event_type": kind, "message_id": message}
            body = to_json({**head, **shared, "payload": {**payload, **mode}})
            rows += [(webhook_id, event_id, kind, body) for webhook_id in webhook_ids]
    add(tx, rows)


def new_event_id() -> str:
    return f"evt_{secrets.token_hex(16)}"


def add(tx: Tx, rows: Sequence[tuple[int, str, str, str]]) -> list[int]:
    """Inserts deliveries and returns their ids.

    Each row is (webhook id, event id, event type, body).
    """
    tx.wake(subscriptions.DUE)
    return tx.insert_many("webhook_deliveries", _COLUMNS, [(*row, tx.now, tx.now) for row in rows])


def replay(tx: Tx, caller: Caller, webhook_id: int, delivery_id: int) -> Delivery:
    """Queues a new delivery of the same event as an earlier delivery, and returns it."""
    subscriptions.get(tx, caller, webhook_id)
    row = tx.one(
        f"""INSERT INTO webhook_deliveries ({", ".join(_COLUMNS)})
            SELECT webhook_id, event_id, event_type, body, :now, :now FROM webhook_deliveries
            WHERE id = :id AND webhook_id = :webhook RETURNING *""",
        id=delivery_id,
        webhook=webhook_id,
        now=tx.now,
    )
    if row is None:
        raise not_found("delivery")
    tx.wake(subscriptions.DUE)
    return _delivery(row)


def get(tx: Tx, caller: Caller, webhook_id: int, delivery_id: int) -> Delivery:
    row = tx.one(
        "SELECT * FROM webhook_deliveries WHERE id = :id AND webhook_id = :webhook",
        id=delivery_id,
        webhook=subscriptions.get(tx, caller, webhook_id).id,
    )
    if row is None:
        raise not_found("delivery")
    return _delivery(row)


def newest(tx: Tx, caller: Caller, webhook_id: int, limit: int, offset: int = 0) -> list[Delivery]:
    rows = tx.all(
        """SELECT * FROM webhook_deliveries WHERE webhook_id = :id
           ORDER BY id DESC LIMIT :limit OFFSET :offset""",
        id=subscriptions.get(tx, caller, webhook_id).id,
        limit=limit,
        offset=offset,
    )
    return [_delivery(row) for row in rows]


def count_pending(tx: Tx, webhook_id: int) -> int:
    sql = "SELECT count(*) FROM webhook_deliveries WHERE webhook_id = :id AND due_at IS NOT NULL"
    return int(tx.value(sql, id=webhook_id))


def claim(tx: Tx, daemon_id: int, webhook_id: int, limit: int) -> list[Delivery]:
    rows = tx.all(
        """UPDATE webhook_deliveries
           SET attempts = attempts + 1, due_at = :lease_ends, daemon_id = :daemon
           WHERE id IN (SELECT id FROM webhook_deliveries
                        WHERE webhook_id = :webhook AND due_at <= :now
                        ORDER BY due_at LIMIT :limit FOR UPDATE SKIP LOCKED)
           RETURNING *""",
        daemon=daemon_id,
        webhook=webhook_id,
        now=tx.now,
        lease_ends=tx.now + _LEASE,
        limit=limit,
    )
    return sorted(map(_delivery, rows), key=lambda delivery: delivery.id)


def recover(tx: Tx) -> None:
    """Makes the webhook deliveries that a stopped daemon was posting due again at once."""
    tx.run(
        f"""UPDATE webhook_deliveries SET due_at = :now, daemon_id = NULL
            WHERE webhook_id IN (SELECT id FROM webhooks) AND due_at > :now
              AND daemon_id IS NOT NULL AND {leases.IS_GONE}""",
        now=tx.now,
    )


def make_due(tx: Tx, after: int) -> int | None:
    return chunked_writes.make_due(tx, "webhook_deliveries", "id", "status = 'pending'", after)


def next_due(tx: Tx, webhook_id: int) -> Instant | None:
    due: Instant | None = tx.value(
        "SELECT min(due_at) FROM webhook_deliveries WHERE webhook_id = :id AND due_at IS NOT NULL",
        id=webhook_id,
    )
    return due


def settle(tx: Tx, answer: Answer, retry_seconds: Sequence[float]) -> None:
    attempts = answer.delivery.attempts
    status, due_at = DeliveryStatus.SUCCEEDED, None
    if not answer.succeeded:
        status = DeliveryStatus.FAILED
        if attempts <= len(retry_seconds):
            status = DeliveryStatus.PENDING
            due_at = tx.now + round(retry_seconds[attempts - 1] * SECOND)
    tx.run(
        """UPDATE webhook_deliveries
           SET status = :status, due_at = :due_at, response_code = :code, error = :error,
               daemon_id = NULL
           WHERE id = :id AND attempts = :attempts""",
        id=answer.delivery.id,
        attempts=attempts,
        status=status,
        due_at=due_at,
        code=answer.response_code,
        error=answer.error,
    )


def _delivery(row: Row) -> Delivery:
    values = {name: row[name] for name in Delivery.__slots__}
    return replace(Delivery(**values), status=DeliveryStatus(row["status"]))
