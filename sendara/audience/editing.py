"""Creates, changes and deletes contacts. Every API, import and bulk action comes through here."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sendara.accounts.caller import Caller
from sendara.audience import blocks, consent, contacts, list_opt_outs, searchable, signals
from sendara.audience.consent import Consent, ConsentChange
from sendara.audience.contacts import Contact
from sendara.audience.signals import SignalKind
from sendara.db import Tx, to_json
from sendara.errors import Code, SendaraError, invalid

MAX_TAGS = 1000
_MAX_ATTRIBUTES = 1000
_MAX_ATTRIBUTE_CHARACTERS = 64_000

# Each unique column, with the field that users know it by.
_IDENTIFIERS = {
    "email_hash": "email",
    "phone_number": "phone_number",
    "device_token": "device_token",
}
_PLAIN_COLUMNS = (
    *_IDENTIFIERS,
    *("email", "first_name", "last_name", "updated_at"),
    *("email_consent", "sms_consent", "push_consent", "voice_consent"),
)


@dataclass(frozen=True)
class Changes:
    """Checked values for a contact. None keeps a field; an empty text clears it."""

    email: str | None = None
    phone_number: str | None = None
    device_token: str | None = None
    first_name: str | None = None
    last_name: str | None = None
    tags: Sequence[str] | None = None
    attributes: Mapping[str, Any] | None = None
    email_consent: Consent | None = None
    sms_consent: Consent | None = None
    push_consent: Consent | None = None
    voice_consent: Consent | None = None


def create(tx: Tx, caller: Caller, changes: Changes) -> Contact:
    return contacts.get(tx, caller.account_id, apply(tx, caller, None, changes))


def update(tx: Tx, caller: Caller, contact_id: int, changes: Changes) -> Contact:
    apply(tx, caller, contacts.get(tx, caller.account_id, contact_id), changes)
    return contacts.get(tx, caller.account_id, contact_id)


def delete(tx: Tx, caller: Caller, contact_id: int) -> None:
    delete_all(tx, [contacts.get(tx, caller.account_id, contact_id)])


def delete_all(tx: Tx, doomed: Collection[Contact]) -> None:
    """Their memberships and runs go with them. Their opt-outs and suppressions stay."""
    tx.run("DELETE FROM contacts WHERE id IN :ids", ids=[contact.id for contact in doomed])


def apply(tx: Tx, caller: Caller, existing: Contact | None, changes: Changes) -> int:
    """Changes the contact, or creates one, and returns its id. It refuses before it writes."""
    before = existing or Contact(0, caller.account_id, created_at=tx.now, updated_at=tx.now)
    after = _changed(tx, before, changes)
    _check(tx, before, after)
    change = ConsentChange(
        current=before.email_consent,
        wanted=changes.email_consent,
        address=blocks.address(tx, caller.account_id, after.email) if after.email else None,
        old_address=blocks.address(tx, caller.account_id, before.email) if before.email else None,
        is_new_contact=existing is None,
    )
    after = replace(after, email_consent=consent.settle(tx, change))
    contact_id = _store(tx, before, after)
    if before.email_hash and after.email_hash and before.email_hash != after.email_hash:
        list_opt_outs.carry_over(tx, caller.account_id, before.email_hash, after.email_hash)

    new_tags = set(after.tags) - set(before.tags)
    was_opted_out = before.email_consent is Consent.UNSUBSCRIBED
    if existing and after.email_consent is Consent.UNSUBSCRIBED and not was_opted_out:
        consent.signal_opt_out(tx, caller, [contact_id])
    signals.emit(tx, caller, SignalKind.TAG_ADDED, new_tags, [contact_id])
    return contact_id


def _changed(tx: Tx, before: Contact, changes: Changes) -> Contact:
    values = {name: value for name, value in vars(changes).items() if value is not None}
    for name in values.keys() & _IDENTIFIERS.values():
        values[name] = values[name] or None
    if changes.email is not None:
        values["email_hash"] = tx.keyring.hash_address(changes.email) if changes.email else None
    if changes.tags is not None:
        values["tags"] = tuple(dict.fromkeys(filter(None, map(str.strip, changes.tags))))
    return replace(before, **values, updated_at=tx.now)


def _check(tx: Tx, before: Contact, after: Contact) -> None:
    if not after.email and not after.phone_number:
        raise invalid("email", "a contact needs an email or a phone_number")
    if len(after.tags) > MAX_TAGS:
        raise invalid("tags", f"a contact can have at most {MAX_TAGS}")
    if len(after.attributes) > _MAX_ATTRIBUTES:
        raise invalid("attributes", f"a contact can have at most {_MAX_ATTRIBUTES}")
    if len(to_json(after.attributes)) > _MAX_ATTRIBUTE_CHARACTERS:
        raise invalid("attributes", f"must be under {_MAX_ATTRIBUTE_CHARACTERS} characters of JSON")
    for column, field in _IDENTIFIERS.items():
        value = getattr(after, column)
        is_new = value is not None and value != getattr(before, column)
        if is_new and contacts.by_identifier(tx, after.account_id, column, value):
            raise SendaraError(Code.DUPLICATE_CONTACT, f"{field}: another contact has it already")


def _store(tx: Tx, before: Contact, after: Contact) -> int:
    columns = {name: getattr(after, name) for name in _PLAIN_COLUMNS}
    columns |= {"tags": to_json(after.tags), "attributes": to_json(after.attributes)}
    for name in ("email", "first_name", "last_name"):
        columns[f"{name}_lower"] = columns[name] and columns[name].lower()
    if before.id:
        tx.update("contacts", before.id, **columns)
    else:
        columns |= {"account_id": after.account_id, "created_at": after.created_at}
        after = replace(after, id=tx.insert("contacts", **columns))
    searchable.index(tx, before, after)
    return after.id
