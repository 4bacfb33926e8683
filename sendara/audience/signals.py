"""Signals: how automations hear of a contact's changes without this package knowing them.

The code that changes a contact writes a signal, in the same commit, for each listener at that
moment. So nothing is replayed or lost around a pause, and with no listener it costs one lookup.
"""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from sendara.accounts.caller import Caller
from sendara.clock import Instant
from sendara.db import Row, Tx, to_json

PENDING = "signals"


class SignalKind(StrEnum):
    LIST_JOINED = "list_joined"
    LIST_OPTED_OUT = "list_opted_out"
    TAG_ADDED = "tag_added"
    TAG_REMOVED = "tag_removed"
    FORM_SIGNED = "form_signed"
    OPTED_OUT = "opted_out"
    DEACTIVATED = "deactivated"
    EVENT = "event"
    CHANGED = "changed"  # something that a segment's rules can see; the subject is an `Aspect`
    # The listener works these out for itself, from CHANGED and from the passing of time.
    SEGMENT_ENTERED = "segment_entered"
    IN_SEGMENT = "in_segment"
    BIRTHDAY = "birthday"


class Aspect(StrEnum):
    PROFILE = "profile"
    MAIL = "mail"  # sent, opened or clicked, which happens far more often


@dataclass(frozen=True, slots=True)
class Listener:
    kind: SignalKind
    subject: str
    is_exit: bool


class Signal(NamedTuple):
    automation_id: int
    is_exit: bool
    subject: str
    contact_id: int
    kind: SignalKind
    test_mode: bool
    created_at: Instant
    trail: tuple[int, ...] = ()
    origin: str | None = None
    data: str | None = None  # JSON


_SELECT = f"SELECT id, {', '.join(Signal._fields)} FROM signals"


def listen(tx: Tx, account_id: int, automation_id: int, listeners: Iterable[Listener]) -> None:
    """Replaces what the automation listens for."""
    tx.run(
        "DELETE FROM listeners WHERE account_id = :account AND automation_id = :automation",
        account=account_id,
        automation=automation_id,
    )
    tx.insert_many(
        "listeners",
        ("account_id", "automation_id", "kind", "subject", "is_exit"),
        [(account_id, automation_id, it.kind, it.subject, it.is_exit) for it in set(listeners)],
    )


def emit(
    tx: Tx,
    caller: Caller,
    kind: SignalKind,
    subjects: Collection[str],
    contact_ids: Collection[int],
    origin: str | None = None,
    data: str | None = None,
) -> None:
    if not subjects or not contact_ids:
        return
    # Exits come first, so that a signal never ends the run that it starts.
    listeners = tx.all(
        """SELECT automation_id, is_exit, subject FROM listeners
           WHERE account_id = :account AND kind = :kind AND subject IN :subjects
           ORDER BY is_exit DESC, automation_id""",
        account=caller.account_id,
        kind=kind,
        subjects=subjects,
    )
    if not listeners:
        return
    shared = (kind, caller.test_mode, tx.now, stored_trail(caller.trail), origin, data)
    rows = [(*listener, n, *shared) for n in contact_ids for listener in listeners]
    tx.insert_many("signals", Signal._fields, rows)
    tx.wake(PENDING)


def changed(tx: Tx, caller: Caller, contact_ids: Collection[int]) -> None:
    emit(tx, caller, SignalKind.CHANGED, [Aspect.PROFILE], contact_ids)


def accounts_listening(tx: Tx, kind: SignalKind, subject: str) -> list[int]:
    sql = "SELECT DISTINCT account_id FROM listeners WHERE kind = :kind AND subject = :subject"
    return tx.column(sql, kind=kind, subject=subject)


def take_oldest(tx: Tx, limit: int) -> list[Signal]:
    return _take(tx, tx.all(f"{_SELECT} ORDER BY id LIMIT :limit", limit=limit))


def take_for(tx: Tx, contact_ids: Collection[int]) -> list[Signal]:
    return _take(tx, tx.all(f"{_SELECT} WHERE contact_id IN :ids ORDER BY id", ids=contact_ids))


def drop_for(tx: Tx, automation_id: int) -> None:
    tx.run("DELETE FROM signals WHERE automation_id = :id", id=automation_id)


def stored_trail(trail: tuple[int, ...]) -> str | None:
    return to_json(trail) if trail else None


def read_trail(stored: str | None) -> tuple[int, ...]:
    return tuple(json.loads(stored)) if stored else ()


def _take(tx: Tx, rows: list[Row]) -> list[Signal]:
    if rows:
        tx.run("DELETE FROM signals WHERE id IN :ids", ids=[row[0] for row in rows])
    return [_signal(*row[1:]) for row in rows]


def _signal(*columns: Any) -> Signal:
    stored = Signal(*columns)
    return stored._replace(
        is_exit=bool(stored.is_exit),
        kind=SignalKind(stored.kind),
        test_mode=bool(stored.test_mode),
        trail=read_trail(columns[Signal._fields.index("trail")]),
    )
