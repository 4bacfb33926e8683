"""Contacts, and the ways to read them. `editing` changes them."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

from sendara.audience.consent import Consent
from sendara.clock import Instant
from sendara.db import Row, Tx
from sendara.errors import not_found

_SELECT = """
    SELECT c.*, EXISTS (
        SELECT 1 FROM suppressions s
        WHERE s.address_hash = c.email_hash AND s.account_id = c.account_id AND s.channel = 'email'
    ) AS suppressed
    FROM contacts c"""


@dataclass(frozen=True, slots=True)
class Contact:
    id: int
    account_id: int
    created_at: Instant
    updated_at: Instant
    email: str | None = None
    email_hash: int | None = None
    phone_number: str | None = None
    device_token: str | None = None
    first_name: str = ""
    last_name: str = ""
    tags: tuple[str, ...] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)
    email_consent: Consent = Consent.SUBSCRIBED
    sms_consent: Consent = Consent.UNKNOWN
    push_consent: Consent = Consent.UNKNOWN
    voice_consent: Consent = Consent.UNKNOWN
    suppressed: bool = False


@dataclass(frozen=True, slots=True)
class Recipient:
    """As much of a contact as a mail needs."""

    contact_id: int
    email: str
    email_hash: int
    variables: dict[str, Any]


def get(tx: Tx, account_id: int, contact_id: int) -> Contact:
    found = by_ids(tx, account_id, [contact_id])
    if not found:
        raise not_found("contact")
    return found[0]


def by_ids(tx: Tx, account_id: int, contact_ids: Collection[int]) -> list[Contact]:
    """Those that the account owns, newest first."""
    rows = tx.all(
        f"{_SELECT} WHERE c.id IN :ids AND c.account_id = :account ORDER BY c.id DESC",
        ids=contact_ids,
        account=account_id,
    )
    return [_contact(row) for row in rows]


def by_identifier(tx: Tx, account_id: int, column: str, value: int | str) -> Contact | None:
    """Looks one up by a unique column: `email_hash`, `phone_number` or `device_token`."""
    row = tx.one(
        f"{_SELECT} WHERE c.{column} = :value AND c.account_id = :account",
        value=value,
        account=account_id,
    )
    return None if row is None else _contact(row)


def page(tx: Tx, account_id: int, limit: int, offset: int) -> list[Contact]:
    ids = tx.column(
        """SELECT id FROM contacts WHERE account_id = :account
           ORDER BY id DESC LIMIT :limit OFFSET :offset""",
        account=account_id,
        limit=limit,
        offset=offset,
    )
    return by_ids(tx, account_id, ids)


def count(tx: Tx, account_id: int) -> int:
    return int(tx.value("SELECT count(*) FROM contacts WHERE account_id = :id", id=account_id))


def newest_id(tx: Tx) -> int:
    return tx.value("SELECT max(id) FROM contacts") or 0


def ids_by_email(tx: Tx, account_id: int, hashes: Collection[int]) -> dict[int, int]:
    rows = tx.all(
        "SELECT email_hash, id FROM contacts WHERE email_hash IN :hashes AND account_id = :account",
        hashes=hashes,
        account=account_id,
    )
    return {row["email_hash"]: row["id"] for row in rows}


def recipients(tx: Tx, contact_ids: Collection[int]) -> list[Recipient]:
    """Those with an email address, oldest first."""
    rows = tx.all(
        """SELECT id, email, email_hash, first_name, last_name, attributes FROM contacts
           WHERE id IN :ids AND email IS NOT NULL ORDER BY id""",
        ids=contact_ids,
    )
    return [
        Recipient(
            contact_id,
            email,
            email_hash,
            json.loads(attributes) | {"first_name": first, "last_name": last, "email": email},
        )
        for contact_id, email, email_hash, first, last, attributes in rows
    ]


def _contact(row: Row) -> Contact:
    return Contact(
        id=row["id"],
        account_id=row["account_id"],
        created_at=row["created_at"],
        updated_at=row["updated_at"],
        email=row["email"],
        email_hash=row["email_hash"],
        phone_number=row["phone_number"],
        device_token=row["device_token"],
        first_name=row["first_name"],
        last_name=row["last_name"],
        tags=tuple(json.loads(row["tags"])),
        attributes=json.loads(row["attributes"]),
        email_consent=Consent(row["email_consent"]),
        sms_consent=Consent(row["sms_consent"]),
        push_consent=Consent(row["push_consent"]),
        voice_consent=Consent(row["voice_consent"]),
        suppressed=bool(row["suppressed"]),
    )
