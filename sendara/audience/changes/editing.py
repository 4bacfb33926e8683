"""Creates, changes and deletes contacts. Every API, import and bulk action comes through here."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from itertools import chain
from operator import attrgetter
from typing import Any

from msgspec import Struct, structs

from sendara.accounts.caller import Caller
from sendara.audience.changes import address_history, consent_changes, imported_suppressions
from sendara.audience.changes.consent_changes import Choice, Choices
from sendara.audience.consent import consent, list_opt_outs
from sendara.audience.consent.consent import Consent, Deactivation, Statement
from sendara.audience.contacts import contact_rows, contacts, push_subscriptions, tags
from sendara.audience.contacts.attribute_index import Retagged
from sendara.audience.contacts.contacts import Contact
from sendara.audience.events import signals
from sendara.audience.events.signals import SignalKind
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, invalid
from sendara.db import Tx, to_json
from sendara.formats.addresses import Channel

_MAX_ATTRIBUTES = 1000
_MAX_ATTRIBUTE_CHARACTERS = 64_000

# Each unique column, with the field that users know it by.
_IDENTIFIERS = {
    "email_hash": "email",
    "phone_number": "phone_number",
    "device_token": "device_token",
}
_identifiers_of = attrgetter(*_IDENTIFIERS)
_Identifier = tuple[str, int | str]


class Changes(Struct, frozen=True):
    """Holds validated values to set on a contact.

    A value of None leaves its field unchanged, and an empty string clears the field.
    """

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
    created_at: Instant | None = None
    # Without a statement, `subscribed` ends no opt-out, and `unsubscribed` is the person's own.
    statements: Mapping[Channel, Statement] | None = None

    def given(self) -> dict[str, Any]:
        """Returns the contact fields that these changes set, by name."""
        values = structs.asdict(self)
        return {
            name: value
            for name, value in values.items()
            if value is not None and name != "statements"
        }

    @property
    def choices(self) -> Choices:
        wanted = (
            (Channel.EMAIL, self.email_consent),
            (Channel.SMS, self.sms_consent),
            (Channel.PUSH, self.push_consent),
        )
        statements = self.statements or {}
        return {channel: Choice(wish, statements.get(channel)) for channel, wish in wanted if wish}


class Edit(Struct, frozen=True):
    existing: Contact | None
    changes: Changes
    email_hash: int | None = None  # the hash of `changes.email`, if the caller has it already


def create(tx: Tx, caller: Caller, changes: Changes) -> Contact:
    return contacts.get(tx, caller.account_id, apply(tx, caller, None, changes))


def update(tx: Tx, caller: Caller, contact_id: int, changes: Changes) -> Contact:
    apply(tx, caller, contacts.get(tx, caller.account_id, contact_id), changes)
    return contacts.get(tx, caller.account_id, contact_id)


def delete(tx: Tx, caller: Caller, contact_id: int) -> None:
    delete_all(tx, [contacts.get(tx, caller.account_id, contact_id)])


def delete_all(tx: Tx, deleted: Collection[Contact]) -> None:
    """Deletes contacts, with their list memberships and automation runs.

    Their opt-outs and suppressions stay.
    """
    tx.run("DELETE FROM contacts WHERE id IN :ids", ids=[contact.id for contact in deleted])


def apply(
    tx: Tx, caller: Caller, existing: Contact | None, changes: Changes, *, welcome: bool = True
) -> int:
    """Changes the existing contact, or creates one, and returns its id.

    A refused change raises before anything is written. If `welcome` is false, a contact who becomes
    subscribed gets no event for it that could start an automation.
    """
    [result] = apply_all(tx, caller, [Edit(existing, changes)], welcome=welcome)
    if isinstance(result, SendaraError):
        raise result
    return result.id


def apply_all(
    tx: Tx, caller: Caller, edits: Sequence[Edit], *, welcome: bool = True
) -> list[Contact | SendaraError]:
    """Applies the edits, and returns one result per edit: the stored contact, or an error.

    No contact may appear in two edits.
    """
    blank = Contact(0, caller.account_id, created_at=tx.now, updated_at=tx.now)
    pairs = [(edit.existing or blank, _changed(tx, edit.existing or blank, edit)) for edit in edits]
    imported_suppressions.resolve_for_contacts(tx, pairs)
    wanted = [_new_identifiers(before, after) for before, after in pairs]
    taken = _taken(tx, caller.account_id, wanted)
    consents = consent_changes.Batch(tx, caller.account_id, list(chain.from_iterable(pairs)))
    accepted, choices, refusals = [], [], {}
    for index, ((before, after), edit) in enumerate(zip(pairs, edits, strict=True)):
        try:
            _check(after)
            _claim_identifiers(wanted[index], taken)
            chosen = edit.changes.choices
            settled = consents.settle(before, after, chosen)
            accepted.append((before, _completed(tx, before, settled, edit.changes)))
            choices.append(chosen)
        except SendaraError as error:
            refusals[index] = error
    befores, stored = [before for before, _ in accepted], contact_rows.store(tx, accepted)
    consent_changes.keep_proofs(tx, zip(befores, stored, choices, strict=True))
    _follow_up(tx, caller, befores, stored, welcome)
    in_order = iter(stored)
    return [refusals.get(index) or next(in_order) for index in range(len(edits))]


def changes_nothing(contact: Contact, changes: Changes) -> bool:
    """Returns whether applying the changes would leave the contact as it is.

    Values are compared as JSON, since in Python 1 equals True.
    """
    if changes.statements and any(statement.is_dated for statement in changes.statements.values()):
        return False  # a dated statement may be a new proof, or a later refusal
    given = changes.given()
    return to_json(given) == to_json({name: getattr(contact, name) for name in given})


def merged(attributes: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Returns the attributes with the changes applied. A change to null removes its attribute."""
    both = {**attributes, **changes}
    return {name: value for name, value in both.items() if value is not None or name not in changes}


def _completed(tx: Tx, before: Contact, after: Contact, changes: Changes) -> Contact:
    """Returns the contact with `subscribed_at` and `inactive_by` set to suit its new consent."""
    has_subscribed = _is_subscribed(after) and not _is_subscribed(before)
    after = structs.replace(
        after,
        subscribed_at=(changes.subscribed_at or tx.now) if has_subscribed else after.subscribed_at,
        inactive_by=_deactivation(before, changes, has_subscribed),
    )
    if changes.statements:
        # A sync that only repeats a consent must not look like a change to the next sync.
        untouched = structs.replace(after, updated_at=before.updated_at)
        return untouched if untouched == before else after
    return after


def _follow_up(
    tx: Tx, caller: Caller, befores: list[Contact], afters: list[Contact], welcome: bool
) -> None:
    pairs = list(zip(befores, afters, strict=True))
    address_history.record(tx, pairs)
    for before, after in pairs:
        if before.id and after.email_hash and before.email_hash != after.email_hash:
            old_hashes = [before.email_hash] if before.email_hash else _former_hashes(tx, before)
            list_opt_outs.carry_over(tx, caller.account_id, old_hashes, after.email_hash)
        if before.id:
            _handle_withdrawals(tx, caller, before, after)
    if welcome and (
        joined := [new.id for old, new in pairs if _is_subscribed(new) and not _is_subscribed(old)]
    ):
        consent.signal_opt_in(tx, caller, joined)
    tags.announce(tx, caller, [Retagged(new.id, old.tags, new.tags) for old, new in pairs])
    signals.changed(tx, caller, [after.id for after in afters])


def _former_hashes(tx: Tx, contact: Contact) -> list[int]:
    sql = "SELECT address_hash FROM former_addresses WHERE contact_id = :id"
    return tx.column(sql, id=contact.id)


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


def _handle_withdrawals(tx: Tx, caller: Caller, before: Contact, after: Contact) -> None:
    was_opted_out = before.email_consent is Consent.UNSUBSCRIBED
    if after.email_consent is Consent.UNSUBSCRIBED and not was_opted_out:
        consent.signal_opt_out(tx, caller, Channel.EMAIL, [before.id])
    if after.sms_consent is Consent.UNSUBSCRIBED and after.sms_consent is not before.sms_consent:
        consent.signal_opt_out(tx, caller, Channel.SMS, [before.id])
    if after.push_consent in consent.WITHDRAWN:
        push_subscriptions.drop_all(tx, before.id)
    if before.is_active and not after.is_active:
        signals.emit(tx, caller, SignalKind.DEACTIVATED, [""], [before.id])


def _changed(tx: Tx, before: Contact, edit: Edit) -> Contact:
    changes = edit.changes
    values = changes.given()
    values.pop("is_active", None)
    for name in _IDENTIFIERS.values():
        if values.get(name) == "":
            values[name] = None
    if changes.email is not None:
        new_hash = changes.email and (edit.email_hash or tx.keyring.hash_address(changes.email))
        values["email_hash"] = new_hash or None
    if changes.tags is not None:
        values["tags"] = tags.tidied(changes.tags)
    return structs.replace(before, **values, updated_at=tx.now)


def _check(after: Contact) -> None:
    if not after.email and not after.phone_number:
        raise invalid("email", "a contact needs an email or a phone_number")
    if len(after.tags) > tags.MAX_TAGS:
        raise invalid("tags", f"a contact can have at most {tags.MAX_TAGS}")
    if len(after.attributes) > _MAX_ATTRIBUTES:
        raise invalid("attributes", f"a contact can have at most {_MAX_ATTRIBUTES}")
    if len(to_json(after.attributes)) > _MAX_ATTRIBUTE_CHARACTERS:
        raise invalid("attributes", f"must be under {_MAX_ATTRIBUTE_CHARACTERS} characters of JSON")


def _new_identifiers(before: Contact, after: Contact) -> list[_Identifier]:
    pairs = zip(_IDENTIFIERS, _identifiers_of(before), _identifiers_of(after), strict=True)
    return [(column, new) for column, old, new in pairs if new is not None and new != old]


def _taken(tx: Tx, account_id: int, wanted: list[list[_Identifier]]) -> set[_Identifier]:
    """Returns those of the wanted identifiers, such as addresses, that are already a contact's."""
    by_column = defaultdict(list)
    for column, value in chain.from_iterable(wanted):
        by_column[column].append(value)
    return {
        (column, value)
        for column, values in by_column.items()
        for value in contacts.by_identifiers(tx, account_id, column, values)
    }


def _claim_identifiers(wanted: list[_Identifier], taken: set[_Identifier]) -> None:
    for column, value in wanted:
        if (column, value) in taken:
            field = _IDENTIFIERS[column]
            raise SendaraError(Code.DUPLICATE_CONTACT, f"{field}: another contact has it already")
    taken.update(wanted)
