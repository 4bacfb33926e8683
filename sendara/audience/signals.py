"""Signals: how automations hear of a contact's changes without this package knowing them.

The code that changes a contact writes a signal, in the same commit, for each listener at that
moment. So nothing is replayed or lost around a pause, and with no listener it costs one lookup.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts.caller import Caller
from sendara.db import Row, Tx

PENDING = "signals"


class SignalKind(StrEnum):
    LIST_JOINED = "list_joined"
    LIST_OPTED_OUT = "list_opted_out"
    TAG_ADDED = "tag_added"
    FORM_SIGNED = "form_signed"
    OPTED_OUT = "opted_out"


@dataclass(frozen=True, slots=True)
class Listener:
    kind: SignalKind
    subject: str
    is_exit: bool


@dataclass(frozen=True, slots=True)
class Signal:
    automation_id: int
    contact_id: int
    is_exit: bool
    kind: SignalKind
    test_mode: bool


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
) -> None:
    if not subjects or not contact_ids:
        return
    # Exits come first, so that a signal never ends the run that it starts.
    listeners = tx.all(
        """SELECT automation_id, is_exit FROM listeners
           WHERE account_id = :account AND kind = :kind AND subject IN :subjects
           ORDER BY is_exit DESC, automation_id""",
        account=caller.account_id,
        kind=kind,
        subjects=subjects,
    )
    if not listeners:
        return
    tx.insert_many(
        "signals",
        ("automation_id", "is_exit", "contact_id", "kind", "test_mode"),
        [
            (*listener, contact_id, kind, caller.test_mode)
            for contact_id in contact_ids
            for listener in listeners
        ],
    )
    tx.wake(PENDING)


def take_oldest(tx: Tx, limit: int) -> list[Signal]:
    return _take(tx, tx.all("SELECT * FROM signals ORDER BY id LIMIT :limit", limit=limit))


def take_for(tx: Tx, contact_ids: Collection[int]) -> list[Signal]:
    rows = tx.all("SELECT * FROM signals WHERE contact_id IN :ids ORDER BY id", ids=contact_ids)
    return _take(tx, rows)


def _take(tx: Tx, rows: list[Row]) -> list[Signal]:
    if rows:
        tx.run("DELETE FROM signals WHERE id IN :ids", ids=[row["id"] for row in rows])
    return [
        Signal(
            automation_id=row["automation_id"],
            contact_id=row["contact_id"],
            is_exit=bool(row["is_exit"]),
            kind=SignalKind(row["kind"]),
            test_mode=bool(row["test_mode"]),
        )
        for row in rows
    ]
