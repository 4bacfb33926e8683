"""Handles browsers' web push requests: subscribing, and reporting a message shown or clicked."""

from enum import StrEnum

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent
from sendara.audience.contacts import contacts, push_subscriptions
from sendara.audience.contacts.push_subscriptions import PushSubscription
from sendara.content import links
from sendara.content.store import contents
from sendara.core.clock import DAY, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.tokens import Purpose
from sendara.db import Tx
from sendara.feedback import delivery_events
from sendara.feedback.delivery_events import DeliveryEvent
from sendara.feedback.engagement import tracking
from sendara.formats.addresses import Channel
from sendara.sending import channels
from sendara.sending.status import EventType
from sendara.sending.timeline import Event

_TICKET_LASTS = DAY


class Report(StrEnum):
    SHOWN = "shown"
    CLICKED = "clicked"


def ticket(tx: Tx, caller: Caller, contact_id: int) -> tuple[str, Instant]:
    """Returns a token that lets a browser subscribe to push as this contact, and its expiry.

    The account's own server asks for it, since only that server knows who is signed in.
    """
    caller.require_live("subscribe a browser")
    contact, expires_at = contacts.get(tx, caller.account_id, contact_id), tx.now + _TICKET_LASTS
    if setting := channels.missing_setting(tx, Channel.PUSH):
        raise SendaraError(Code.INVALID_STATE, f"Push is not set up: see the setting {setting}.")
    return tx.keyring.tokens.sign(Purpose.PUSH_SIGNUP, contact.id, expires_at), expires_at


def subscribe(tx: Tx, token: str, subscription: PushSubscription) -> None:
    caller, contact_id = _holder(tx, token)
    editing.update(tx, caller, contact_id, Changes(push_consent=Consent.SUBSCRIBED))
    push_subscriptions.add(tx, caller.account_id, contact_id, subscription)


def unsubscribe(tx: Tx, endpoint: str) -> None:
    """Deletes a push subscription. Its endpoint URL is secret, so knowing it is proof enough."""
    push_subscriptions.drop_everywhere(tx, tx.keyring.hash_address(endpoint, Channel.PUSH))


def report(tx: Tx, token: str, what: Report, url: str | None) -> None:
    """Records a browser's report that a push message was shown or clicked.

    No scanner runs a service worker, so the report always counts as a person's.
    """
    [message_id] = tx.keyring.tokens.verify(Purpose.PUSH_REPORT, token).numbers
    content_id = tx.value("SELECT content_id FROM messages WHERE id = :id", id=message_id)
    if content_id is None:
        return
    delivery_events.record(tx, message_id, DeliveryEvent(EventType.DELIVERED))
    wanted = contents.load(tx, content_id).tracking
    if what is Report.SHOWN and wanted.opens:
        tracking.record_human_event(tx, Event(message_id, EventType.OPENED))
    elif what is Report.CLICKED and wanted.clicks:
        tracking.record_human_event(tx, Event(message_id, EventType.CLICKED, None, url))


def _holder(tx: Tx, token: str) -> tuple[Caller, int]:
    contact_id = links.read_proof(tx.keyring.tokens, Purpose.PUSH_SIGNUP, token, tx.now)
    account_id = tx.value("SELECT account_id FROM contacts WHERE id = :id", id=contact_id)
    if account_id is None:
        raise links.lapsed()
    return Caller(account_id), contact_id
