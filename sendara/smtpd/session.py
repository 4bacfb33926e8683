"""Serves one SMTP client. aiosmtpd speaks the protocol, apart from the login and DATA."""

import asyncio
import ssl
from collections.abc import Callable
from typing import Any, cast

from aiosmtpd.smtp import SMTP, AuthResult, Envelope, TLSSetupException

from sendara.core.clock import MINUTE, Clock
from sendara.core.errors import SendaraError
from sendara.core.logs import Log
from sendara.smtpd.handler import Handler, refusal

log = Log(__name__)

_MAX_RECIPIENTS = 100
# Each recipient costs a stored mail and a webhook. A server sends again for any that were refused.
_MAX_INBOUND_RECIPIENTS = 10
_CALL_LIMITS = {"AUTH": 3, "EHLO": 10, "HELO": 10, "*": 100_000}
_TIMEOUT = 5 * MINUTE  # RFC 5321, 4.5.3.2.7
_PROGRESS = 500_000  # bytes that earn a slow upload more time
_END = b"\r\n.\r\n"


class Session(SMTP):
    line_length_limit = 65_536  # of the read buffer; a mail's lines may be longer

    def __init__(
        self,
        handler: Handler,
        hostname: str,
        tls: ssl.SSLContext | None,
        max_bytes: int,
        may_open: Callable[["Session"], bool],
        clock: Clock,
    ) -> None:
        self.is_storing = False
        self._handler = handler
        self._max_bytes = max_bytes
        self._may_open = may_open
        self._clock = clock
        super().__init__(
            _Hooks(),
            hostname=hostname,
            ident="ESMTP Sendara",
            data_size_limit=max_bytes,
            enable_SMTPUTF8=True,
            tls_context=tls,
            auth_require_tls=tls is not None,
            authenticator=_note_password,
            command_call_limit=_CALL_LIMITS,
            loop=asyncio.get_running_loop(),
        )

    @property
    def client_address(self) -> str:
        peer: Any = self.session and self.session.peer
        return str(peer[0]) if peer else ""

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        is_new = self.transport is None  # STARTTLS makes the connection again
        super().connection_made(transport)
        if is_new and not self._may_open(self):
            self.hang_up("421 4.7.0 Too many connections; try again later")

    def hang_up(self, reply: str) -> None:
        if self.transport is not None and not self.transport.is_closing():
            self._writer.write(f"{reply}\r\n".encode())
            self.transport.close()

    async def auth_PLAIN(self, server: Any, args: list[str]) -> AuthResult:  # noqa: N802
        return await self._log_in(await super().auth_PLAIN(server, args))

    async def auth_LOGIN(self, server: Any, args: list[str]) -> AuthResult:  # noqa: N802
        return await self._log_in(await super().auth_LOGIN(server, args))

    async def add_recipient(self, envelope: Envelope, text: str) -> str:
        limit = _MAX_RECIPIENTS if self._secret else _MAX_INBOUND_RECIPIENTS
        if len(envelope.rcpt_tos) >= limit:
            return "452 4.5.3 Too many recipients"
        try:
            sender = envelope.mail_from or ""
            envelope.rcpt_tos.append(
                await self._handler.check_recipient(self._secret, sender, text)
            )
        except SendaraError as error:
            return refusal(error)
        return "250 2.1.5 OK"

    async def smtp_DATA(self, arg: str) -> None:  # noqa: N802
        """Handles the DATA command.

        aiosmtpd's own handler refuses long lines, and holds an endless line in memory.
        """
        envelope = self.envelope
        if not (envelope and envelope.rcpt_tos):
            await self.push("503 5.5.1 No recipient has been accepted")
            return
        await self.push("354 End data with <CR><LF>.<CR><LF>")
        data = await self._read_mail()
        self._set_post_data_state()  # type: ignore[no-untyped-call]
        if data is None:
            await self.push(f"552 5.3.4 The mail is over {self._max_bytes:,} bytes")
            return
        self.is_storing = True
        try:
            sender, recipients = envelope.mail_from or "", envelope.rcpt_tos
            reply = await self._handler.take(self._secret, sender, recipients, data)
            await self.push(f"250 2.0.0 {reply}")
        except SendaraError as error:
            await self.push(refusal(error))
        finally:
            self.is_storing = False

    def _reset_timeout(self, duration: float | None = None) -> None:
        if self._timeout_handle is not None:
            self._timeout_handle.cancel()
        self._timeout_handle = cast(Any, self._clock.call_later(_TIMEOUT, self._time_out))

    def _time_out(self) -> None:
        """Aborts a stalled client's connection.

        A normal close would wait for ever if the client has stopped reading.
        """
        log.warning("a stalled SMTP client was dropped", client=self.client_address)
        self.hang_up("421 4.4.2 Timed out; try again later")
        if self.transport is not None:
            cast(asyncio.Transport, self.transport).abort()

    @property
    def _secret(self) -> str | None:
        return self.session.auth_data if self.session and self.session.authenticated else None

    async def _log_in(self, given: AuthResult) -> AuthResult:
        """Checks the SMTP password as an API key.

        This is not done in aiosmtpd's login hook, which cannot await the database.
        """
        if not given.success:
            return given
        try:
            await self._handler.caller(str(given.auth_data))
        except SendaraError as error:
            log.warning("SMTP login refused", client=self.client_address, code=error.code)
            return AuthResult(success=False, handled=False, message=refusal(error, at_login=True))
        return given

    async def _read_mail(self) -> bytes | None:
        """Reads a mail after DATA, and returns None if it is too large.

        Only CRLF, dot, CRLF ends the mail, so no second mail can be smuggled inside it.
        """
        data, too_large, timed_at = bytearray(b"\r\n"), False, 0
        while not data.endswith(_END):
            if len(data) > self._max_bytes + len(_END):
                data, too_large = data[-len(_END) :], True
            try:
                data += await self._reader.readuntil(b".\r\n")
            except asyncio.LimitOverrunError as error:
                data += await self._reader.readexactly(error.consumed)
            if len(data) - timed_at > _PROGRESS:
                timed_at = len(data)
                self._reset_timeout()
        if too_large or len(data) > self._max_bytes + len(_END):
            return None
        # Clients that end their lines with a bare LF double the dots after that, too.
        return bytes(data[:-3]).replace(b"\n..", b"\n.")[2:]


class _Hooks:
    async def handle_RCPT(  # noqa: N802
        self, server: Session, _session: Any, envelope: Envelope, address: str, _options: Any
    ) -> str:
        return await server.add_recipient(envelope, address)

    async def handle_exception(self, error: Exception) -> str:
        if not isinstance(error, TLSSetupException | OSError | asyncio.IncompleteReadError):
            log.exception("SMTP session failed")
        return "451 4.3.0 Something went wrong on the server; try again later"


def _note_password(*arguments: Any) -> AuthResult:
    """Passes the client's password on unchecked, for `Session._log_in` to check."""
    return AuthResult(success=True, auth_data=arguments[-1].password.decode(errors="replace"))
