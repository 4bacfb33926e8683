"""Sends mail through Amazon SES's API.

A request cannot be repeated safely, since the API has no idempotency token.
"""

import re
from base64 import b64encode
from typing import Any

from sendara.delivery.transports import Clearance, Connectionless, Mail, Result, Verdict
from sendara.delivery.transports.encoding import header_mailbox
from sendara.delivery.transports.smtp_classifier import OUR_ACCOUNT
from sendara.net.aws import AwsError, Ses
from sendara.net.outbound import NotConnectedError, OutboundError

# The name under which a provider carries our id, and gives it back in its events.
ID_TAG = "sendara_id"

_NAME_IN_TEXT = re.compile(r"[^\s<>,;:\"]+")
_BY_NAME = {
    "LimitExceededException": Verdict.DEFERRED,
    "SendingPausedException": Verdict.LOGIN_REFUSED,
    "AccountSuspendedException": Verdict.LOGIN_REFUSED,
    "NotFoundException": Verdict.LOGIN_REFUSED,  # the configuration set
    "AccessDeniedException": Verdict.RELAY_FAULT,  # a policy may bar just this sender or recipient
    "MailFromDomainNotVerifiedException": Verdict.SENDER_REFUSED,
    "BadRequestException": Verdict.REFUSED,
}
_BY_STATUS = {
    401: Verdict.LOGIN_REFUSED,
    403: Verdict.LOGIN_REFUSED,
    413: Verdict.REFUSED,
}


class SesTransport(Connectionless):
    def __init__(self, ses: Ses) -> None:
        self._ses = ses

    async def send(self, mail: Mail, clear: Clearance) -> Result:
        if not (mail.sender + mail.recipient).isascii():
            return Result(Verdict.REFUSED, "SES takes only ASCII addresses.")
        try:
            request = await self._ses.sign("POST", "outbound-emails", self._request(mail))
            if not await clear():
                return Result(Verdict.WITHDRAWN)
            reply = await self._ses.send(request, self._ses.relay.final_timeout_seconds)
        except NotConnectedError as error:
            return Result(Verdict.UNREACHABLE, str(error))
        except OutboundError as error:
            return Result(Verdict.REPLY_LOST, f"SES: {error}")
        except AwsError as error:
            return Result(_classify(error, mail), str(error))
        provider_id = reply.get("MessageId")
        if not (isinstance(provider_id, str) and provider_id.isprintable() and provider_id):
            return Result(Verdict.REPLY_LOST, "SES's reply names no message")
        return Result(Verdict.ACCEPTED, f"SES took it as {provider_id}", provider_id)

    def _request(self, mail: Mail) -> dict[str, Any]:
        request = {
            # This replaces the From header, so it needs the name too.
            "FromEmailAddress": header_mailbox(mail.author).replace("\r\n", ""),
            "Destination": {"ToAddresses": [mail.recipient]},
            "Content": {"Raw": {"Data": b64encode(mail.data).decode()}},
            "EmailTags": [{"Name": ID_TAG, "Value": mail.public_id}],
        }
        if name := self._ses.relay.configuration_set:
            request["ConfigurationSetName"] = name
        return request


def _classify(error: AwsError, mail: Mail) -> Verdict:
    """Classifies an error from SES's API, which never counts as a bounce of the address."""
    if error.is_throttling:
        return Verdict.OUT_OF_QUOTA if "daily" in error.text.lower() else Verdict.THROTTLED
    if error.status >= 500:
        return Verdict.BROKEN
    if OUR_ACCOUNT.search(error.text) and error.name == "MessageRejected":
        return Verdict.LOGIN_REFUSED
    if error.name == "MessageRejected":
        named = {word.rstrip(".") for word in _NAME_IN_TEXT.findall(error.text.lower())}
        blames_sender = named & {mail.sender.lower(), mail.author.domain}
        return Verdict.SENDER_REFUSED if blames_sender else Verdict.REFUSED
    return _BY_NAME.get(error.name) or _BY_STATUS.get(error.status, Verdict.RELAY_FAULT)
