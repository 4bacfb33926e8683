"""Handles Twilio's callbacks: the delivery status of an SMS, and STOP and START replies."""

import hmac
from base64 import b64encode
from collections.abc import Iterator, Sequence
from urllib.parse import parse_qsl, urlsplit

from sendara.audience.contacts import sms_consent
from sendara.config.channels import SmsSettings
from sendara.core.errors import Code, SendaraError, invalid
from sendara.db import Tx
from sendara.delivery.transports.twilio import OPTED_OUT
from sendara.feedback import delivery_events
from sendara.feedback.delivery_events import DeliveryEvent
from sendara.feedback.providers import documents
from sendara.formats.addresses import check_phone
from sendara.sending.status import EventType, Reason

Form = dict[str, str]

_STOP = {"STOP", "STOPALL", "UNSUBSCRIBE", "CANCEL", "END", "QUIT", "REVOKE", "OPTOUT"}
_START = {"START", "UNSTOP", "YES"}
_REASONS = {str(OPTED_OUT): Reason.STOPPED, "30006": Reason.HARD_BOUNCE}  # that is a landline


def verified(settings: SmsSettings, url: str, signature: str, raw: bytes) -> Form:
    """Checks a Twilio callback's signature and returns its form fields.

    `url` is the public URL that Twilio called, with its query.
    """
    key = settings.auth_token.get_secret_value().encode()
    if not key:
        raise SendaraError(Code.FORBIDDEN, "SMS is not set up: see the setting sms.account_sid.")
    fields = parse_qsl(raw.decode(errors="replace"), keep_blank_values=True)
    expected = (_signature(key, spelling, fields) for spelling in _spellings(url))
    refusal = "The signature does not match sms.auth_token and server.public_url."
    documents.check_one_of(signature.encode(errors="replace"), expected, refusal)
    return dict(fields)


def record_status(tx: Tx, message_id: int, form: Form) -> None:
    """Records Twilio's delivery status for an SMS. Statuses may arrive in any order."""
    status, code = form.get("MessageStatus", ""), form.get("ErrorCode", "")
    if status == "sent":
        delivery_events.record(tx, message_id, DeliveryEvent(EventType.SENT))
    elif status in ("delivered", "read"):
        delivery_events.record(tx, message_id, DeliveryEvent(EventType.DELIVERED))
    elif status in ("undelivered", "failed"):
        detail = f"Twilio {code}: {status}" if code else f"Twilio: {status}"
        delivery_events.record(
            tx,
            message_id,
            DeliveryEvent(EventType.BOUNCED, _REASONS.get(code, Reason.REFUSED), detail),
        )


def record_reply(tx: Tx, form: Form) -> None:
    """Applies a STOP or START reply to the SMS consent of the number that it came from.

    Each Twilio message id is applied only once. Twilio's signature has no timestamp, so nothing
    else would keep a replayed START from undoing a newer STOP.
    """
    word = (form.get("OptOutType") or form.get("Body", "")).strip(" \r\n\t.!").upper()
    if word not in _STOP | _START:
        return
    try:
        number = check_phone(form.get("From", ""))
    except ValueError as error:
        raise invalid("From", str(error)) from None
    sql = "INSERT INTO sms_replies (sid) VALUES (:sid) ON CONFLICT DO NOTHING"
    is_new = tx.run(sql, sid=form.get("MessageSid", "")[:64]) or not form.get("MessageSid")
    if is_new:
        (sms_consent.stop if word in _STOP else sms_consent.start)(tx, number)


def _signature(key: bytes, url: str, fields: Sequence[tuple[str, str]]) -> bytes:
    signed = url + "".join(name + value for name, value in sorted(set(fields)))
    return b64encode(hmac.digest(key, signed.encode(), "sha1"))


def _spellings(url: str) -> Iterator[str]:
    """Yields a URL without and with its port, since Twilio may have signed either form."""
    parts = urlsplit(url)
    host = parts.netloc.removesuffix(f":{parts.port}")
    yield parts._replace(netloc=host).geturl()
    port = parts.port or (443 if parts.scheme == "https" else 80)
    yield parts._replace(netloc=f"{host}:{port}").geturl()
