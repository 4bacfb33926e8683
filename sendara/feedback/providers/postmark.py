"""Authenticates Postmark's callbacks and records their events.

Postmark signs nothing, so the callback URL carries a password.
"""

from base64 import b64decode
from collections.abc import Sequence

from sendara.config import RelaySettings
from sendara.db import Database, Tx
from sendara.delivery.transports.ses import ID_TAG
from sendara.feedback import delivery_events
from sendara.feedback.delivery_events import DeliveryEvent
from sendara.feedback.providers import documents
from sendara.feedback.providers.documents import Document
from sendara.sending.status import EventType, Reason

_HARD = DeliveryEvent(EventType.BOUNCED, Reason.HARD_BOUNCE)
_REFUSED = DeliveryEvent(EventType.BOUNCED, Reason.REFUSED)
# The event for each of Postmark's bounce types. Others, such as an auto-reply, are no failures.
_BOUNCES = {
    **dict.fromkeys(("HardBounce", "BadEmailAddress"), _HARD),
    **dict.fromkeys(("Blocked", "DMARCPolicy", "ManuallyDeactivated", "SMTPApiError"), _REFUSED),
    **dict.fromkeys(("SpamNotification", "VirusNotification", "Unknown"), _REFUSED),
    **dict.fromkeys(("Transient", "DnsError"), DeliveryEvent(EventType.DEFERRED)),
    "SoftBounce": DeliveryEvent(EventType.BOUNCED, Reason.SOFT_BOUNCE),
    "SpamComplaint": DeliveryEvent(EventType.COMPLAINED, Reason.COMPLAINT),
    "Unsubscribe": delivery_events.unsubscribe(),
}
# The event for each reason of a suppression. Postmark calls an unsubscribe a "ManualSuppression".
_SUPPRESSIONS = {"HardBounce": _HARD, "SpamComplaint": _BOUNCES["SpamComplaint"]}


async def receive(
    db: Database, relays: Sequence[RelaySettings], authorization: str, raw: bytes
) -> None:
    documents.check_one_of(
        _password(authorization),
        documents.secrets_of(relays, "postmark"),
        "The password in the webhook's URL is not the relay's webhook_secret.",
    )
    event = Document.parse(raw)
    if found := _delivery_event(event):
        await db.write(_record, event, found)


def _password(authorization: str) -> bytes:
    try:
        return b64decode(authorization.partition(" ")[2]).partition(b":")[2]
    except ValueError:
        return b""


def _delivery_event(event: Document) -> DeliveryEvent | None:
    detail = event["Details"].text or event["Description"].text
    match event["RecordType"].text:
        case "Delivery":
            return DeliveryEvent(EventType.DELIVERED, None, detail)
        case "SpamComplaint":
            return delivery_events.complaint(detail)
        case "Bounce" if known := _BOUNCES.get(event["Type"].text):
            return known._replace(detail=detail)
        case "SubscriptionChange" if event["SuppressSending"].is_true:
            return _SUPPRESSIONS.get(event["SuppressionReason"].text, delivery_events.unsubscribe())
    return None


def _record(tx: Tx, event: Document, found: DeliveryEvent) -> None:
    message_id = next(iter(delivery_events.ids_in(tx, event["Metadata"][ID_TAG].text)), None)
    recipient = event["Recipient"].text or event["Email"].text
    if message_id is None and event["RecordType"].text == "SubscriptionChange":
        # A subscription change is about an address, whatever its reason.
        delivery_events.restrict_everywhere(tx, recipient, found)
    else:
        delivery_events.record_from_provider(tx, message_id, recipient, found)
