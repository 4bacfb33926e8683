"""Stores contacts' events for 90 days, both those that a shop posts and Sendara's own."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.events import signals
from sendara.audience.events.signals import PostedEvent
from sendara.core.clock import DAY, HOUR, Instant
from sendara.db import Tx, to_json

# These are the origin and the names of the events that Sendara itself raises.
OURS = "sendara"
SUBSCRIBED = "subscribed to marketing"
OPENED = "opened message"
CLICKED = "clicked message"
BACK_IN_STOCK = "product back in stock"

_KEPT_FOR = 90 * DAY
_HISTORY_AFTER = DAY
_PRUNE_BATCH_SIZE = 1000


class ContactEvent(NamedTuple):
    name: str
    properties: Mapping[str, Any]
    origin: str = OURS
    given_id: str | None = None
    version: str | None = None
    occurred_at: Instant | None = None


class Stored(NamedTuple):
    id: int
    contact_id: int
    name: str
    origin: str
    properties: str  # JSON
    occurred_at: Instant
    received_at: Instant


def known_ids(tx: Tx, caller: Caller, given_ids: Collection[str | None]) -> set[str]:
    these = "given_id IN :ids AND account_id = :account"
    sql = f"""SELECT given_id FROM contact_events WHERE {these}
              UNION ALL SELECT given_id FROM used_event_ids WHERE {these}"""
    return set(tx.column(sql, ids=given_ids, account=caller.account_id))


def record(tx: Tx, caller: Caller, contact_ids: Collection[int], event: ContactEvent) -> None:
    record_each(tx, caller, [(contact_id, event) for contact_id in contact_ids])


def record_each(tx: Tx, caller: Caller, events: Sequence[tuple[int, ContactEvent]]) -> None:
    """Stores the events and signals them to automations.

    An event that is over a day old is only stored: it neither starts nor ends an automation's run.
    """
    rows, recent = [], []
    for contact_id, (name, properties, origin, given_id, version, occurred_at) in events:
        data = to_json(properties)
        when = tx.now if occurred_at is None else min(occurred_at, tx.now)
        own = (name, data, origin, given_id, version, when)
        rows.append((*own, contact_id, tx.now, caller.account_id, caller.test_mode))
        if when >= tx.now - _HISTORY_AFTER:
            recent.append(PostedEvent(name, contact_id, origin, data))
    columns = (*ContactEvent._fields, "contact_id", "received_at", "account_id", "test_mode")
    tx.insert_many("contact_events", columns, rows)
    for name, origin in {(event.name, event.origin) for _, event in events if event.origin != OURS}:
        tx.run(
            """INSERT INTO event_origins (account_id, name, origin)
               VALUES (:account, :name, :origin) ON CONFLICT DO NOTHING""",
            account=caller.account_id,
            name=name,
            origin=origin,
        )
    signals.emit_events(tx, caller, recent)


def origins_of(tx: Tx, account_id: int, name: str) -> list[str]:
    sql = "SELECT origin FROM event_origins WHERE account_id = :account AND name = :name"
    return sorted(tx.column(sql, account=account_id, name=name))


def since(
    tx: Tx, account_id: int, contact_ids: Collection[int], names: Collection[str], start: Instant
) -> list[Stored]:
    """Returns the contacts' events that have these names, from `start` on, oldest first."""
    rows = tx.all(
        f"""SELECT {", ".join(Stored._fields)} FROM contact_events
            WHERE contact_id IN :ids AND name IN :names AND occurred_at >= :start
              AND +account_id = :account ORDER BY occurred_at, id""",
        account=account_id,
        ids=contact_ids,
        names=names,
        start=start,
    )
    return [Stored(*row) for row in rows]


def posted_of(tx: Tx, contact_id: int, limit: int) -> list[Stored]:
    """Returns the contact's newest events that a client posted, leaving out Sendara's own."""
    rows = tx.all(
        f"""SELECT {", ".join(Stored._fields)} FROM contact_events
            WHERE contact_id = :id AND origin != :ours ORDER BY id DESC LIMIT :limit""",
        id=contact_id,
        ours=OURS,
        limit=limit,
    )
    return [Stored(*row) for row in rows]


def newest_id(tx: Tx) -> int:
    return tx.value("SELECT max(id) FROM contact_events") or 0


def prune(tx: Tx) -> Instant:
    """Deletes a batch of events that are over 90 days old, and returns when to run next."""
    pruned = tx.run(
        """DELETE FROM contact_events WHERE received_at < :time
           AND id IN (SELECT id FROM contact_events ORDER BY id LIMIT :limit)""",
        time=tx.now - _KEPT_FOR,
        limit=_PRUNE_BATCH_SIZE,
    )
    return tx.now if pruned else tx.now + HOUR
