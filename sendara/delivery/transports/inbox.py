"""Stores and reads the built-in inbox, where mail lands while no relay is configured."""

from dataclasses import dataclass

from sendara.core.clock import Instant
from sendara.core.errors import not_found
from sendara.db import Tx
from sendara.sending import messages
from sendara.sending.messages import Message

_OF_ACCOUNT = """
    FROM inbox i CROSS JOIN messages m WHERE m.id = i.message_id AND m.account_id = :account"""


@dataclass(frozen=True, slots=True)
class Entry:
    message: Message
    received_at: Instant


def store(tx: Tx, message_id: int, raw: bytes) -> None:
    if tx.one("SELECT 1 FROM messages WHERE id = :id", id=message_id):  # or it was just erased
        tx.insert("inbox", message_id=message_id, received_at=tx.now, raw=raw)


def has(tx: Tx, message_id: int) -> bool:
    return bool(tx.one("SELECT 1 FROM inbox WHERE message_id = :id", id=message_id))


def newest(tx: Tx, account_id: int, limit: int, offset: int = 0) -> list[Entry]:
    rows = tx.all(
        f"SELECT m.id, i.received_at {_OF_ACCOUNT} ORDER BY i.id DESC LIMIT :limit OFFSET :offset",
        offset=offset,
        account=account_id,
        limit=limit,
    )
    return [Entry(messages.get(tx, account_id, row[0]), row[1]) for row in rows]


def raw(tx: Tx, account_id: int, message_id: int | None) -> bytes:
    """Returns the MIME bytes of a mail in the built-in inbox, by default the newest one."""
    data = tx.value(
        f"""SELECT i.raw {_OF_ACCOUNT} AND i.message_id = coalesce(:id, i.message_id)
            ORDER BY i.id DESC LIMIT 1""",
        account=account_id,
        id=message_id,
    )
    if data is None:
        raise not_found("mail in the inbox")
    return bytes(data)
