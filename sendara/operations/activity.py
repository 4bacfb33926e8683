"""Lists one contact's activity: the events of their messages, and the mail that they sent in."""

from typing import NamedTuple

from sendara.audience.contacts import contacts
from sendara.core.clock import Instant
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.feedback.inbound import received_mail
from sendara.formats.addresses import Channel
from sendara.sending import messages


class ActivityEntry(NamedTuple):
    type: str
    occurred_at: Instant
    channel: Channel
    source: str
    subject: str
    message_id: str


def newest(tx: Tx, account_id: int, contact_id: int, limit: int) -> list[ActivityEntry]:
    contact_id = contacts.get(tx, account_id, contact_id).id
    found = _received(tx, contact_id, limit) + _of_messages(tx, account_id, contact_id, limit)
    return sorted(found, key=lambda entry: -entry.occurred_at)[:limit]


def _of_messages(tx: Tx, account_id: int, contact_id: int, limit: int) -> list[ActivityEntry]:
    rows = tx.all(
        """SELECT e.type, e.occurred_at, m.id FROM messages m CROSS JOIN events e
           WHERE m.contact_id = :id AND e.message_id = m.id ORDER BY e.id DESC LIMIT :limit""",
        id=contact_id,
        limit=limit,
    )
    about = {}
    for message in (
        messages.get(tx, account_id, message_id) for message_id in {row["id"] for row in rows}
    ):
        public_id = tx.keyring.ids.encode(Kind.MESSAGE, message.id)
        about[message.id] = (message.channel, message.source, message.subject, public_id)
    return [ActivityEntry(kind, time, *about[message_id]) for kind, time, message_id in rows]


def _received(tx: Tx, contact_id: int, limit: int) -> list[ActivityEntry]:
    rows = tx.all(
        """SELECT i.received_at, i.subject, i.id FROM contacts c CROSS JOIN inbound_mail i
           WHERE c.id = :id AND i.from_hash = c.email_hash AND +i.account_id = c.account_id
           ORDER BY i.id DESC LIMIT :limit""",
        id=contact_id,
        limit=limit,
    )
    encode = tx.keyring.ids.encode
    return [
        ActivityEntry(
            received_mail.RECEIVED,
            time,
            Channel.EMAIL,
            "inbound",
            subject,
            encode(Kind.INBOUND_MAIL, mail_id),
        )
        for time, subject, mail_id in rows
    ]
