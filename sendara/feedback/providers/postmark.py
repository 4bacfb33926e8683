"""Postmark's webhooks. It signs nothing, so their URL carries a password."""

from base64 import b64decode
from collections.abc import Sequence

from sendara.config import RelaySettings
from sendara.db import Database, Tx
from sendara.delivery.transports.ses import ID_TAG
from sendara.feedback import news
from sendara.feedback.news import News
from sendara.feedback.providers import documents
from sendara.feedback.providers.documents import Document
from sendara.sending.status import EventType, Reason

_HARD = News(EventType.BOUNCED, Reason.HARD_BOUNCE)
_REFUSED = News(EventType.BOUNCED, Reason.REFUSED)
# By a bounce's type. The others, such as an automatic reply, are no failures.
_BOUNCES = {
    **dict.fromkeys(("HardBounce", "BadEmailAddress"), _HARD),
    **dict.fromkeys(("Blocked", "DMARCPolicy", "ManuallyDeactivated", "SMTPApiError"), _REFUSED),
    **dict.fromkeys(("SpamNotification", "VirusNotification", "Unknown"), _REFUSED),
    **dict.fromkeys(("Transient", "DnsError"), News(EventType.DEFERRED)),
    "SoftBounce": News(EventType.BOUNCED, Reason.SOFT_BOUNCE),
    "SpamComplaint": News(EventType.COMPLAINED, Reason.COMPLAINT),
}


async def receive(
    db: Database, relays: Sequence[RelaySettings], authorization: str, raw: bytes
) -> None:
    documents.check_one_of(
        _password(authorization),
        documents.secrets_of(relays, "postmark"),
        "The password in the webhook's URL is not the relay's webhook_secret.",
    )
    event = Document.parse(raw)
    if found := _news(event):
        await db.write(_book, event["Metadata"][ID_TAG].text, found)


def _password(authorization: str) -> bytes:
    try:
        return b64decode(authorization.partition(" ")[2]).partition(b":")[2]
    except ValueError:
        return b""


def _news(event: Document) -> News | None:
    detail = event["Details"].text or event["Description"].text
    match event["RecordType"].text:
        case "Delivery":
            return News(EventType.DELIVERED, None, detail)
        case "SpamComplaint":
            return news.complaint(detail)
        case "Bounce" if known := _BOUNCES.get(event["Type"].text):
            return known._replace(detail=detail)
    return None


def _book(tx: Tx, public_id: str, found: News) -> None:
    for message_id in news.ids_in(tx, public_id)[:1]:
        news.book(tx, message_id, found)
