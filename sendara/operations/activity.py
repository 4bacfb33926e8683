"""What has happened to the mail of one contact."""

from typing import NamedTuple

from sendara.audience import contacts
from sendara.clock import Instant
from sendara.db import Tx
from sendara.sending import messages
from sendara.sending.messages import Message
from sendara.sending.status import EventType


class Happening(NamedTuple):
    type: EventType
    occurred_at: Instant
    message: Message


def newest(tx: Tx, account_id: int, contact_id: int, limit: int) -> list[Happening]:
    rows = tx.all(
        """SELECT e.type, e.occurred_at, m.id FROM messages m CROSS JOIN events e
           WHERE m.contact_id = :id AND e.message_id = m.id ORDER BY e.id DESC LIMIT :limit""",
        id=contacts.get(tx, account_id, contact_id).id,
        limit=limit,
    )
    known = {n: messages.get(tx, account_id, n) for n in {row["id"] for row in rows}}
    return [Happening(EventType(kind), time, known[n]) for kind, time, n in rows]
