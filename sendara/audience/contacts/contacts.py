"""Defines `Contact` and the queries that read contacts. `editing` changes them."""

import json
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

from msgspec import Struct
from pydantic_core import from_json

from sendara.audience.consent.consent import Consent, Deactivation
from sendara.audience.consent.suppressions import IS_SUPPRESSED
from sendara.core.clock import Instant
from sendara.core.errors import not_found
from sendara.core.ids import Ids, Kind
from sendara.db import Row, Tx
from sendara.formats.addresses import Channel

_SELECT = f"SELECT c.*, {IS_SUPPRESSED} AS suppressed FROM contacts c"


class Contact(Struct, frozen=True):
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
    attributes: Mapping[str, Any] = {}
    email_consent: Consent = Consent.SUBSCRIBED
    sms_consent: Consent = Consent.UNKNOWN
    push_consent: Consent = Consent.UNKNOWN
    voice_consent: Consent = Consent.UNKNOWN
    suppressed: bool = False
    inactive_by: Deactivation | None = None
    subscribed_at: Instant | None = None
    source: str = ""
    ip_address: str = ""
    # The time of the person's own opt-out, while the contact has no address that could hold it.
    email_declined_at: Instant | None = None
    sms_declined_at: Instant | None = None

    def consent_to(self, channel: Channel) -> Consent:
        given: Consent = getattr(self, f"{channel}_consent")
        return given

    @property
    def is_active(self) -> bool:
        """Returns whether the contact is active.

        An inactive contact gets no marketing mail, and nothing from an automation.
        """
        return self.inactive_by is None

    @property
    def variables(self) -> dict[str, Any]:
        names = {"first_name": self.first_name, "last_name": self.last_name, "email": self.email}
        return {**self.attributes, **names}


class History(NamedTuple):
    unsubscribed_at: Instant | None
    last_sent_at: Instant | None


class MailableContact(Struct, frozen=True):
    """Holds only the fields of a contact that are needed to send them an email."""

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
    """Returns the contacts with these ids that the account owns, newest first."""
    rows = tx.all(
        f"{_SELECT} WHERE c.id IN :ids AND +c.account_id = :account ORDER BY c.id DESC",
        ids=contact_ids,
        account=account_id,
    )
    return [_contact(row) for row in rows]


def by_identifier(tx: Tx, account_id: int, column: str, value: int | str) -> Contact | None:
    """Finds a contact by a unique column: `email_hash`, `phone_number` or `device_token`."""
    row = tx.one(
        f"{_SELECT} WHERE c.{column} = :value AND c.account_id = :account",
        value=value,
        account=account_id,
    )
    return None if row is None else _contact(row)


def by_identifiers(
    tx: Tx, account_id: int, column: str, values: Collection[int | str]
) -> dict[int | str, Contact]:
    sql = f"{_SELECT} WHERE c.{column} IN :values AND +c.account_id = :account"
    rows = tx.all(sql, values=values, account=account_id) if values else []
    return {row[column]: _contact(row) for row in rows}


def by_email(tx: Tx, account_id: int, email: str) -> Contact | None:
    return by_identifier(tx, account_id, "email_hash", tx.keyring.hash_address(email))


def by_address(tx: Tx, account_id: int, email: str | None, phone: str | None) -> Contact | None:
    if email and (found := by_email(tx, account_id, email)):
        return found
    found = by_identifier(tx, account_id, "phone_number", phone) if phone else None
    # A shared phone must not give one person another's address.
    return None if found and found.email and email else found


def ids_by_address(
    tx: Tx, account_id: int, emails: Collection[str], phones: Collection[str]
) -> list[int]:
    """Returns the ids of the contacts with these emails or phone numbers, ignoring invalid ones."""
    hashes = [tx.keyring.hash_address(email.strip()) for email in emails]
    sql = "SELECT id FROM contacts WHERE phone_number IN :phones AND +account_id = :account"
    by_phone = tx.column(sql, phones=phones, account=account_id)
    return [*ids_by_email(tx, account_id, hashes).values(), *by_phone]


def ids_after(tx: Tx, account_id: int, after: int, limit: int) -> list[int]:
    sql = "SELECT id FROM contacts WHERE account_id = :id AND id > :after ORDER BY id LIMIT :limit"
    return tx.column(sql, id=account_id, after=after, limit=limit)


def histories(tx: Tx, contact_ids: Collection[int]) -> dict[int, History]:
    rows = tx.all(
        """SELECT c.id,
                  (SELECT updated_at FROM opt_outs WHERE address_hash = c.email_hash
                   AND account_id = c.account_id AND channel = 'email'),
                  (SELECT max(m.sent_at) FROM messages m CROSS JOIN streams s
                   WHERE m.contact_id = c.id AND m.channel = 'email'
                     AND s.id = m.stream_id AND s.test_mode = 0)
           FROM contacts c WHERE c.id IN :ids""",
        ids=contact_ids,
    )
    return {row[0]: History(*row[1:]) for row in rows}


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


def recipients(tx: Tx, contact_ids: Collection[int]) -> list[MailableContact]:
    """Returns those of the given contacts that have an email address, oldest first."""
    rows = tx.all(
        """SELECT id, email, email_hash, first_name, last_name, attributes FROM contacts
           WHERE id IN :ids AND email IS NOT NULL ORDER BY id""",
        ids=contact_ids,
    )
    return [
        MailableContact(
            contact_id,
            email,
            email_hash,
            from_json(attributes) | {"first_name": first, "last_name": last, "email": email},
        )
        for contact_id, email, email_hash, first, last, attributes in rows
    ]


def shown(contact: Contact, ids: Ids) -> dict[str, Any]:
    """Returns the contact as the API and exports show it, but with times not yet formatted."""
    return {
        "id": ids.encode(Kind.CONTACT, contact.id),
        "account_id": ids.encode(Kind.ACCOUNT, contact.account_id),
        "email": contact.email,
        "phone_number": contact.phone_number,
        "device_token": contact.device_token,
        "first_name": contact.first_name,
        "last_name": contact.last_name,
        "attributes": dict(contact.attributes),
        "tags": list(contact.tags),
        "email_consent": Consent.SUPPRESSED if contact.suppressed else contact.email_consent,
        "opted_out": contact.email_consent is Consent.UNSUBSCRIBED,
        "sms_consent": contact.sms_consent,
        "push_consent": contact.push_consent,
        "voice_consent": contact.voice_consent,
        "is_active": contact.is_active,
        "created_at": contact.created_at,
        "updated_at": contact.updated_at,
    }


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
        inactive_by=row["inactive_by"] and Deactivation(row["inactive_by"]),
        subscribed_at=row["subscribed_at"],
        source=row["source"],
        ip_address=row["ip_address"],
        email_declined_at=row["email_declined_at"],
        sms_declined_at=row["sms_declined_at"],
    )
