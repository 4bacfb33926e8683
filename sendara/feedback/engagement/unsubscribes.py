"""Handles a mail's unsubscribe link: leaving one list or all marketing, and undoing that."""

from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts.caller import Caller
from sendara.audience.consent import consent, list_opt_outs, opt_out_rows, suppressions
from sendara.audience.consent.suppressions import Address
from sendara.audience.contacts import consent_proofs, contacts
from sendara.audience.contacts.consent_proofs import Act, Proof, Visitor
from sendara.audience.contacts.contacts import Contact
from sendara.audience.events import signals
from sendara.audience.events.signals import SignalKind
from sendara.audience.lists import lists, members
from sendara.audience.lists.lists import ContactList
from sendara.content import links
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.sending import events
from sendara.sending.status import EventType
from sendara.sending.timeline import Event

_REASON = "unsubscribe_link"


class Choice(StrEnum):
    EVERYTHING = "everything"
    THIS_LIST = "list"
    UNDO = "undo"


@dataclass(frozen=True, slots=True)
class Subscription:
    address: str | None
    list_name: str | None
    unsubscribed: bool
    left_list: bool
    is_by_sms: bool


@dataclass(frozen=True, slots=True)
class _Recipient:
    message_id: int | None  # None once the message is gone
    contact: Contact | None
    source: ContactList | None
    # The address that was mailed, and then the contact's if that has changed since.
    addresses: list[Address]

    @property
    def is_by_sms(self) -> bool:
        return self.addresses[0].channel is Channel.SMS


def look_up(tx: Tx, token: str) -> Subscription:
    return _subscription(tx, _recipient(tx, token))


def choose(tx: Tx, token: str, choice: Choice, visitor: Visitor) -> Subscription:
    recipient = _recipient(tx, token)
    if choice is Choice.UNDO:
        _resubscribe(tx, recipient, visitor)
        return _subscription(tx, recipient)
    if choice is Choice.THIS_LIST and recipient.source:
        is_new = _leave_list(tx, recipient, recipient.source)
    else:
        is_new = _leave_everything(tx, recipient)
    if is_new and recipient.message_id:
        events.record(tx, [Event(recipient.message_id, EventType.UNSUBSCRIBED)])
    return _subscription(tx, recipient)


def _leave_everything(tx: Tx, recipient: _Recipient) -> bool:
    return bool(consent.opt_out_all(tx, recipient.addresses, _REASON, recipient.message_id))


def _leave_list(tx: Tx, recipient: _Recipient, source: ContactList) -> bool:
    new = [
        address for address in recipient.addresses if list_opt_outs.add(tx, source.id, address.hash)
    ]
    for address in new:
        consent.announce_opt_outs(tx, [address], _REASON, recipient.message_id, source.id)
    if recipient.contact:
        owner, ids = Caller(source.account_id), [recipient.contact.id]
        members.remove_all(tx, owner, source, ids)
        signals.emit(tx, owner, SignalKind.LIST_OPTED_OUT, [str(source.id)], ids)
    return bool(new)


def _resubscribe(tx: Tx, recipient: _Recipient, visitor: Visitor) -> None:
    """Undoes an opt-out for the address that was mailed, but not for a contact's newer address."""
    address, before = recipient.addresses[0], _subscription(tx, recipient)
    contact = recipient.contact if len(recipient.addresses) == 1 else None
    owner, source = Caller(address.account_id), recipient.source
    had_opted_out = opt_out_rows.find(tx, address) is not None
    returned = set(consent.opt_in(tx, owner, address) if had_opted_out else ())
    if source and list_opt_outs.lift(tx, source.id, address.hash) and contact and not source.rules:
        members.add_all(tx, owner, source, [contact.id])
    if contact and (had_opted_out or before.left_list):
        consent.reactivate(tx, owner, address)
        signals.changed(tx, owner, [contact.id])
        returned.add(contact.id)
    proof = Proof(Act.RESUBSCRIBED, tx.now, *visitor, None, None, address.channel)
    for contact_id in returned:
        consent_proofs.add(tx, contact_id, proof)


def _subscription(tx: Tx, recipient: _Recipient) -> Subscription:
    """Returns the recipient's opt-out state, as the unsubscribe page shows it.

    If an opt-out was only set through an API, the page shows the recipient as still subscribed, so
    that they can opt out themselves.
    """
    source, hashes = recipient.source, [address.hash for address in recipient.addresses]
    found = [opt_out_rows.find(tx, address) for address in recipient.addresses]
    return Subscription(
        address=recipient.addresses[0].text,
        list_name=source.name if source else None,
        unsubscribed=all(opt_out and opt_out.is_own for opt_out in found),
        left_list=bool(source and list_opt_outs.among(tx, source.id, hashes) == set(hashes)),
        is_by_sms=recipient.is_by_sms,
    )


def _recipient(tx: Tx, token: str) -> _Recipient:
    link, channel = links.read_unsubscribe(tx.keyring.tokens, token)
    account_id, address_hash, message_id, list_id = link
    message = tx.one(
        "SELECT recipient, contact_id FROM messages WHERE id = :id AND address_hash = :hash",
        id=message_id,
        hash=address_hash,
    )
    contact = contacts.by_identifier(tx, account_id, "email_hash", address_hash)
    addresses = [Address(account_id, channel, address_hash, message[0] if message else None)]
    if contact is None and message and message["contact_id"]:
        contact = next(iter(contacts.by_ids(tx, account_id, [message["contact_id"]])), None)
        present = contact and (contact.email if channel is Channel.EMAIL else contact.phone_number)
        if present and present != message["recipient"]:
            addresses.append(suppressions.address(tx, account_id, present, channel))
    source = lists.find(tx, account_id, list_id)
    return _Recipient(message_id if message else None, contact, source, addresses)
