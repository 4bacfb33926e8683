"""Manages an account's webhooks: their URLs, event types and signing secrets."""

import json
import secrets
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated

from pydantic import AfterValidator, Field, StringConstraints

from sendara.accounts import sandbox
from sendara.accounts.caller import Caller
from sendara.core.clock import Instant
from sendara.core.errors import invalid, not_found
from sendara.db import Row, Tx, chunked_writes, to_json
from sendara.net.outbound import Outbound

DUE = "webhooks"
DELETED = "deleted webhooks"

_MAX_WEBHOOKS = 50

# What a subscription that names no types gets: the events of the hosted service.
USUAL_TYPES = frozenset(
    {"accepted", "sent", "delivered", "opened", "clicked", "bounced", "complained", "failed"}
    | {"email.received"}
)
TYPES = USUAL_TYPES | {
    *("deferred", "resent", "unconfirmed", "canceled"),
    *("unsubscribed", "broadcast.held", "broadcast.finished", "spend_cap.warning"),
}


@dataclass(frozen=True, slots=True)
class Webhook:
    id: int
    account_id: int
    url: str
    event_types: Sequence[str]  # as they were given
    is_active: bool  # while it is not, its deliveries wait
    secret: str  # empty for a step's calls, which are not signed
    created_at: Instant
    method: str
    headers: Mapping[str, str]

    @property
    def wanted_types(self) -> frozenset[str]:
        return frozenset(map(_plain_name, self.event_types)) or USUAL_TYPES

    def receives_events_of(self, account_id: int) -> bool:
        """Returns whether this webhook gets an account's events.

        An account's webhook also gets the events of the account's sandbox. A sandbox's webhook gets
        only the sandbox's events.
        """
        return self.account_id in sandbox.with_live(account_id)


@dataclass(frozen=True, slots=True)
class Edit:
    """Describes a change to a webhook. A field that is None keeps its value."""

    url: str | None = None
    event_types: Sequence[str] | None = None
    is_active: bool | None = None


def _check_event_type(name: str) -> str:
    if _plain_name(name) not in TYPES:
        raise ValueError(f"must be one of {', '.join(sorted(TYPES))}")
    return name


Url = Annotated[str, StringConstraints(max_length=2000)]
EventTypes = Annotated[
    list[Annotated[str, AfterValidator(_check_event_type)]], Field(max_length=50)
]


def check_url(outbound: Outbound, url: str) -> str:
    try:
        return outbound.check_url(url)
    except ValueError as error:
        raise invalid("endpoint_url", str(error)) from None


def create(tx: Tx, caller: Caller, url: str, event_types: Sequence[str]) -> Webhook:
    if len(every(tx, caller)) >= _MAX_WEBHOOKS:
        raise invalid("endpoint_url", f"an account can have {_MAX_WEBHOOKS} webhooks")
    webhook_id = tx.insert(
        "webhooks",
        account_id=caller.account_id,
        url=url,
        event_types=to_json(event_types),
        secret=_new_secret(),
        created_at=tx.now,
    )
    return get(tx, caller, webhook_id)


def update(tx: Tx, caller: Caller, webhook_id: int, edit: Edit) -> Webhook:
    old = get(tx, caller, webhook_id)
    tx.update(
        "webhooks",
        webhook_id,
        url=edit.url or old.url,
        event_types=to_json(old.event_types if edit.event_types is None else edit.event_types),
        is_active=old.is_active if edit.is_active is None else edit.is_active,
    )
    tx.wake(DUE)
    return get(tx, caller, webhook_id)


def rotate_secret(tx: Tx, caller: Caller, webhook_id: int) -> Webhook:
    tx.update("webhooks", get(tx, caller, webhook_id).id, secret=_new_secret())
    return get(tx, caller, webhook_id)


def delete(tx: Tx, caller: Caller, webhook_id: int) -> None:
    tx.update("webhooks", get(tx, caller, webhook_id).id, deleted=True)
    tx.wake(DELETED)


def sweep(tx: Tx) -> Instant | None:
    webhook_id = tx.value("SELECT id FROM webhooks WHERE deleted = 1 LIMIT 1")
    return chunked_writes.sweep(tx, "webhooks", "webhook_deliveries", "webhook_id", webhook_id)


def get(tx: Tx, caller: Caller, webhook_id: int) -> Webhook:
    for webhook in every(tx, caller):
        if webhook.id == webhook_id:
            return webhook
    raise not_found("webhook")


def every(tx: Tx, caller: Caller) -> list[Webhook]:
    return [
        webhook
        for webhook in listening(tx, caller.account_id)
        if webhook.account_id == caller.account_id
    ]


def listening(tx: Tx, account_id: int | None = None) -> list[Webhook]:
    """Returns the webhooks that receive an account's events, newest first.

    If `account_id` is None, it returns the webhooks of all accounts.
    """
    rows = tx.all(
        """SELECT * FROM webhooks WHERE step_id IS NULL AND deleted = 0
           AND abs(account_id) = coalesce(:live, abs(account_id)) ORDER BY id DESC""",
        live=account_id and sandbox.live_id(account_id),
    )
    found = map(_webhook, rows)
    return [
        webhook for webhook in found if account_id is None or webhook.receives_events_of(account_id)
    ]


def with_work(tx: Tx) -> list[Webhook]:
    """Returns the active webhooks with pending deliveries, including webhook steps' webhooks."""
    rows = tx.all(
        """SELECT * FROM webhooks w WHERE deleted = 0 AND is_active = 1 AND EXISTS (
               SELECT 1 FROM webhook_deliveries WHERE webhook_id = w.id AND due_at IS NOT NULL)"""
    )
    return [_webhook(row) for row in rows]


def _plain_name(name: str) -> str:
    """Returns an event type's standard name.

    For example, `message.sent` becomes `sent`, and `queued` becomes `accepted`.
    """
    name = name.removeprefix("message.")
    return "accepted" if name == "queued" else name


def _new_secret() -> str:
    return f"whsec_{secrets.token_hex(16)}"


def _webhook(row: Row) -> Webhook:
    return Webhook(
        id=row["id"],
        account_id=row["account_id"],
        url=row["url"],
        event_types=json.loads(row["event_types"]),
        is_active=bool(row["is_active"]),
        secret=row["secret"],
        created_at=row["created_at"],
        method=row["method"],
        headers=json.loads(row["headers"]),
    )
