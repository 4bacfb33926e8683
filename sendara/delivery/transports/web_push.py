"""Sends push notifications to browsers' push services (RFC 8030 and 8291).

Visitors supply the endpoint URLs, so private addresses are refused, and one failing endpoint never
counts as a relay fault.
"""

import json
from urllib.parse import urlsplit

from cryptography.hazmat.primitives.asymmetric import ec

from sendara.config.channels import PushSettings
from sendara.core.clock import SECOND, Clock
from sendara.db import to_json
from sendara.delivery.transports import Clearance, Connectionless, Mail, Result, Verdict
from sendara.delivery.transports.vapid import Vapid
from sendara.net.outbound import NotConnectedError, Outbound, OutboundError

_MAX_PAYLOAD_BYTES = 3993
_EXPIRED = (404, 410)


class WebPushTransport(Connectionless):
    def __init__(
        self, settings: PushSettings, vapid: Vapid, outbound: Outbound, clock: Clock
    ) -> None:
        self._settings = settings
        self._vapid = vapid
        self._outbound = outbound
        self._clock = clock

    async def send(self, mail: Mail, clear: Clearance) -> Result:
        message = json.loads(mail.data)
        endpoint, payload = message["endpoint"], to_json(message["payload"]).encode()
        if len(payload) > _MAX_PAYLOAD_BYTES:
            return Result(Verdict.REFUSED, f"A push message can hold {_MAX_PAYLOAD_BYTES} bytes.")
        body = _encrypted(payload, message["public_key"], message["secret"])
        if not await clear():
            return Result(Verdict.WITHDRAWN)
        timeout = self._settings.timeout_seconds * SECOND
        try:
            reply = await self._outbound.request(
                "POST", endpoint, self._headers(endpoint), body, timeout=timeout
            )
        except NotConnectedError as error:
            return Result(Verdict.DEFERRED, str(error))
        except OutboundError as error:
            return Result(Verdict.UNANSWERED, f"The push service: {error}")
        wait = reply.headers.get("Retry-After", "")
        wait_for = int(wait[:6]) * SECOND if wait.isascii() and wait.isdigit() else 0
        detail = f"The push service answered {reply.status}."
        return Result(_classify(reply.status), detail, wait=wait_for)

    def _headers(self, endpoint: str) -> dict[str, str]:
        parts, contact = urlsplit(endpoint), self._settings.contact
        origin = f"{parts.scheme}://{parts.netloc}"
        return {
            "Authorization": self._vapid.authorization(origin, contact, self._clock.now()),
            "Content-Encoding": "aes128gcm",
            "Content-Type": "application/octet-stream",
            "TTL": str(self._settings.ttl_seconds),
        }


def _encrypted(payload: bytes, public_key: str, secret: str) -> bytes:
    import http_ece

    ephemeral_key = ec.generate_private_key(ec.SECP256R1())
    keys = {"dh": bytes.fromhex(public_key), "auth_secret": bytes.fromhex(secret)}
    return bytes(http_ece.encrypt(payload, private_key=ephemeral_key, version="aes128gcm", **keys))


def _classify(status: int) -> Verdict:
    if 200 <= status < 300:
        return Verdict.ACCEPTED
    if status in _EXPIRED:
        return Verdict.HARD_BOUNCE
    # A 401 or 403 is about our key or clock, which the operator can fix.
    return Verdict.DEFERRED if status in (401, 403, 429) or status >= 500 else Verdict.REFUSED
