"""Who is meant: a contact if there is one, and every address that we know to be theirs."""

import json
import re
from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import AnyStr
from urllib.parse import quote

from msgspec import structs

from sendara.accounts import sandbox
from sendara.addresses import Channel, check_email, check_phone, wire_form
from sendara.audience import blocks, contacts
from sendara.audience.address_history import ERASED
from sendara.audience.blocks import Address
from sendara.audience.contacts import Contact
from sendara.db import Row, Tx, like_literal
from sendara.errors import invalid
from sendara.ids import Kind

# Not as the end of joann@…, or the start of …@example.com.au. An escape may come just before.
_BEFORE = r"(?:(?<![A-Za-z0-9._+-])|(?<=\\[nrt])|(?<=%[0-9A-Fa-f]{2})|(?<==[0-9A-F]{2}))"
_AFTER = r"(?![A-Za-z0-9]|[.-][A-Za-z0-9])"
_SOFT_BREAK = r"(?:=\r?\n)?"  # quoted-printable ends a line anywhere

# Each library escapes an address such as o'neil+news@… in its own way.
_KEPT_IN_LINKS = ("", "@", "'!*")
_APOSTROPHES = ("&#x27;", "&#39;", "&#039;", "&apos;")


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
    def patterns(self) -> list[str]:
        """For LIKE. They find more than is theirs, so `is_in` has the last word."""
        loose = (
            re.sub(r"[^\x00-\x7f]+", "%", like_literal(one.lower())) for one in self._spellings
        )
        return sorted({f"%{one}%" for one in loose})

    def is_in(self, value: str | bytes | None) -> bool:
        return value is not None and self.removed_from(value) != value  # type: ignore[type-var]

    def is_anywhere_in(self, value: str | None) -> bool:
        """Even as a part of what could be a longer address."""
        return any(one.lower() in (value or "").lower() for one in self._spellings)

    def removed_from(self, value: AnyStr) -> AnyStr:
        """Bytes keep their length and their lines, since a file may count on it."""
        if isinstance(value, str):
            return self._in_text.sub(ERASED, value)
        return self._in_bytes.sub(_crossed_out, value)

    @cached_property
    def _spellings(self) -> set[str]:
        texts = [address.text for address in self.addresses if address.text]
        plain = {*texts, *(wire_form(text) for text in texts)}
        in_links = {quote(one, safe) for one in plain for safe in _KEPT_IN_LINKS}
        in_pages = {escape(one).replace("&#x27;", it) for one in plain for it in _APOSTROPHES}
        return plain | in_links | in_pages

    @cached_property
    def _in_text(self) -> re.Pattern[str]:
        spellings = "|".join(map(re.escape, sorted(self._spellings, key=len, reverse=True)))
        return re.compile(f"{_BEFORE}(?:{spellings}){_AFTER}", re.IGNORECASE)

    @cached_property
    def _in_bytes(self) -> re.Pattern[bytes]:
        spellings = "|".join(map(_as_mailed, sorted(self._spellings, key=len, reverse=True)))
        return re.compile(f"{_BEFORE}(?:{spellings}){_AFTER}".encode(), re.IGNORECASE)


def _as_mailed(text: str) -> str:
    """A pattern for its bytes, as they are or in quoted-printable."""
    return _SOFT_BREAK.join(rf"(?:={byte:02X}|\x{byte:02x})" for byte in text.encode())


def _crossed_out(found: re.Match[bytes]) -> bytes:
    return re.sub(rb"(?!=\r?\n)[^\r\n]", b"x", found[0])


def identify(tx: Tx, account_id: int, who: str) -> Person:
    """By an email address, a phone number or a contact's id. They need not be a contact."""
    contact, named = _named(tx, account_id, who.strip())
    if contact:
        named += [(Channel.EMAIL, contact.email), (Channel.SMS, contact.phone_number)]
        named += _earlier_addresses(tx, contact)
    addresses = (blocks.address(tx, account_id, text, channel) for channel, text in named if text)
    return Person(account_id, contact, list({one.hash: one for one in addresses}.values()))


def in_sandbox(tx: Tx, person: Person) -> list[Person]:
    """Returns the person as the sandbox knows them: once for each contact there, or as none."""
    account_id = sandbox.sandbox_id(person.account_id)
    addresses = [structs.replace(one, account_id=account_id) for one in person.addresses]
    texts = [one.text for one in addresses if one.text]
    found = contacts.by_ids(tx, account_id, contacts.ids_by_address(tx, account_id, texts, texts))
    return [Person(account_id, one, addresses) for one in found] or [
        Person(account_id, None, addresses)
    ]


def message_ids(tx: Tx, person: Person) -> list[int]:
    """Reads through all messages, as no index of addresses is kept for this rare question."""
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
    """Whether a webhook's delivery is about them, and does not merely name them."""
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
    """Those at which they were mailed, and which are no other contact's now."""
    rows = tx.all(
        """SELECT DISTINCT channel, recipient FROM messages m
           WHERE contact_id = :id AND channel IN ('email', 'sms') AND NOT EXISTS (
               SELECT 1 FROM contacts c WHERE +c.account_id = m.account_id
               AND (c.email_hash = m.address_hash OR c.phone_number = m.recipient))""",
        id=contact.id,
    )
    return [(Channel(channel), recipient) for channel, recipient in rows]
