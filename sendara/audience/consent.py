"""Keeps a contact's email consent and its address's opt-out in step.

An opt-out ends only when the person asks for that, or someone sets `subscribed` on the existing
contact with that address. Creating, importing, re-addressing or setting `unknown` leave it be.
"""

from collections.abc import Sequence
from enum import StrEnum

from msgspec import Struct

from sendara.accounts.caller import Caller
from sendara.addresses import Channel
from sendara.audience import blocks, contact_events, signals
from sendara.audience.blocks import Address, Block
from sendara.audience.contact_events import ContactEvent
from sendara.audience.signals import SignalKind
from sendara.db import Tx
from sendara.errors import Code, SendaraError
from sendara.ids import Kind
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice

SET_ON_CONTACT = "set_on_contact"


class Consent(StrEnum):
    SUBSCRIBED = "subscribed"
    UNSUBSCRIBED = "unsubscribed"
    UNKNOWN = "unknown"
    SUPPRESSED = "suppressed"


WITHDRAWN = (Consent.UNSUBSCRIBED, Consent.SUPPRESSED)


class Deactivation(StrEnum):
    REQUEST = "request"
    OPT_OUT = "opt_out"  # it came with one, and so it ends with that


class ConsentChange(Struct, frozen=True):
    current: Consent
    wanted: Consent | None
    address: Address | None
    old_address: Address | None
    is_new_contact: bool
    standing: set[Block]  # on the address, before the change

    @property
    def keeps_address(self) -> bool:
        return bool(
            self.address and self.old_address and self.address.hash == self.old_address.hash
        )


def settle(tx: Tx, change: ConsentChange) -> Consent:
    """Applies a contact's change to its address's blocks, and returns the consent to store."""
    consent = change.wanted or change.current
    if change.current is Consent.UNSUBSCRIBED and consent is not Consent.SUBSCRIBED:
        consent = Consent.UNSUBSCRIBED
    if change.wanted is Consent.UNSUBSCRIBED and change.old_address and not change.keeps_address:
        record_opt_out(tx, change.old_address, SET_ON_CONTACT)
    if change.address is None:
        return consent
    standing = change.standing
    if standing and change.wanted is Consent.SUBSCRIBED and not change.is_new_contact:
        _resubscribe(tx, change.address, change.keeps_address)
        standing = blocks.on(tx, change.address)
    if Consent.SUPPRESSED in (consent, change.wanted) and Block.SUPPRESSED not in standing:
        blocks.add(tx, Block.SUPPRESSED, change.address, SET_ON_CONTACT)
    if Block.UNSUBSCRIBED in standing:
        return Consent.UNSUBSCRIBED
    if consent is Consent.UNSUBSCRIBED:
        record_opt_out(tx, change.address, SET_ON_CONTACT)
    # With an address, "suppressed" is read from its suppression, so that it ends with that.
    return Consent.UNKNOWN if consent is Consent.SUPPRESSED else consent


def opt_out(tx: Tx, address: Address, reason: str, message_id: int | None = None) -> bool:
    """Withdraws consent for the address, contact or not. Returns whether it still had it."""
    return bool(opt_out_all(tx, [address], reason, message_id))


def opt_out_all(
    tx: Tx, addresses: Sequence[Address], reason: str, message_id: int | None = None
) -> list[Address]:
    """They are of one account. Returns those that still had consent, each once."""
    if fresh := _record_opt_outs(tx, addresses, reason, message_id):
        contact_ids = tx.column(
            """UPDATE contacts SET email_consent = 'unsubscribed', updated_at = :now
               WHERE email_hash IN :hashes AND +account_id = :account RETURNING id""",
            hashes=[one.hash for one in fresh],
            account=fresh[0].account_id,
            now=tx.now,
        )
        signal_opt_out(tx, Caller(fresh[0].account_id), contact_ids)
    return fresh


def opt_in(tx: Tx, caller: Caller, address: Address) -> None:
    """For the person's own act. It lifts no suppression."""
    blocks.lift(tx, Block.UNSUBSCRIBED, address)
    contact_ids = tx.column(
        """UPDATE contacts SET email_consent = 'subscribed', subscribed_at = :now,
                               inactive_by = nullif(inactive_by, 'opt_out'), updated_at = :now
           WHERE email_hash = :hash AND account_id = :account AND email_consent != 'subscribed'
           RETURNING id""",
        hash=address.hash,
        account=address.account_id,
        now=tx.now,
    )
    signal_opt_in(tx, caller, contact_ids)
    signals.changed(tx, caller, contact_ids)


def record_opt_out(tx: Tx, address: Address, reason: str, message_id: int | None = None) -> bool:
    return bool(_record_opt_outs(tx, [address], reason, message_id))


def announce_opt_outs(
    tx: Tx,
    addresses: Sequence[Address],
    reason: str,
    message_id: int | None,
    list_id: int | None = None,
) -> None:
    about = {"reason": reason, "list_id": tx.keyring.ids.encode_optional(Kind.LIST, list_id)}
    notices = (
        Notice("unsubscribed", {"recipient": one.text, **about}, message_id) for one in addresses
    )
    deliveries.publish(tx, addresses[0].account_id, *notices)


def signal_opt_out(tx: Tx, caller: Caller, contact_ids: list[int]) -> None:
    signals.emit(tx, caller, SignalKind.OPTED_OUT, [Channel.EMAIL], contact_ids)


def signal_opt_in(tx: Tx, caller: Caller, contact_ids: list[int]) -> None:
    event = ContactEvent(contact_events.SUBSCRIBED, {"channel": Channel.EMAIL})
    contact_events.record(tx, caller, contact_ids, event)


def _record_opt_outs(
    tx: Tx, addresses: Sequence[Address], reason: str, message_id: int | None
) -> list[Address]:
    if fresh := blocks.add_missing(tx, Block.UNSUBSCRIBED, addresses, reason):
        announce_opt_outs(tx, fresh, reason, message_id)
    return fresh


def _resubscribe(tx: Tx, address: Address, is_own_address: bool) -> None:
    if is_own_address:
        blocks.lift(tx, Block.UNSUBSCRIBED, address)
        blocks.lift(tx, Block.SUPPRESSED, address, only_reason=SET_ON_CONTACT)
    elif Block.UNSUBSCRIBED in blocks.on(tx, address):
        # Were this let through as "unsubscribed", the very same request again would lift it.
        raise SendaraError(
            Code.RECIPIENT_SUPPRESSED, "email: has unsubscribed, so leave email_consent out"
        )
