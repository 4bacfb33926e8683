"""Stores the audit log, which records who did what in the dashboard.

An entry refers to a contact by a link to the contact's page, and never holds their address.
"""

from dataclasses import dataclass
from typing import NamedTuple

from sendara.core.clock import Instant
from sendara.db import Tx

COMMAND_LINE = "the command line"


class Actor(NamedTuple):
    account_id: int
    name: str
    ip_address: str = ""


class AuditEntry(NamedTuple):
    text: str
    path: str = ""  # the URL path of the page that shows what was changed


@dataclass(frozen=True, slots=True)
class LoggedEntry:
    id: int
    actor: str
    ip_address: str
    text: str
    path: str
    occurred_at: Instant


def record(tx: Tx, actor: Actor, entry: AuditEntry) -> None:
    tx.insert(
        "audit_log",
        account_id=actor.account_id,
        actor=actor.name,
        ip_address=actor.ip_address,
        words=entry.text,
        path=entry.path,
        occurred_at=tx.now,
    )


def page(tx: Tx, account_id: int, limit: int, offset: int) -> list[LoggedEntry]:
    rows = tx.all(
        """SELECT id, actor, ip_address, words, path, occurred_at FROM audit_log
           WHERE account_id = :account ORDER BY id DESC LIMIT :limit OFFSET :offset""",
        account=account_id,
        limit=limit,
        offset=offset,
    )
    return [LoggedEntry(*row) for row in rows]
