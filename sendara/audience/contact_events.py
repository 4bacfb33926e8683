"""What contacts do, as a shop posts it or as we see it. Each event is kept for a while."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience import signals
from sendara.audience.signals import SignalKind
from sendara.clock import DAY, HOUR, Instant
from sendara.db import Tx, to_json

# The origin and the names of the events that we raise.
OURS = "sendara"
SUBSCRIBED = "subscribed to marketing"
OPENED = "opened message"
CLICKED = "clicked message"
BACK_IN_STOCK = "product back in stock"

_KEPT_FOR = 90 * DAY
_HISTORY_AFTER = DAY
_PRUNED_AT_ONCE = 1000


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
    test_mode: bool
    occurred_at: Instant
    received_at: Instant


def is_repeat(tx: Tx, caller: Caller, given_id: str | None) -> bool:
    sql = """SELECT 1 FROM contact_events
             WHERE given_id = :id AND account_id = :account AND test_mode = :test_mode"""
    return bool(
        given_id and tx.one(sql, id=given_id, account=caller.account_id, test_mode=caller.test_mode)
    )


def record(tx: Tx, caller: Caller, contact_ids: Collection[int], event: ContactEvent) -> None:
    """An event that is over a day old is history: it starts and ends nothing."""
    occurred_at = tx.now if event.occurred_at is None else min(event.occurred_at, tx.now)
    properties = to_json(event.properties)
    shared = event._asdict() | {
        "properties": properties,
        "occurred_at": occurred_at,
        "received_at": tx.now,
        "account_id": caller.account_id,
        "test_mode": caller.test_mode,
    }
    rows = [(contact_id, *shared.values()) for contact_id in contact_ids]
    tx.insert_many("contact_events", ("contact_id", *shared), rows)
    if event.origin != OURS:
        tx.run(
            """INSERT INTO event_origins (account_id, name, origin)
               VALUES (:account, :name, :origin) ON CONFLICT DO NOTHING""",
            account=caller.account_id,
            name=event.name,
            origin=event.origin,
        )
    if occurred_at >= tx.now - _HISTORY_AFTER:
        kind = SignalKind.EVENT
        signals.emit(tx, caller, kind, [event.name], contact_ids, event.origin, properties)


def origins_of(tx: Tx, account_id: int, name: str) -> list[str]:
    sql = "SELECT origin FROM event_origins WHERE account_id = :account AND name = :name"
    return sorted(tx.column(sql, account=account_id, name=name))


def since(
    tx: Tx, contact_ids: Collection[int], names: Collection[str], start: Instant
) -> list[Stored]:
    """In the order in which they happened."""
    rows = tx.all(
        f"""SELECT {", ".join(Stored._fields)} FROM contact_events
            WHERE contact_id IN :ids AND name IN :names AND occurred_at >= :start
            ORDER BY occurred_at, id""",
        ids=contact_ids,
        names=names,
        start=start,
    )
    return [Stored(*row) for row in rows]


def newest_id(tx: Tx) -> int:
    return tx.value("SELECT max(id) FROM contact_events") or 0


def prune(tx: Tx) -> Instant:
    """A loop's work."""
    pruned = tx.run(
        """DELETE FROM contact_events WHERE received_at < :time
           AND id IN (SELECT id FROM contact_events ORDER BY id LIMIT :limit)""",
        time=tx.now - _KEPT_FOR,
        limit=_PRUNED_AT_ONCE,
    )
    return tx.now if pruned else tx.now + HOUR
