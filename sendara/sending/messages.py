"""Reads messages and their timelines."""

import json
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

from sendara.accounts import sandbox
from sendara.accounts.caller import Caller
from sendara.content.store import contents
from sendara.core.clock import Instant
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.db import Row, Tx, like_literal
from sendara.formats.addresses import Channel
from sendara.sending.status import EventType, Status
from sendara.sending.streams import Source

# What pruning leaves of a message's variables. A message that never had any stores null.
PRUNED_VARIABLES = "{}"

_SELECT = """
    SELECT m.*, c.sender, c.subject, c.heading, s.source, s.source_key, s.test_mode,
           r.idempotency_key, r.scheduled_at, r.metadata
    FROM messages m
    JOIN contents c ON c.id = m.content_id
    JOIN streams s ON s.id = m.stream_id
    LEFT JOIN send_requests r ON r.message_id = m.id"""

_CONDITIONS = {
    "channel": "m.channel = :channel",
    "status": "m.status = :status",
    "since": "m.created_at >= :since",
    "until": "m.created_at <= :until",
    "broadcast_id": """m.origin_id IS NOT NULL AND m.stream_id = (
        SELECT id FROM streams WHERE account_id = :account AND source = 'broadcast'
                                 AND source_key = CAST(:broadcast_id AS TEXT))""",
    "text": r"""(m.recipient ILIKE :pattern ESCAPE '\'
                 OR coalesce(m.subject_lower, c.subject_lower) LIKE :pattern ESCAPE '\')""",
    "before": "(m.created_at, m.id) < (:before_time, :before_id)",
}


@dataclass(frozen=True, slots=True)
class Message:
    id: int
    account_id: int
    channel: Channel
    status: Status
    reason: str | None
    marketing: bool
    test_mode: bool
    sender: str
    recipient: str
    subject: str
    source: Source
    broadcast_id: int | None
    content_id: int
    contact_id: int | None
    copy_of: int | None
    idempotency_key: str | None
    metadata: dict[str, Any]
    scheduled_at: Instant | None
    created_at: Instant


@dataclass(frozen=True, slots=True)
class TimelineEntry:
    id: int
    type: EventType
    occurred_at: Instant
    reason: str | None
    detail: str | None


@dataclass(frozen=True)
class Search:
    channel: Channel | None = None
    status: Status | None = None
    since: Instant | None = None
    until: Instant | None = None
    broadcast_id: int | None = None
    text: str | None = None
    before: tuple[Instant, int] | None = None  # the time and id of the last message seen


def get(tx: Tx, account_id: int, message_id: int) -> Message:
    """Returns a message that belongs to the account or to the account's sandbox."""
    row = tx.one(
        f"{_SELECT} WHERE m.id = :id AND +m.account_id IN :accounts",
        id=message_id,
        accounts=sandbox.with_sandbox(account_id),
    )
    if row is None:
        raise not_found("message")
    return _message(row)


def with_timeline(tx: Tx, account_id: int, message_id: int) -> tuple[Message, list[TimelineEntry]]:
    message = get(tx, account_id, message_id)
    rows = tx.all(
        """SELECT id, type, occurred_at, reason, detail FROM events
           WHERE message_id = :id ORDER BY id""",
        id=message_id,
    )
    return message, [TimelineEntry(row[0], EventType(row[1]), *row[2:]) for row in rows]


def by_key(tx: Tx, caller: Caller, idempotency_key: str) -> tuple[Message, list[TimelineEntry]]:
    message_id = ids_for_keys(tx, caller, [idempotency_key]).get(idempotency_key, 0)
    return with_timeline(tx, caller.account_id, message_id)


def is_body_pruned(tx: Tx, message_id: int) -> bool:
    """Returns whether pruning has removed the message's content or variables.

    Private content that was erased after sending does not count as pruned. It is recognised by its
    empty `heading` column, which pruning would have kept.
    """
    sql = """SELECT 1 FROM messages m JOIN contents c ON c.id = m.content_id WHERE m.id = :id
             AND (m.variables = :pruned OR c.document IS NULL AND c.heading IS NOT NULL)"""
    return bool(tx.one(sql, id=message_id, pruned=PRUNED_VARIABLES))


def is_pruned(timeline: Sequence[TimelineEntry]) -> bool:
    """Returns whether pruning has removed events from a message's timeline.

    A complete timeline begins with an `accepted` or a `failed` event.
    """
    return not timeline or timeline[0].type not in (EventType.ACCEPTED, EventType.FAILED)


def copies_of(tx: Tx, message_id: int) -> list[int]:
    return tx.column("SELECT id FROM messages WHERE copy_of = :id ORDER BY id", id=message_id)


def ids_for_keys(tx: Tx, caller: Caller, keys: Collection[str]) -> dict[str, int]:
    """Returns the id of the message that each known idempotency key belongs to.

    If a message was sent without a key, its public id serves as its key. That id is decoded rather
    than looked up, so it needs no index.
    """
    if not keys:
        return {}
    own_ids = {
        message_id: key for key in keys if (message_id := tx.keyring.ids.decode(Kind.MESSAGE, key))
    }
    rows = tx.all(
        """SELECT m.id, NULL FROM messages m LEFT JOIN send_requests r ON r.message_id = m.id
           WHERE m.id IN :ids AND +m.account_id = :account AND r.idempotency_key IS NULL
           UNION ALL
           SELECT message_id, idempotency_key FROM send_requests
           WHERE idempotency_key IN :keys AND account_id = :account""",
        keys=keys,
        ids=own_ids,
        account=caller.account_id,
    )
    return {own_ids[message_id] if key is None else key: message_id for message_id, key in rows}


def search(tx: Tx, account_id: int, wanted: Search, limit: int) -> list[Message]:
    """Returns the account's messages that match the search, newest first."""
    given = {name: value for name, value in vars(wanted).items() if value is not None}
    # The plus sends the planner to a broadcast's own messages, not through the whole account's.
    tests = [f"{'+' if wanted.broadcast_id else ''}m.account_id = :account"]
    tests += [_CONDITIONS[name] for name in given]
    if wanted.status not in (None, Status.QUEUED, Status.SENT, Status.DELIVERED):
        tests.append("m.status NOT IN ('queued', 'sent', 'delivered')")  # names a partial index
    conditions = " AND ".join(tests)
    if wanted.text is not None:
        given["pattern"] = f"%{like_literal(wanted.text.lower())}%"
    if wanted.before is not None:
        given["before_time"], given["before_id"] = wanted.before
    rows = tx.all(
        f"{_SELECT} WHERE {conditions} ORDER BY m.created_at DESC, m.id DESC LIMIT :limit",
        account=account_id,
        limit=limit,
        **given,
    )
    return [_message(row) for row in rows]


def _subject(row: Row) -> str:
    if row["variables"] == PRUNED_VARIABLES:
        return str(row["subject"])  # as it was written, rather than with gaps
    return contents.subject_for(row["heading"], json.loads(row["variables"] or "{}"))


def _message(row: Row) -> Message:
    source = Source(row["source"])
    return Message(
        id=row["id"],
        account_id=row["account_id"],
        channel=Channel(row["channel"]),
        status=Status(row["status"]),
        reason=row["reason"],
        marketing=bool(row["marketing"]),
        test_mode=bool(row["test_mode"]),
        sender=row["sender"],
        recipient=row["recipient"],
        subject=_subject(row),
        source=source,
        broadcast_id=int(row["source_key"]) if source is Source.BROADCAST else None,
        content_id=row["content_id"],
        contact_id=row["contact_id"],
        copy_of=row["copy_of"],
        idempotency_key=row["idempotency_key"],
        metadata=json.loads(row["metadata"] or "{}"),
        scheduled_at=row["scheduled_at"],
        created_at=row["created_at"],
    )
