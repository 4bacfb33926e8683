"""What a reader can do through the unsubscribe link in a mail."""

from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts.caller import Caller
from sendara.audience.consent import consent, list_opt_outs, opt_outs, suppressions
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
class _Reader:
    message_id: int | None  # None once the message is gone
    contact: Contact | None
    source: ContactList | None
    # The address that was mailed, and then the contact's if that has changed since.
    addresses: list[Address]

    @property
    def is_by_sms(self) -> bool:
        return self.addresses[0].channel is Channel.SMS


def look_up(tx: Tx, token: str) -> Subscription:
    return _subscription(tx, _reader(tx, token))


def choose(tx: Tx, token: str, choice: Choice, visitor: Visitor) -> Subscription:
    reader = _reader(tx, token)
    if choice is Choice.UNDO:
        _come_back(tx, reader, visitor)
        return _subscription(tx, reader)
    if choice is Choice.THIS_LIST and reader.source:
        is_new = _leave_list(tx, reader, reader.source)
    else:
        is_new = _leave_everything(tx, reader)
    if is_new and reader.message_id:
        events.record(tx, [Event(reader.message_id, EventType.UNSUBSCRIBED)])
    return _subscription(tx, reader)


def _leave_everything(tx: Tx, reader: _Reader) -> bool:
    return bool(consent.opt_out_all(tx, reader.addresses, _REASON, reader.message_id))


def _leave_list(tx: Tx, reader: _Reader, source: ContactList) -> bool:
    new = [one for one in reader.addresses if list_opt_outs.add(tx, source.id, one.hash)]
    for address in new:
        consent.announce_opt_outs(tx, [address], _REASON, reader.message_id, source.id)
    if reader.contact:
        owner, ids = Caller(source.account_id), [reader.contact.id]
        members.remove_all(tx, owner, source, ids)
        signals.emit(tx, owner, SignalKind.LIST_OPTED_OUT, [str(source.id)], ids)
    return bool(new)


def _come_back(tx: Tx, reader: _Reader, visitor: Visitor) -> None:
    """Only for the address that was mailed: its reader cannot speak for a newer one."""
    address, before = reader.addresses[0], _subscription(tx, reader)
    contact = reader.contact if len(reader.addresses) == 1 else None
    owner, source = Caller(address.account_id), reader.source
    had_opted_out = opt_outs.find(tx, address) is not None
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


def _subscription(tx: Tx, reader: _Reader) -> Subscription:
    """An opt-out that only an API has set does not show, so that the reader can make it theirs."""
    source, hashes = reader.source, [one.hash for one in reader.addresses]
    standing = [opt_outs.find(tx, one) for one in reader.addresses]
    return Subscription(
        address=reader.addresses[0].text,
        list_name=source.name if source else None,
        unsubscribed=all(one and one.is_own for one in standing),
        left_list=bool(source and list_opt_outs.among(tx, source.id, hashes) == set(hashes)),
        is_by_sms=reader.is_by_sms,
    )


def _reader(tx: Tx, token: str) -> _Reader:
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
    return _Reader(message_id if message else None, contact, source, addresses)
