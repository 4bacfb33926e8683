"""Sends SMS through Twilio's API.

A request cannot be repeated safely, since the API has no idempotency token.
"""

import json
from base64 import b64encode
from typing import Any
from urllib.parse import urlencode

from sendara.config.channels import SmsSettings
from sendara.core.clock import SECOND
from sendara.delivery.transports import Clearance, Connectionless, Mail, Result, Verdict
from sendara.net.outbound import HttpReply, NotConnectedError, Outbound, OutboundError

OPTED_OUT = 21610

_BY_CODE = {
    OPTED_OUT: Verdict.STOPPED,
    21211: Verdict.HARD_BOUNCE,  # no such number
    21614: Verdict.HARD_BOUNCE,  # it takes no texts
    21212: Verdict.SENDER_REFUSED,
    21606: Verdict.SENDER_REFUSED,
}
_BY_STATUS = {
    400: Verdict.REFUSED,
    401: Verdict.LOGIN_REFUSED,
    403: Verdict.LOGIN_REFUSED,
    404: Verdict.LOGIN_REFUSED,  # the account
    429: Verdict.THROTTLED,
}


class TwilioTransport(Connectionless):
    def __init__(self, settings: SmsSettings, outbound: Outbound) -> None:
        self._outbound = outbound
        self._timeout = settings.timeout_seconds * SECOND
        base = settings.api_url.rstrip("/")
        self._url = f"{base}/2010-04-01/Accounts/{settings.account_sid}/Messages.json"
        login = f"{settings.account_sid}:{settings.auth_token.get_secret_value()}"
        self._headers = {
            "Authorization": f"Basic {b64encode(login.encode()).decode()}",
            "Content-Type": "application/x-www-form-urlencoded",
        }
        sender = {
            "From": settings.from_number,
            "MessagingServiceSid": settings.messaging_service_sid,
        }
        self._sender = {name: value for name, value in sender.items() if value}

    async def send(self, mail: Mail, clear: Clearance) -> Result:
        form = urlencode(json.loads(mail.data) | self._sender).encode()
        if not await clear():
            return Result(Verdict.WITHDRAWN)
        try:
            reply = await self._outbound.request(
                "POST", self._url, self._headers, form, trusted=True, timeout=self._timeout
            )
        except NotConnectedError as error:
            return Result(Verdict.UNREACHABLE, str(error))
        except OutboundError as error:
            return Result(Verdict.REPLY_LOST, f"Twilio: {error}")
        return _classify(reply)


def _classify(reply: HttpReply) -> Result:
    document = _document(reply.body)
    if 200 <= reply.status < 300:
        if "sid" not in document:
            return Result(Verdict.REPLY_LOST, "Twilio's reply names no message")
        return Result(Verdict.ACCEPTED, f"Twilio took it as {ascii(document['sid'])[1:-1][:64]}")
    code = document.get("code") if isinstance(document.get("code"), int) else None
    detail = f"Twilio {code or reply.status}: {ascii(document.get('message', ''))[1:-1][:300]}"
    if reply.status >= 500:
        return Result(Verdict.BROKEN, detail)
    verdict = _BY_CODE.get(code or 0) or _BY_STATUS.get(reply.status, Verdict.RELAY_FAULT)
    return Result(verdict, detail)


def _document(body: bytes) -> dict[str, Any]:
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return document if isinstance(document, dict) else {}
