"""Creates or updates the contact that a shop's event or profile describes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.changes.consent_changes import Choice, Choices
from sendara.audience.changes.editing import Changes
from sendara.audience.consent import consent, suppressions
from sendara.audience.consent.consent import Consent
from sendara.audience.consent.suppressions import Address
from sendara.audience.contacts import consent_proofs, contacts, sms_consent
from sendara.audience.contacts.consent_proofs import Proof
from sendara.audience.contacts.contacts import Contact
from sendara.audience.contacts.tags import Retag
from sendara.core.errors import invalid
from sendara.db import Tx
from sendara.formats.addresses import Channel


@dataclass(frozen=True, slots=True)
class Profile:
    """Holds what a client says about a contact.

    A value of None leaves its field unchanged. Tags are added to the contact's tags, and attributes
    are merged into the contact's attributes.
    """

    contact_id: int | None = None
    email: str | None = None
    phone_number: str | None = None
    first_name: str | None = None
    last_name: str | None = None
    tags: Sequence[str] = ()
    attributes: Mapping[str, Any] = field(default_factory=dict)
    choices: Choices = field(default_factory=dict)
    proofs: Sequence[Proof] = ()
    welcome: bool = True
    replaces_tags: bool = False


def unchanged(tx: Tx, account_id: int, profiles: Sequence[Profile]) -> list[int | None]:
    """Finds, by email address, the existing contacts that these profiles would not change.

    Returns one contact id per profile, or None where the profile matches no contact or would change
    its contact.
    """
    hashes = [
        tx.keyring.hash_address(profile.email) if profile.email else 0 for profile in profiles
    ]
    by_hash = contacts.ids_by_email(tx, account_id, hashes)
    ids = [
        found if profile.contact_id in (None, found) and not profile.proofs else None
        for profile, found in zip(profiles, map(by_hash.get, hashes), strict=True)
    ]
    with_details = {
        index: profile
        for index, profile in enumerate(profiles)
        if profile != Profile(profile.contact_id, profile.email)
    }
    known = {
        contact.id: contact
        for contact in contacts.by_ids(tx, account_id, [ids[index] or 0 for index in with_details])
    }
    for index, profile in with_details.items():
        contact = known.get(ids[index] or 0)
        if contact and not editing.changes_nothing(contact, _changes(tx, contact, profile)):
            ids[index] = None
    return ids


def upsert(tx: Tx, caller: Caller, profile: Profile, *, strict: bool = False) -> tuple[int, bool]:
    """Creates or updates the profile's contact, and returns its id and whether it is new.

    An address that belongs to another contact is left out, or refused if `strict` is set.
    """
    known = match(tx, caller.account_id, profile)
    if known is None and not (profile.email or profile.phone_number):
        raise invalid("contact.id", "names no contact")
    if not strict:
        profile = _without_others_addresses(tx, caller.account_id, known, profile)
    return apply(tx, caller, known, profile), known is None


def apply(tx: Tx, caller: Caller, known: Contact | None, profile: Profile) -> int:
    changes = _changes(tx, known, profile)
    if known and editing.changes_nothing(known, changes):
        contact_id = known.id
    else:
        contact_id = editing.apply(tx, caller, known, changes, welcome=profile.welcome)
    consent_proofs.add_new(tx, [(contact_id, proof) for proof in profile.proofs])
    return contact_id


def match(tx: Tx, account_id: int, profile: Profile) -> Contact | None:
    """Finds the profile's contact by id, then by email address, then by phone number."""
    if profile.contact_id and (found := contacts.by_ids(tx, account_id, [profile.contact_id])):
        return found[0]
    return contacts.by_address(tx, account_id, profile.email, profile.phone_number)


def _without_others_addresses(
    tx: Tx, account_id: int, known: Contact | None, profile: Profile
) -> Profile:
    """Returns the profile without the addresses that belong to other contacts.

    An opt-out that comes with such an address is still recorded for that address.
    """

    def is_taken(owner: Contact | None) -> bool:
        return owner is not None and owner.id != (known and known.id)

    email, phone, choices = profile.email, profile.phone_number, dict(profile.choices)
    is_new = known and email != known.email
    if email and is_new and is_taken(contacts.by_email(tx, account_id, email)):
        _leave_out(tx, suppressions.address(tx, account_id, email), choices)
        email = None
    is_new_phone = phone != (known and known.phone_number)
    if phone and is_new_phone and is_taken(contacts.by_address(tx, account_id, None, phone)):
        _leave_out(tx, suppressions.address(tx, account_id, phone, Channel.SMS), choices)
        phone = None
    return replace(profile, email=email, phone_number=phone, choices=choices)


def _leave_out(tx: Tx, address: Address, choices: dict[Channel, Choice]) -> None:
    choice = choices.get(address.channel)
    if choice and choice.consent is Consent.SUBSCRIBED:
        del choices[address.channel]
    elif choice and choice.consent is Consent.UNSUBSCRIBED:
        consent.merge_opt_outs(tx, {address: consent.new_opt_out(choice.statement, tx.now)})


def _changes(tx: Tx, known: Contact | None, profile: Profile) -> Changes:
    wanted = {channel: choice.consent for channel, choice in profile.choices.items()}
    statements = {
        channel: choice.statement for channel, choice in profile.choices.items() if choice.statement
    }
    is_same = known and profile.email and known.email_hash == tx.keyring.hash_address(profile.email)
    kept_tags = known.tags if known and not profile.replaces_tags else ()
    return Changes(
        email=None if is_same else profile.email,
        phone_number=profile.phone_number,
        first_name=profile.first_name,
        last_name=profile.last_name,
        tags=Retag(add=profile.tags, ignore_case=True).applied_to(kept_tags),
        attributes=editing.merged(known.attributes if known else {}, profile.attributes),
        email_consent=wanted.get(Channel.EMAIL) or (None if known else Consent.UNKNOWN),
        sms_consent=wanted.get(Channel.SMS) or sms_consent.consent_for(known, profile.phone_number),
        statements=statements,
    )
