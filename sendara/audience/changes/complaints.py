"""Turns a spam complaint into an opt-out when the complaint's suppression no longer applies."""

from sendara.audience.changes import imported_suppressions
from sendara.audience.consent import consent, suppressions
from sendara.audience.consent.opt_out_rows import OptOut
from sendara.audience.consent.suppressions import COMPLAINT, Address, Entry, Restriction
from sendara.audience.contacts import consent_proofs, contacts
from sendara.core.clock import Instant
from sendara.db import Tx
from sendara.formats.addresses import Channel


def lift_suppression(tx: Tx, account_id: int, channel: Channel, text: str) -> None:
    imported_suppressions.resolve(tx, account_id, channel, [text])
    address = suppressions.address(tx, account_id, text, channel)
    if entry := without_later_consent(tx, address):
        # The entry of an erased person has no address, and the opt-out must not bring it back.
        as_stored = Address(account_id, channel, address.hash, entry.address)
        consent.merge_opt_outs(tx, {as_stored: OptOut.at(COMPLAINT, entry.updated_at)})
    suppressions.lift(tx, Restriction.SUPPRESSED, address)


def without_later_consent(tx: Tx, address: Address) -> Entry | None:
    """Returns the address's suppression for a spam complaint, or None if it has none.

    The result is also None if the contact is on record as having agreed to mail after the
    complaint.
    """
    for entry in suppressions.entries_on(tx, address):
        is_complaint = entry.restriction is Restriction.SUPPRESSED and entry.reason == COMPLAINT
        if is_complaint and not _has_agreed_since(tx, address, entry.updated_at):
            return entry
    return None


def _has_agreed_since(tx: Tx, address: Address, time: Instant) -> bool:
    contact = contacts.by_identifier(tx, address.account_id, "email_hash", address.hash)
    stated = consent_proofs.stated_times(tx, contact.id, address.channel) if contact else []
    return any(stated_at > time for stated_at in stated)
