"""Keeps a contact's email consent and its address's opt-out in step.

An opt-out ends in one way only: someone sets `subscribed` on the existing contact with that
address. Creating, importing, re-addressing or setting `unknown` all leave it standing.
"""

from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts.caller import Caller
from sendara.addresses import Channel
from sendara.audience import blocks, signals
from sendara.audience.blocks import Address, Block
from sendara.audience.signals import SignalKind
from sendara.db import Tx

_SET_ON_CONTACT = "set_on_contact"


class Consent(StrEnum):
    SUBSCRIBED = "subscribed"
    UNSUBSCRIBED = "unsubscribed"
    UNKNOWN = "unknown"
    SUPPRESSED = "suppressed"


@dataclass(frozen=True, slots=True)
class ConsentChange:
    current: Consent
    wanted: Consent | None
    address: Address | None
    same_address: bool


def settle(tx: Tx, change: ConsentChange) -> Consent:
    """Applies a contact's change to its address's blocks, and returns the consent to store."""
    consent = change.wanted or change.current
    if change.current is Consent.UNSUBSCRIBED and consent is not Consent.SUBSCRIBED:
        consent = Consent.UNSUBSCRIBED
    if change.address is None:
        return consent
    if change.wanted is Consent.SUBSCRIBED and change.same_address:
        blocks.lift(tx, Block.UNSUBSCRIBED, change.address)
        blocks.lift(tx, Block.SUPPRESSED, change.address, only_reason=_SET_ON_CONTACT)
    standing = blocks.on(tx, change.address)
    if Consent.SUPPRESSED in (consent, change.wanted) and Block.SUPPRESSED not in standing:
        blocks.add(tx, Block.SUPPRESSED, change.address, _SET_ON_CONTACT)
    if Block.UNSUBSCRIBED in standing:
        return Consent.UNSUBSCRIBED
    if consent is Consent.UNSUBSCRIBED:
        blocks.add(tx, Block.UNSUBSCRIBED, change.address, _SET_ON_CONTACT)
    # With an address, "suppressed" is read from its suppression, so that it ends with that.
    return Consent.UNKNOWN if consent is Consent.SUPPRESSED else consent


def opt_out(tx: Tx, address: Address, reason: str) -> bool:
    """Withdraws consent for the address, contact or not. Returns whether it still had it."""
    if Block.UNSUBSCRIBED in blocks.on(tx, address):
        return False
    blocks.add(tx, Block.UNSUBSCRIBED, address, reason)
    contact_ids = tx.column(
        """UPDATE contacts SET email_consent = 'unsubscribed', updated_at = :now
           WHERE email_hash = :hash AND account_id = :account RETURNING id""",
        hash=address.hash,
        account=address.account_id,
        now=tx.now,
    )
    signal_opt_out(tx, Caller(address.account_id), contact_ids)
    return True


def signal_opt_out(tx: Tx, caller: Caller, contact_ids: list[int]) -> None:
    signals.emit(tx, caller, SignalKind.OPTED_OUT, [Channel.EMAIL], contact_ids)
