"""Turns SES's events, from a configuration set or an identity, into delivery events."""

from sendara.core.errors import Code, SendaraError
from sendara.db import Tx
from sendara.delivery.transports import provider_ids
from sendara.delivery.transports.ses import ID_TAG
from sendara.feedback import bounces, delivery_events
from sendara.feedback.delivery_events import DeliveryEvent
from sendara.feedback.providers.documents import Document
from sendara.sending.status import EventType, Reason

_NO_COMPLAINTS = ("not-spam", "auth-failure")


def record(tx: Tx, event: Document) -> None:
    """Records one SES event for its message, which has only one recipient.

    An opt-out is applied to the address even if the message is unknown.
    """
    if (found := _delivery_event(event)) is None:
        return
    message_id = _message(tx, event["mail"])
    if message_id and not _is_out_of_office(tx, message_id, found):
        delivery_events.record(tx, message_id, found)
    elif message_id is None and found.opts_out:
        delivery_events.restrict_everywhere(tx, _first(event["mail"]["destination"]).text, found)


def _is_out_of_office(tx: Tx, message_id: int, found: DeliveryEvent) -> bool:
    """Returns whether an SES bounce is really an out-of-office reply.

    SES reports such a reply as a bounce with no reason, after the delivery.
    """
    sql = "SELECT 1 FROM messages WHERE id = :id AND status = 'delivered'"
    return found.detail == "Transient: General" and bool(tx.value(sql, id=message_id))


def _message(tx: Tx, mail: Document) -> int | None:
    if tags := mail["tags"][ID_TAG].items:
        return next(iter(delivery_events.ids_in(tx, tags[0].text)), None)
    message_id = provider_ids.find(tx, mail["messageId"].text)
    if message_id is None and _is_in_flight(
        tx, [address.text for address in mail["destination"].items]
    ):
        raise SendaraError(Code.TRY_AGAIN, "SES's reply to this send has yet to be recorded.")
    return message_id


def _is_in_flight(tx: Tx, recipients: list[str]) -> bool:
    flying = tx.column(
        """SELECT m.recipient FROM outbox o CROSS JOIN messages m
           WHERE o.state = 'in_flight' AND m.id = o.message_id"""
    )
    return not {address.lower() for address in flying}.isdisjoint(
        address.lower() for address in recipients
    )


def _delivery_event(event: Document) -> DeliveryEvent | None:
    match event["eventType"].text or event["notificationType"].text:
        case "Send":
            return DeliveryEvent(EventType.SENT)
        case "Delivery":
            return DeliveryEvent(EventType.DELIVERED, None, event["delivery"]["smtpResponse"].text)
        case "DeliveryDelay":
            delay = event["deliveryDelay"]
            diagnostic = _first(delay["delayedRecipients"])["diagnosticCode"].text
            return DeliveryEvent(EventType.DEFERRED, None, diagnostic or delay["delayType"].text)
        case "Reject":
            return DeliveryEvent(EventType.BOUNCED, Reason.REFUSED, event["reject"]["reason"].text)
        case "Bounce":
            return _bounce(event["bounce"])
        case "Complaint":
            kind = event["complaint"]["complaintFeedbackType"].text
            return None if kind in _NO_COMPLAINTS else delivery_events.complaint(kind)
        case "Subscription" if _is_opt_out(event["subscription"]):
            return delivery_events.unsubscribe()
    return None


def _is_opt_out(change: Document) -> bool:
    """Returns whether an SES subscription change opts out of everything or of any one topic.

    SES's topics are not our lists, so leaving any one of them counts for all marketing mail.
    """
    new, old = change["newTopicPreferences"], change["oldTopicPreferences"]
    return new["unsubscribeAll"].is_true or bool(_topics_left(new) - _topics_left(old))


def _topics_left(preferences: Document) -> set[str]:
    topics = preferences["topicSubscriptionStatus"].items
    return {
        topic["topicName"].text for topic in topics if topic["subscriptionStatus"].text == "OptOut"
    }


def _bounce(bounce: Document) -> DeliveryEvent:
    recipient, subtype = _first(bounce["bouncedRecipients"]), bounce["bounceSubType"].text
    diagnostic = recipient["diagnosticCode"].text.removeprefix("smtp;")
    detail = diagnostic or f"{bounce['bounceType'].text}: {subtype}"
    if subtype == "UnsubscribedRecipient":
        return delivery_events.refused_as_unsubscribed(detail)
    if bounce["bounceType"].text == "Permanent":
        return delivery_events.hard_bounce(detail)
    kind, blames_mailbox = bounces.classify(recipient["status"].text, diagnostic)
    blames_mailbox = blames_mailbox or kind is bounces.Kind.HARD or subtype == "MailboxFull"
    return delivery_events.bounce(bounces.Kind.SOFT, blames_mailbox, detail)


def _first(array: Document) -> Document:
    return next(iter(array.items), Document(None))
