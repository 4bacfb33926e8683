"""Writes contacts to the database, once `editing` has decided their values."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

from msgspec import structs

from sendara.audience.contacts import attribute_index
from sendara.audience.contacts.contacts import Contact
from sendara.db import Tx, to_json

_PLAIN_COLUMNS = (
    *("email", "email_hash", "phone_number", "device_token", "first_name", "last_name"),
    *("email_consent", "sms_consent", "push_consent", "voice_consent", "inactive_by"),
    *("subscribed_at", "source", "ip_address", "account_id", "created_at", "updated_at"),
    *("email_declined_at", "sms_declined_at"),
)
_COLUMNS = (
    *_PLAIN_COLUMNS,
    *("tags", "attributes", "email_lower", "first_name_lower", "last_name_lower"),
)
_plain_values = attrgetter(*_PLAIN_COLUMNS)


def store(tx: Tx, changes: Sequence[tuple[Contact, Contact]]) -> list[Contact]:
    """Inserts or updates contacts, and returns them with their ids.

    Each change is a contact before and after. A new contact has the id 0.
    """
    new_rows = [_values(after) for _, after in changes if not after.id]
    new_ids = iter(tx.insert_many("contacts", _COLUMNS, new_rows))
    stored = []
    for before, after in changes:
        if after.id:
            _update(tx, before, after)
        stored.append((before, after if after.id else structs.replace(after, id=next(new_ids))))
    attribute_index.index(tx, stored)
    return [after for _, after in stored]


def _update(tx: Tx, before: Contact, after: Contact) -> None:
    columns = dict(zip(_COLUMNS, _values(after), strict=True))
    # Naming an indexed column rewrites its index entry, even with the same value.
    for column in ("account_id", "email_hash"):
        if columns[column] == getattr(before, column):
            del columns[column]
    tx.update("contacts", after.id, **columns)


def _values(contact: Contact) -> tuple[Any, ...]:
    return (
        *_plain_values(contact),
        to_json(contact.tags),
        to_json(contact.attributes),
        contact.email and contact.email.lower(),
        contact.first_name.lower(),
        contact.last_name.lower(),
    )
