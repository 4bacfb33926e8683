"""Receives SES's events from SNS, and verifies their signatures.

Any AWS customer can have SNS sign a message on a topic of their own. So the topic is checked first,
and nothing is fetched for a topic that the settings do not name.
"""

import re
from base64 import b64decode
from collections.abc import Sequence
from typing import Any

from sendara.config import RelaySettings
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.logs import Log
from sendara.db import Database
from sendara.feedback.providers import ses_events
from sendara.feedback.providers.documents import Document
from sendara.net.aws import domain_of
from sendara.net.outbound import HttpReply, Outbound, OutboundError

log = Log(__name__)

_CONFIRMATION = ("Message", "MessageId", "SubscribeURL", "Timestamp", "Token", "TopicArn", "Type")
_SIGNED_FIELDS = {
    "Notification": ("Message", "MessageId", "Subject", "Timestamp", "TopicArn", "Type"),
    "SubscriptionConfirmation": _CONFIRMATION,
    "UnsubscribeConfirmation": _CONFIRMATION,
}
_CERTIFICATE_PATH = re.compile(r"/SimpleNotificationService-[0-9a-fA-F]{1,64}\.pem")
_CONFIRMATION_PATH = re.compile(r"/\?[!-~]+")
_MAX_REPLY_BYTES = 32_768
_MAX_CERTIFICATES = 50
_RAW_DELIVERY = (
    'is not in the signed envelope of SNS. Switch "raw message delivery" (RawMessageDelivery) off '
    "for the subscription."
)


class Sns:
    def __init__(self, relays: Sequence[RelaySettings], db: Database, outbound: Outbound) -> None:
        self._relays = {topic: relay for relay in relays for topic in relay.sns_topics}
        self._db = db
        self._outbound = outbound
        self._public_keys: dict[str, Any] = {}

    async def receive(self, raw: bytes, *, is_raw_delivery: bool) -> None:
        """Verifies and handles one SNS request, and returns only once its event is on disk.

        SNS does not retry after a 2xx or 4xx response.
        """
        notice = Document(None) if is_raw_delivery else Document.parse(raw)
        kind, topic = notice["Type"].text, notice["TopicArn"].text
        if not (kind or topic):
            log.warning("SNS notice refused", cause="raw message delivery is on")
            raise invalid("body", _RAW_DELIVERY)
        if topic not in self._relays:
            log.warning("SNS notice refused", cause="no relay's sns_topics has", topic=topic[:300])
            raise SendaraError(Code.FORBIDDEN, "TopicArn: is in no relay's sns_topics")
        await self._verify(notice)
        if kind == "SubscriptionConfirmation":
            await self._confirm(notice)
        elif kind == "UnsubscribeConfirmation":
            log.warning("SNS subscription ended, so bounces go unheard", topic=topic)
        elif event := _event(notice["Message"].text):
            await self._db.write(ses_events.record, event)

    async def _verify(self, notice: Document) -> None:
        from cryptography.exceptions import InvalidSignature
        from cryptography.hazmat.primitives import hashes
        from cryptography.hazmat.primitives.asymmetric import padding

        names = _SIGNED_FIELDS.get(notice["Type"].text)
        digest = {"1": hashes.SHA1(), "2": hashes.SHA256()}.get(notice["SignatureVersion"].text)
        if names is None or digest is None:
            raise _forged("Its Type or SignatureVersion is unknown.")
        signed = "".join(f"{name}\n{notice[name].text}\n" for name in names if notice[name])
        key = await self._public_key(notice)
        try:
            signature = b64decode(notice["Signature"].text)
            key.verify(signature, signed.encode(), padding.PKCS1v15(), digest)
        except (InvalidSignature, ValueError):
            raise _forged("Its signature does not match.") from None

    async def _public_key(self, notice: Document) -> Any:
        from cryptography import x509

        url = self._own_url(notice, "SigningCertURL", _CERTIFICATE_PATH)
        if url not in self._public_keys:
            reply = await self._get(url)
            try:
                key = x509.load_pem_x509_certificate(reply.body).public_key()
            except ValueError:
                raise _forged("SigningCertURL leads to no certificate.") from None
            if len(self._public_keys) >= _MAX_CERTIFICATES:
                self._public_keys.clear()
            self._public_keys[url] = key
        return self._public_keys[url]

    async def _confirm(self, notice: Document) -> None:
        reply = await self._get(self._own_url(notice, "SubscribeURL", _CONFIRMATION_PATH))
        if reply.status != 200:
            message = f"SNS answered the confirmation with {reply.status}."
            raise SendaraError(Code.PROVIDER_ERROR, message)
        log.info("SNS subscription confirmed", topic=notice["TopicArn"].text)

    def _own_url(self, notice: Document, field: str, allowed_path: re.Pattern[str]) -> str:
        """Returns the URL in a field of an SNS notice, or raises unless it is at SNS's exact host.

        Anyone can obtain a look-alike host under amazonaws.com.
        """
        topic, url = notice["TopicArn"].text, notice[field].text
        origin = f"https://sns.{domain_of(topic.split(':')[3])}"
        if not (url.startswith(origin) and allowed_path.fullmatch(url, len(origin))):
            raise _forged(f"{field} is not at {origin}.")
        return (self._relays[topic].sns_endpoint_url.rstrip("/") or origin) + url[len(origin) :]

    async def _get(self, url: str) -> HttpReply:
        try:
            reply = await self._outbound.request(
                "GET", url, {}, b"", trusted=True, read=_MAX_REPLY_BYTES
            )
        except OutboundError as error:
            raise SendaraError(Code.TRY_AGAIN, f"SNS cannot be reached: {error}") from None
        if reply.status >= 500 or reply.status == 429:
            raise SendaraError(Code.TRY_AGAIN, f"SNS answered with {reply.status}.")
        return reply


def _event(message: str) -> Document | None:
    """Parses an SNS message as an SES event. Returns None for plain text, such as SES's test."""
    try:
        return Document.parse(message)
    except SendaraError:
        return None


def _forged(why: str) -> SendaraError:
    return SendaraError(Code.INVALID_SIGNATURE, f"This is not from SNS. {why}")
