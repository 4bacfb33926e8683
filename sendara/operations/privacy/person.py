"""Identifies the person whom a privacy request is about: their contact and all their addresses."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import AnyStr

from msgspec import structs

from sendara.accounts import sandbox
from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Address
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.db import Row, Tx
from sendara.formats.addresses import Channel, check_email, check_phone
from sendara.operations.privacy.address_matching import Spellings


@dataclass(frozen=True)
class Person:
    account_id: int
    contact: Contact | None
    addresses: list[Address]

    @property
    def contact_id(self) -> int:
        return self.contact.id if self.contact else 0

    @property
    def hashes(self) -> list[int]:
        return [address.hash for address in self.addresses]

    @cached_property
    def spellings(self) -> Spellings:
        return Spellings(address.text for address in self.addresses if address.text)

    def is_in(self, value: str | bytes | None) -> bool:
        return value is not None and self.removed_from(value) != value  # type: ignore[type-var]

    def removed_from(self, value: AnyStr) -> AnyStr:
        return self.spellings.removed_from(value)


def identify(tx: Tx, account_id: int, who: str) -> Person:
    """Finds a person by email address, phone number or contact id. They need not be a contact."""
    contact, named = _named(tx, account_id, who.strip())
    if contact:
        named += [(Channel.EMAIL, contact.email), (Channel.SMS, contact.phone_number)]
        named += _earlier_addresses(tx, contact)
    addresses = (
        suppressions.address(tx, account_id, text, channel) for channel, text in named if text
    )
    return Person(
        account_id, contact, list({address.hash: address for address in addresses}.values())
    )


def in_sandbox(tx: Tx, person: Person) -> list[Person]:
    """Returns the same person as they appear in the account's sandbox.

    There is one `Person` for each sandbox contact that has one of their addresses. If there is no
    such contact, there is a single `Person` without a contact.
    """
    account_id = sandbox.sandbox_id(person.account_id)
    addresses = [structs.replace(address, account_id=account_id) for address in person.addresses]
    texts = [address.text for address in addresses if address.text]
    found = contacts.by_ids(tx, account_id, contacts.ids_by_address(tx, account_id, texts, texts))
    return [Person(account_id, contact, addresses) for contact in found] or [
        Person(account_id, None, addresses)
    ]


def message_ids(tx: Tx, person: Person) -> list[int]:
    """Returns the ids of the person's messages.

    It scans all messages, since no index of addresses is kept for so rare a query.
    """
    return tx.column(
        """SELECT id FROM messages WHERE +account_id IN :accounts
           AND (+address_hash IN :hashes OR +contact_id = :contact) ORDER BY id""",
        accounts=sandbox.with_sandbox(person.account_id),
        hashes=person.hashes,
        contact=person.contact_id,
    )


def inbound_ids(tx: Tx, person: Person) -> list[int]:
    sql = "SELECT id FROM inbound_mail WHERE from_hash IN :hashes AND +account_id = :account"
    return tx.column(sql, hashes=person.hashes, account=person.account_id)


def is_subject_of(person: Person, delivery: Row) -> bool:
    """Returns whether a webhook delivery is about the person, rather than only mentioning them."""
    if delivery["event_type"] == "step":
        return False
    payload = json.loads(delivery["body"])["payload"]
    return person.is_in(payload.get("from", payload.get("recipient")))


def _named(
    tx: Tx, account_id: int, who: str
) -> tuple[Contact | None, list[tuple[Channel, str | None]]]:
    if who.startswith(f"{Kind.CONTACT}_") and "@" not in who:
        return contacts.get(tx, account_id, tx.keyring.ids.decode(Kind.CONTACT, who) or 0), []
    try:
        email, phone = (check_email(who), None) if "@" in who else (None, check_phone(who))
    except ValueError:
        problem = "must be an email address, a phone number such as +14155550123 or a contact's id"
        raise invalid("person", problem) from None
    contact = contacts.by_address(tx, account_id, email, phone)
    return contact, [(Channel.EMAIL, email), (Channel.SMS, phone)]


def _earlier_addresses(tx: Tx, contact: Contact) -> list[tuple[Channel, str]]:
    """Returns the addresses that the contact once had or got messages at.

    An address that belongs to any contact now is left out.
    """
    rows = tx.all(
        """SELECT channel, address FROM (
               SELECT channel, recipient AS address, address_hash FROM messages
               WHERE contact_id = :id AND channel IN ('email', 'sms')
               UNION SELECT channel, address, address_hash FROM former_addresses
               WHERE contact_id = :id) AS earlier
           WHERE NOT EXISTS (
               SELECT 1 FROM contacts c WHERE +c.account_id = :account
               AND (c.email_hash = earlier.address_hash OR c.phone_number = earlier.address))""",
        id=contact.id,
        account=contact.account_id,
    )
    return [(Channel(channel), address) for channel, address in rows]
