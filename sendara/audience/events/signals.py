"""Stores signals, which are notices to automations that a contact has changed.

Signals let this package notify automations without importing their code. Whatever changes a contact
writes, in the same commit, one signal for each automation that is listening at that moment. So
pausing and resuming an automation neither replays nor loses a change. If no automation is
listening, a change costs one lookup.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from sendara.accounts.caller import Caller
from sendara.core.clock import Instant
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
    created_at: Instant
    trail: tuple[int, ...] = ()  # the automations that the contact entered since their last wait
    origin: str | None = None
    data: str | None = None  # JSON


class PostedEvent(NamedTuple):
    name: str
    contact_id: int
    origin: str
    data: str  # JSON


class _Listening(NamedTuple):
    """Holds the first fields of a `Signal`, which come from its listener."""

    automation_id: int
    is_exit: bool
    subject: str


_KINDS = {kind.value: kind for kind in SignalKind}
_SELECT = f"SELECT id, {', '.join(Signal._fields)} FROM signals"


def listen(tx: Tx, account_id: int, automation_id: int, listeners: Iterable[Listener]) -> None:
    """Replaces the set of signals that the automation listens for."""
    tx.run(
        "DELETE FROM listeners WHERE account_id = :account AND automation_id = :automation",
        account=account_id,
        automation=automation_id,
    )
    tx.insert_many(
        "listeners",
        ("account_id", "automation_id", "kind", "subject", "is_exit"),
        [
            (account_id, automation_id, listener.kind, listener.subject, listener.is_exit)
            for listener in set(listeners)
        ],
    )


def emit(
    tx: Tx,
    caller: Caller,
    kind: SignalKind,
    subjects: Collection[str],
    contact_ids: Collection[int],
) -> None:
    if contact_ids and (listeners := _listeners(tx, caller, kind, subjects)):
        shared = _shared(tx, caller, kind)
        _store(
            tx,
            [
                (*listener, contact_id, *shared, None, None)
                for contact_id in contact_ids
                for listener in listeners
            ],
        )


def emit_each(
    tx: Tx, caller: Caller, kind: SignalKind, contacts_by_subject: Mapping[str, Collection[int]]
) -> None:
    shared = _shared(tx, caller, kind)
    listeners = _listeners(tx, caller, kind, contacts_by_subject)
    rows = [
        (*listener, contact_id, *shared, None, None)
        for listener in listeners
        for contact_id in contacts_by_subject[listener.subject]
    ]
    _store(tx, rows)


def emit_events(tx: Tx, caller: Caller, events: Sequence[PostedEvent]) -> None:
    listeners = defaultdict(list)
    for listener in _listeners(tx, caller, SignalKind.EVENT, {event.name for event in events}):
        listeners[listener.subject].append(listener)
    shared = _shared(tx, caller, SignalKind.EVENT)
    rows = [
        (*listener, contact_id, *shared, origin, data)
        for name, contact_id, origin, data in events
        for listener in listeners[name]
    ]
    _store(tx, rows)


def changed(tx: Tx, caller: Caller, contact_ids: Collection[int]) -> None:
    emit(tx, caller, SignalKind.CHANGED, [Aspect.PROFILE], contact_ids)


def accounts_listening(tx: Tx, kind: SignalKind, subject: str) -> list[int]:
    sql = "SELECT DISTINCT account_id FROM listeners WHERE kind = :kind AND subject = :subject"
    return tx.column(sql, kind=kind, subject=subject)


def take_oldest(tx: Tx, limit: int) -> list[Signal]:
    return _take(tx, tx.all(f"{_SELECT} ORDER BY id LIMIT :limit", limit=limit))


def take_for(tx: Tx, contact_ids: Collection[int]) -> list[Signal]:
    return _take(tx, tx.all(f"{_SELECT} WHERE contact_id IN :ids ORDER BY id", ids=contact_ids))


def changed_quietly(tx: Tx, contact_ids: Collection[int]) -> set[int]:
    """Returns those of the contacts that were changed with automations turned off.

    An import with `--no-automations` makes such a change. It counts only until the automation
    engine has processed its signal.
    """
    sql = "SELECT contact_id FROM signals WHERE contact_id IN :ids AND kind = :kind AND is_exit = 1"
    return set(tx.column(sql, ids=contact_ids, kind=SignalKind.CHANGED))


def drop_for(tx: Tx, automation_id: int) -> None:
    tx.run("DELETE FROM signals WHERE automation_id = :id", id=automation_id)


def stored_trail(trail: tuple[int, ...]) -> str | None:
    return to_json(trail) if trail else None


def read_trail(stored: str | None) -> tuple[int, ...]:
    return tuple(json.loads(stored)) if stored else ()


def _listeners(
    tx: Tx, caller: Caller, kind: SignalKind, subjects: Collection[str]
) -> list[_Listening]:
    """Returns the triggers and exits of the automations that listen for a signal.

    Exits come first, so that one change cannot start a run and then end that same run.
    """
    sql = """SELECT automation_id, is_exit, subject FROM listeners
             WHERE account_id = :account AND kind = :kind AND subject IN :subjects
             ORDER BY is_exit DESC, automation_id"""
    rows = tx.all(sql, account=caller.account_id, kind=kind, subjects=subjects) if subjects else []
    found = [_Listening(*row) for row in rows]
    if caller.starts_runs:
        return found
    # A segment trigger still has to record the change, or it would start a run at the next change.
    return [
        listener._replace(is_exit=True)
        for listener in found
        if listener.is_exit or kind is SignalKind.CHANGED
    ]


def _shared(tx: Tx, caller: Caller, kind: SignalKind) -> tuple[Any, ...]:
    """Returns the `kind`, `created_at` and `trail` that all signals from one change share."""
    return kind, tx.now, stored_trail(caller.trail)


def _store(tx: Tx, rows: list[tuple[Any, ...]]) -> None:
    if rows:
        tx.insert_many("signals", Signal._fields, rows)
        tx.wake(PENDING)


def _take(tx: Tx, rows: list[Row]) -> list[Signal]:
    if rows:
        tx.run("DELETE FROM signals WHERE id IN :ids", ids=[row[0] for row in rows])
    return list(map(_signal, rows))


def _signal(row: Row) -> Signal:
    _, owner, is_exit, subject, contact_id, kind, at, trail, origin, data = row
    return Signal(
        owner, bool(is_exit), subject, contact_id, _KINDS[kind], at, read_trail(trail), origin, data
    )
