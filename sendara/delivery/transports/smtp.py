"""Opens SMTP connections: aiosmtplib connects, secures and logs in, then `smtp_exchange` sends."""

import asyncio
import ssl
from enum import StrEnum
from typing import cast

import aiosmtplib

from sendara.config import RelaySettings
from sendara.core.clock import SECOND, Clock
from sendara.delivery.transports import ConnectError, Result, Verdict
from sendara.delivery.transports.smtp_exchange import SmtpConnection
from sendara.delivery.transports.smtp_wire import Reply, Wire
from sendara.net.outbound import tls_context


class Step(StrEnum):
    CONNECT = "connect"
    TLS = "tls"
    LOGIN = "login"


class SmtpConnectError(ConnectError):
    def __init__(self, result: Result, step: Step, cause: BaseException | None = None) -> None:
        super().__init__(result.verdict, result.detail)
        self.step = step
        self.cause = cause


class SmtpTransport:
    def __init__(self, relay: RelaySettings, own_host: str, clock: Clock) -> None:
        self._relay = relay
        self._clock = clock
        self._greeting_name = _greeting_name(own_host)
        secure = relay.tls != "none"
        self._tls_context = tls_context(relay.ca_file, "relays.ca_file") if secure else None

    async def connect(self) -> SmtpConnection:
        relay = self._relay
        client = aiosmtplib.SMTP(
            hostname=relay.host,
            port=relay.port,
            local_hostname=self._greeting_name,
            use_tls=relay.tls == "tls",
            start_tls=False,
            tls_context=self._tls_context,
            timeout=None,
        )
        step = Step.CONNECT
        try:
            async with self._clock.deadline(relay.timeout_seconds * SECOND):
                await client.connect()
                await _greet(client)
                if relay.tls == "starttls":
                    step = Step.TLS
                    await client.starttls()
                    await _greet(client)
                if relay.username:
                    step = Step.LOGIN
                    await client.login(relay.username, relay.password.get_secret_value())
        except BaseException as error:
            client.close()
            if isinstance(error, aiosmtplib.SMTPException | OSError | ValueError):
                raise _connect_error(error, step, relay) from None
            raise
        if not client.is_connected:
            closed = Result(Verdict.UNREACHABLE, "the relay closed the connection")
            raise SmtpConnectError(closed, step)
        wire = Wire(cast(asyncio.Transport, client.transport), self._clock)
        return SmtpConnection(wire, client.esmtp_extensions, relay, self._clock)


async def _greet(client: aiosmtplib.SMTP) -> None:
    if client.is_ehlo_or_helo_needed:
        try:
            await client.ehlo()
        except aiosmtplib.SMTPHeloError:
            if not client.is_connected:
                raise
            await client.helo()


def _connect_error(error: Exception, step: Step, relay: RelaySettings) -> SmtpConnectError:
    # aiosmtplib wraps the socket's errors.
    cause = error.__cause__ if isinstance(error.__cause__, OSError) else error
    step = Step.TLS if isinstance(cause, ssl.SSLError) else step
    return SmtpConnectError(_connect_result(error, relay), step, cause)


def _connect_result(error: Exception, relay: RelaySettings) -> Result:
    if isinstance(error, aiosmtplib.SMTPResponseException):
        reply = Reply.of(error.code, error.message)
        return Result(
            Verdict.LOGIN_REFUSED if reply.code >= 500 else Verdict.UNREACHABLE,
            str(reply),
        )
    if isinstance(error, TimeoutError):
        detail = f"{relay.host}:{relay.port} did not answer within {relay.timeout_seconds:g} s"
        return Result(Verdict.UNREACHABLE, detail)
    return Result(Verdict.UNREACHABLE, str(error) or type(error).__name__)


def _greeting_name(host: str) -> str:
    """Returns our host name for EHLO, with an IP address in brackets (RFC 5321, 4.1.3)."""
    if ":" in host:
        return f"[IPv6:{host}]"
    return f"[{host}]" if host.replace(".", "").isdigit() else host
