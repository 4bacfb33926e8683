"""Records what a provider or a returned mail reports about a message, ignoring repeats.

A delivery event can be forged or mistaken, so it counts only for mail that we handed to a relay.
"""

import re
from collections.abc import Collection
from enum import Enum, auto
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.consent import consent, suppressions
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import push_subscriptions
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.feedback.bounces import Kind as Bounce
from sendara.feedback.bounces.report import one_line
from sendara.formats.addresses import Channel, check_email
from sendara.sending import events, messages, soft_bounces
from sendara.sending.status import EventType, Reason, Status
from sendara.sending.timeline import Event

_PUBLIC_ID = re.compile(rf"{Kind.MESSAGE}_[0-9a-f]{{32}}")
_MAX_IDS = 20
_OPT_OUT_REASON = "provider"


class DeliveryEvent(NamedTuple):
    type: EventType
    reason: Reason | None = None
    detail: str = ""
    opts_out: bool = False  # the recipient has unsubscribed at the provider


class Recorded(Enum):
    RECORDED = auto()
    KNOWN = auto()
    NOT_SENT = auto()


def bounce(kind: Bounce, blames_mailbox: bool, detail: str) -> DeliveryEvent:
    """Builds the delivery event for a hard or soft bounce.

    A soft bounce counts toward suppressing the address only if the mailbox is to blame.
    """
    if kind is Bounce.HARD:
        return hard_bounce(detail)
    return DeliveryEvent(
        EventType.BOUNCED, Reason.SOFT_BOUNCE if blames_mailbox else Reason.REFUSED, detail
    )


def hard_bounce(detail: str) -> DeliveryEvent:
    return DeliveryEvent(EventType.BOUNCED, Reason.HARD_BOUNCE, detail)


def complaint(detail: str) -> DeliveryEvent:
    return DeliveryEvent(EventType.COMPLAINED, Reason.COMPLAINT, detail)


def unsubscribe(detail: str = "") -> DeliveryEvent:
    return DeliveryEvent(EventType.UNSUBSCRIBED, None, detail, opts_out=True)


def refused_as_unsubscribed(detail: str) -> DeliveryEvent:
    """Builds the event for a message that the provider dropped because of its own opt-out list."""
    return DeliveryEvent(EventType.BOUNCED, Reason.REFUSED, detail, opts_out=True)


def ids_in(tx: Tx, text: str) -> list[int]:
    """Returns the ids of our messages that a text, such as a Message-ID header, mentions.

    Public message ids cannot be forged.
    """
    names = list(dict.fromkeys(_PUBLIC_ID.findall(text)))[:_MAX_IDS]
    return [
        message_id for name in names if (message_id := tx.keyring.ids.decode(Kind.MESSAGE, name))
    ]


def addressee(tx: Tx, message_ids: Collection[int], recipient: str | None) -> int | None:
    """Returns the id of the message that went to `recipient`, among these and their copies.

    If `recipient` is None, every message matches. Returns None unless exactly one matches.
    """
    rows = tx.all(
        "SELECT id, address_hash FROM messages WHERE id IN :ids OR copy_of IN :ids", ids=message_ids
    )
    if recipient is not None:
        wanted = tx.keyring.hash_address(recipient)
        rows = [row for row in rows if row["address_hash"] == wanted]
    return rows[0]["id"] if len(rows) == 1 else None


def record(tx: Tx, message_id: int, delivery_event: DeliveryEvent) -> Recorded:
    message = tx.one(
        """SELECT m.status FROM messages m LEFT JOIN outbox o ON o.message_id = m.id
           WHERE m.id = :id AND (m.sent_at IS NOT NULL OR o.state = 'in_flight')""",
        id=message_id,
    )
    if message is None:
        return Recorded.NOT_SENT
    if (
        delivery_event.opts_out
    ):  # even if the event is known: they may have left one list by this mail before
        _opt_out(tx, message_id)
    event = Event(
        message_id,
        delivery_event.type,
        delivery_event.reason,
        one_line(delivery_event.detail) or None,
    )
    if _is_known(tx, event):
        return Recorded.KNOWN
    # The event may arrive before the relay's reply, or stand in for a reply that was lost.
    unsettled = message["status"] in (Status.QUEUED, Status.UNCONFIRMED)
    sent = (
        [Event(message_id, EventType.SENT)]
        if unsettled and delivery_event.type != EventType.SENT
        else []
    )
    events.record(tx, [*sent, event])
    if delivery_event.type is EventType.DELIVERED:
        soft_bounces.clear_before(tx, message_id)
    return Recorded.RECORDED


def record_from_provider(
    tx: Tx, message_id: int | None, recipient: str, delivery_event: DeliveryEvent
) -> None:
    """Records a provider's event for a message.

    An opt-out or complaint takes effect on the address even if the message is unknown.
    """
    is_recorded = (
        message_id is not None and record(tx, message_id, delivery_event) is not Recorded.NOT_SENT
    )
    if not is_recorded and (delivery_event.opts_out or delivery_event.reason is Reason.COMPLAINT):
        restrict_everywhere(tx, recipient, delivery_event)


def restrict_everywhere(tx: Tx, recipient: str, delivery_event: DeliveryEvent) -> None:
    """Opts out or suppresses an address in every account that knows the address.

    The provider's event applies to all accounts because they all send through the same relay.
    """
    try:
        email = check_email(recipient)
    except ValueError:
        return
    for address in suppressions.in_accounts_that_know(tx, email, Channel.EMAIL):
        if delivery_event.opts_out:
            consent.opt_out(tx, address, _OPT_OUT_REASON)
        elif delivery_event.reason:
            suppressions.add(tx, Restriction.SUPPRESSED, address, delivery_event.reason)


def report(
    tx: Tx, caller: Caller, reference: str, recipient: str | None, delivery_event: DeliveryEvent
) -> tuple[int, bool]:
    """Records a delivery event that an account reports itself, through the API.

    Returns the message's id, and whether the event was new.
    """
    named = ids_in(tx, reference)
    if len(named) != 1:
        raise not_found("message")
    message = messages.get(tx, caller.account_id, named[0])
    is_exact = recipient is None and _PUBLIC_ID.fullmatch(reference)
    message_id = message.id if is_exact else addressee(tx, named, recipient)
    if message_id is None:
        raise invalid("recipient", "must be one of those that the message went to")
    recorded = record(tx, message_id, delivery_event)
    if recorded is Recorded.NOT_SENT:
        raise SendaraError(Code.INVALID_STATE, "The message has not been handed to a relay.")
    return message_id, recorded is Recorded.RECORDED


def _opt_out(tx: Tx, message_id: int) -> None:
    """Opts out the address that was mailed, and the contact's current address if that differs."""
    [(account_id, channel, address_hash, recipient, present)] = tx.all(
        """SELECT m.account_id, m.channel, m.address_hash, m.recipient, c.email
           FROM messages m LEFT JOIN contacts c ON c.id = m.contact_id WHERE m.id = :id""",
        id=message_id,
    )
    if channel == Channel.PUSH:
        push_subscriptions.drop(tx, account_id, address_hash)
        return
    addresses = [Address(account_id, Channel(channel), address_hash, recipient)]
    if channel == Channel.EMAIL and present:
        addresses.append(suppressions.address(tx, account_id, present))
    consent.opt_out_all(tx, addresses, _OPT_OUT_REASON, message_id)


def _is_known(tx: Tx, event: Event) -> bool:
    """Returns whether the message's timeline already has this event.

    Events are compared by type and reason, since one event can arrive twice under different ids.
    """
    rows = tx.all(
        "SELECT reason, detail FROM events WHERE message_id = :id AND type = :type",
        id=event.message_id,
        type=event.type,
    )
    if event.type is EventType.DEFERRED:
        return any(row["detail"] == event.detail for row in rows)
    return any(row["reason"] == event.reason for row in rows)
