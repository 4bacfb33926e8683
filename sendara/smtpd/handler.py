"""Answers RCPT and DATA. A logged-in client may send mail; others can only deliver mail to us."""

import asyncio
from collections.abc import Sequence

from sendara.accounts.caller import Caller
from sendara.accounts.keys import Scope
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.feedback.inbound import inbound_router
from sendara.formats.addresses import check_email
from sendara.sending.single import single_send
from sendara.smtpd import submission
from sendara.web import auth
from sendara.web.services import Services

_REPLIES = {
    Code.UNAUTHORIZED: "535 5.7.8",
    Code.FORBIDDEN: "550 5.7.1",
    Code.FROM_NOT_VERIFIED: "550 5.7.1",
    Code.RECIPIENT_SUPPRESSED: "550 5.7.1",
    Code.SPEND_CAP_EXCEEDED: "550 5.7.1",
    Code.INVALID_REQUEST: "550 5.6.0",
    Code.RECIPIENT_UNDELIVERABLE: "550 5.1.3",
    Code.TRY_AGAIN: "452 4.2.2",
    Code.RATE_LIMIT_EXCEEDED: "451 4.7.0",
}
_TRY_LATER = "451 4.3.0"
_MAX_PARSERS = 2  # each takes several times its size in memory
# The pipeline's errors name the fields of the API.
_FIELDS = {"metadata.from_email": "From", "destination.email": "Recipient"}


class Handler:
    """Checks SMTP recipients and accepts mail, raising SendaraError to refuse.

    In each method, `secret` is the API key that the client logged in with, if any.
    """

    def __init__(self, services: Services) -> None:
        self._services = services
        self._db = services.db
        self._settings = services.settings
        self._parsers = asyncio.Semaphore(_MAX_PARSERS)

    async def caller(self, secret: str) -> Caller:
        """Returns the caller for an API key that may send, or raises an error.

        The key is checked for each mail, so that revoking it also affects open connections.
        """
        key = await self._services.authenticator.key_with(secret)
        auth.require_scope(key, [Scope.SEND])
        return key.caller

    async def check_recipient(self, secret: str | None, sender: str, text: str) -> str:
        if secret is None and text.lower() == inbound_router.POSTMASTER:
            return text
        try:
            address = check_email(text)
        except ValueError as error:
            raise SendaraError(Code.RECIPIENT_UNDELIVERABLE, f"Recipient: {error}") from None
        if secret is None:
            await self._db.read(inbound_router.check_recipient, self._settings, sender, address)
        else:
            await self._db.read(single_send.check_unsuppressed, await self.caller(secret), address)
        return address

    async def take(
        self, secret: str | None, sender: str, recipients: Sequence[str], data: bytes
    ) -> str:
        """Stores a submitted or inbound mail on disk, then returns the text of the 250 reply."""
        if secret is None:
            async with self._parsers:
                arrival = await asyncio.to_thread(
                    inbound_router.read, self._settings, sender, recipients, data
                )
            await self._db.write(inbound_router.take, self._settings, recipients, arrival)
            return "Received"
        caller = await self.caller(secret)
        self._services.request_limiter.take(caller.live_account_id, {})
        async with self._parsers:
            send = await asyncio.to_thread(submission.to_send, data, recipients)
        message_id = await self._db.write(single_send.send_once, caller, send)
        return f"Queued as {self._db.keyring.ids.encode(Kind.MESSAGE, message_id)}"


def refusal(error: SendaraError, *, at_login: bool = False) -> str:
    code = Code.UNAUTHORIZED if at_login and error.code is Code.FORBIDDEN else error.code
    field, colon, problem = error.message.partition(":")
    text = f"{_FIELDS.get(field, field)}{colon}{problem}".encode("ascii", "replace").decode()
    return f"{_REPLIES.get(code, _TRY_LATER)} {' '.join(text.split())[:400]}"
