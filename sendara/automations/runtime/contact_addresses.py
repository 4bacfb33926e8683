"""Finds the address at which an automation may reach a contact on a channel, if there is one.

The pipeline then applies opt-outs and suppressions, as it does to every message.
"""

from collections.abc import Collection
from typing import NamedTuple

from sendara.audience.consent.consent import Consent
from sendara.audience.contacts import push_subscriptions
from sendara.audience.contacts.contacts import Contact
from sendara.automations.model.graph import ConsentLevel, Rules
from sendara.db import Tx
from sendara.formats.addresses import Channel, phone_region
from sendara.sending.status import Reason

NO_ADDRESS = "no_address"
NOT_SUBSCRIBED = "not_subscribed"


class Destination(NamedTuple):
    addresses: list[tuple[str, int]]  # each with its hash; only push can have several
    can_reply_stop: bool = False


def destinations(
    tx: Tx, rules: Rules, channel: Channel, people: Collection[Contact]
) -> dict[int, Destination | str]:
    """Returns, by contact id, the addresses to send to, or else the reason for sending nothing."""
    pushed = (
        push_subscriptions.of(tx, [contact.id for contact in people])
        if channel is Channel.PUSH
        else {}
    )

    def find(contact: Contact) -> Destination | str:
        if not contact.is_active:
            return Reason.INACTIVE
        if channel is Channel.EMAIL:
            return _by_email(rules, contact)
        if channel is Channel.SMS:
            return _by_sms(tx, rules, contact)
        return Destination(pushed[contact.id]) if contact.id in pushed else NO_ADDRESS

    return {contact.id: find(contact) for contact in people}


def _by_email(rules: Rules, contact: Contact) -> Destination | str:
    if contact.email is None or contact.email_hash is None:
        return NO_ADDRESS
    refusal = _consent_refusal(rules.email_reach, contact.email_consent)
    return refusal or Destination([(contact.email, contact.email_hash)])


def _by_sms(tx: Tx, rules: Rules, contact: Contact) -> Destination | str:
    if contact.phone_number is None:
        return NO_ADDRESS
    region = phone_region(contact.phone_number)
    # US law requires consent for any automated text message.
    refusal = _consent_refusal(
        ConsentLevel.SUBSCRIBED if region == "US" else rules.sms_reach, contact.sms_consent
    )
    address = contact.phone_number, tx.keyring.hash_address(contact.phone_number, Channel.SMS)
    return refusal or Destination([address], can_reply_stop=region in ("US", "CA"))


def _consent_refusal(needed: ConsentLevel, consent: Consent) -> str | None:
    if consent is Consent.SUPPRESSED:
        return Reason.RECIPIENT_SUPPRESSED
    if consent is Consent.UNSUBSCRIBED and needed is not ConsentLevel.EVERYONE:
        return Reason.UNSUBSCRIBED
    return (
        NOT_SUBSCRIBED if consent is Consent.UNKNOWN and needed is ConsentLevel.SUBSCRIBED else None
    )
