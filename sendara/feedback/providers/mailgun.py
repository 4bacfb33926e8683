"""Authenticates Mailgun's callbacks and records their events.

Mailgun signs a time and a token, but not the event, so a signature could be reused on a forged
event. Each signature is therefore stored with its first event until the signature expires, and is
refused with any other event.
"""

import hmac
import re
from collections.abc import Sequence

from sendara.config import RelaySettings
from sendara.core.clock import DAY, HOUR, SECOND, Instant
from sendara.core.errors import Code, SendaraError
from sendara.db import Database, Tx
from sendara.delivery.transports.ses import ID_TAG
from sendara.feedback import bounces, delivery_events
from sendara.feedback.delivery_events import DeliveryEvent
from sendara.feedback.providers import documents
from sendara.feedback.providers.documents import Document
from sendara.sending.status import EventType

# Mailgun goes on trying a callback for hours.
_MAX_AGE = DAY
_KEPT_FOR = _MAX_AGE + HOUR  # another daemon's clock may be behind
_PRUNE_BATCH_SIZE = 100
# Its other reasons for a permanent failure include spam filters, and mail that it gave up on.
_DEAD_ADDRESS = ("bounce", "suppress-bounce")


async def receive(db: Database, relays: Sequence[RelaySettings], raw: bytes, now: Instant) -> None:
    keys = documents.secrets_of(relays, "mailgun")
    callback = Document.parse(raw)
    _check_signature(callback["signature"], keys, now)
    await db.write(_take, callback)


def _check_signature(signature: Document, keys: list[bytes], now: Instant) -> None:
    stamp = signature["timestamp"].text
    signed = (stamp + signature["token"].text).encode()
    documents.check_one_of(
        signature["signature"].text.encode(),
        (hmac.new(key, signed, "sha256").hexdigest().encode() for key in keys),
        "The signature does not match the relay's webhook_secret.",
    )
    if not re.fullmatch("[0-9]{1,12}", stamp) or abs(now - int(stamp) * SECOND) > _MAX_AGE:
        raise SendaraError(Code.INVALID_SIGNATURE, "The signature is over a day old.")


def _take(tx: Tx, callback: Document) -> None:
    event = callback["event-data"]
    if _is_first_use(tx, callback["signature"], event.digest) and (found := _delivery_event(event)):
        _record(tx, event, found)


def _is_first_use(tx: Tx, signature: Document, digest: bytes) -> bool:
    """Stores a callback's signature, and returns False if it is a retry that was seen before.

    Raises an error if the signature was already used with a different event.
    """
    sql = "SELECT event_digest FROM callback_signatures WHERE signature = :signature"
    if known := tx.value(sql, signature=signature["signature"].text):
        if known != digest:
            raise SendaraError(Code.INVALID_SIGNATURE, "The signature belongs to another event.")
        return False
    tx.run(
        """INSERT INTO callback_signatures (signature, event_digest, signed_at)
           VALUES (:signature, :digest, :signed_at)""",
        signature=signature["signature"].text,
        digest=digest,
        signed_at=int(signature["timestamp"].text) * SECOND,
    )
    tx.run(
        """DELETE FROM callback_signatures WHERE signature IN (
               SELECT signature FROM callback_signatures WHERE signed_at < :lapsed LIMIT :most)""",
        lapsed=tx.now - _KEPT_FOR,
        most=_PRUNE_BATCH_SIZE,
    )
    return True


def _delivery_event(event: Document) -> DeliveryEvent | None:
    status = event["delivery-status"]
    diagnostic = status["message"].text or status["description"].text
    code = status["enhanced-code"].text
    detail = (
        " ".join(part for part in (status["code"].text, code) if part not in diagnostic)
        + f" {diagnostic}"
    )
    match event["event"].text, event["severity"].text:
        case "delivered", _:
            return DeliveryEvent(EventType.DELIVERED, None, detail)
        case "complained", _:
            return delivery_events.complaint("")
        case "unsubscribed", _:
            return delivery_events.unsubscribe()
        case "failed", _ if event["reason"].text == "suppress-unsubscribe":
            return delivery_events.refused_as_unsubscribed(detail)
        case "failed", _ if event["reason"].text == "suppress-complaint":
            return delivery_events.complaint(detail)
        case "failed", "temporary":
            return DeliveryEvent(EventType.DEFERRED, None, detail)
        case "failed", _:
            if event["reason"].text in _DEAD_ADDRESS and not bounces.spares_address(code, detail):
                return delivery_events.hard_bounce(detail)
            return delivery_events.bounce(*bounces.classify(code, detail), detail)
    return None


def _record(tx: Tx, event: Document, found: DeliveryEvent) -> None:
    """Records a Mailgun event for its message.

    The message is found by the id that we put in Mailgun's user variables, or else by Message-ID.
    """
    by_header = delivery_events.ids_in(tx, event["message"]["headers"]["message-id"].text)
    exact = delivery_events.ids_in(tx, event["user-variables"][ID_TAG].text)
    recipient = event["recipient"].text
    message_id = exact[0] if exact else delivery_events.addressee(tx, by_header, recipient)
    delivery_events.record_from_provider(tx, message_id, recipient, found)
