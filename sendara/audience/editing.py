"""Creates, changes and deletes contacts. Every API, import and bulk action comes through here."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sendara.accounts.caller import Caller
from sendara.addresses import Channel
from sendara.audience import (
    blocks,
    browsers,
    consent,
    contacts,
    list_opt_outs,
    phones,
    searchable,
    signals,
    tags,
)
from sendara.audience.consent import Consent, ConsentChange, Deactivation
from sendara.audience.contacts import Contact
from sendara.audience.signals import SignalKind
from sendara.clock import Instant
from sendara.db import Tx, to_json
from sendara.errors import Code, SendaraError, invalid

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
    *("inactive_by", "subscribed_at", "source", "ip_address"),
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
    is_active: bool | None = None
    subscribed_at: Instant | None = None
    source: str | None = None
    ip_address: str | None = None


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


def apply(
    tx: Tx, caller: Caller, existing: Contact | None, changes: Changes, *, welcome: bool = True
) -> int:
    """Changes the contact, or creates one, and returns its id. It refuses before it writes.

    Without `welcome`, becoming subscribed raises no event.
    """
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
    sms_consent = phones.settle(tx, before, after, changes.sms_consent)
    after = replace(after, email_consent=consent.settle(tx, change), sms_consent=sms_consent)
    has_subscribed = _is_subscribed(after) and not _is_subscribed(before)
    if has_subscribed:
        after = replace(after, subscribed_at=changes.subscribed_at or tx.now)
    after = replace(after, inactive_by=_deactivation(before, changes, has_subscribed))
    contact_id = _store(tx, before, after)
    if before.email_hash and after.email_hash and before.email_hash != after.email_hash:
        list_opt_outs.carry_over(tx, caller.account_id, before.email_hash, after.email_hash)
    if existing:
        _see_to_losses(tx, caller, before, after)
    if has_subscribed and welcome:
        consent.signal_opt_in(tx, caller, [contact_id])
    tags.announce(tx, caller, [contact_id], before.tags, after.tags)
    signals.changed(tx, caller, [contact_id])
    return contact_id


def changes_nothing(contact: Contact, changes: Changes) -> bool:
    """Compared as JSON, since to Python 1 equals True."""
    given = {name: value for name, value in vars(changes).items() if value is not None}
    return to_json(given) == to_json({name: getattr(contact, name) for name in given})


def merged(attributes: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A null among the changes removes its attribute."""
    both = {**attributes, **changes}
    return {name: one for name, one in both.items() if one is not None or name not in changes}


def _is_subscribed(contact: Contact) -> bool:
    return bool(contact.email) and contact.email_consent is Consent.SUBSCRIBED


def _deactivation(before: Contact, changes: Changes, has_subscribed: bool) -> Deactivation | None:
    if changes.is_active is None:
        has_ended = has_subscribed and before.inactive_by is Deactivation.OPT_OUT
        return None if has_ended else before.inactive_by
    if changes.is_active:
        return None
    if changes.email_consent is Consent.UNSUBSCRIBED:
        return before.inactive_by or Deactivation.OPT_OUT
    return Deactivation.REQUEST


def _see_to_losses(tx: Tx, caller: Caller, before: Contact, after: Contact) -> None:
    was_opted_out = before.email_consent is Consent.UNSUBSCRIBED
    if after.email_consent is Consent.UNSUBSCRIBED and not was_opted_out:
        consent.signal_opt_out(tx, caller, [before.id])
    if after.sms_consent is Consent.UNSUBSCRIBED and after.sms_consent is not before.sms_consent:
        signals.emit(tx, caller, SignalKind.OPTED_OUT, [Channel.SMS], [before.id])
    if after.push_consent in (Consent.UNSUBSCRIBED, Consent.SUPPRESSED):
        browsers.drop_all(tx, before.id)
    if before.is_active and not after.is_active:
        signals.emit(tx, caller, SignalKind.DEACTIVATED, [""], [before.id])


def _changed(tx: Tx, before: Contact, changes: Changes) -> Contact:
    values = {name: value for name, value in vars(changes).items() if value is not None}
    values.pop("is_active", None)
    for name in values.keys() & _IDENTIFIERS.values():
        values[name] = values[name] or None
    if changes.email is not None:
        values["email_hash"] = tx.keyring.hash_address(changes.email) if changes.email else None
    if changes.tags is not None:
        values["tags"] = tags.tidied(changes.tags)
    return replace(before, **values, updated_at=tx.now)


def _check(tx: Tx, before: Contact, after: Contact) -> None:
    if not after.email and not after.phone_number:
        raise invalid("email", "a contact needs an email or a phone_number")
    if len(after.tags) > tags.MAX_TAGS:
        raise invalid("tags", f"a contact can have at most {tags.MAX_TAGS}")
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
