"""Checks a relay's connection, encryption and login, and explains what failed.

The check sends no mail, and changes neither the relay's health nor its queue.
"""

import socket
import ssl
from dataclasses import dataclass

from sendara.config import RelaySettings
from sendara.core.clock import Clock
from sendara.core.errors import SetupError
from sendara.delivery.transports import Verdict
from sendara.delivery.transports.smtp import SmtpConnectError, SmtpTransport, Step
from sendara.net.aws import AwsError, Ses
from sendara.net.outbound import Outbound, OutboundError

_TLS_MODES = 'Port 587 usually takes tls = "starttls", and port 465 tls = "tls".'


@dataclass(frozen=True, slots=True)
class Check:
    step: Step
    passed: bool
    message: str
    detail: str = ""  # of a failure, as the relay or the system gave it


async def run(relay: RelaySettings, own_host: str, outbound: Outbound, clock: Clock) -> list[Check]:
    """Connects to a relay, and returns the steps that passed, then the one that failed, if any."""
    if relay.type == "ses":
        return await _try_ses(Ses(relay, outbound))
    passed = [Check(step, True, _success(step, relay)) for step in Step]
    try:
        (await SmtpTransport(relay, own_host, clock).connect()).close()
    except SetupError as error:
        return [Check(Step.TLS, False, "The relay's ca_file cannot be read.", str(error))]
    except SmtpConnectError as error:
        failed = Check(error.step, False, _failure(error, relay), str(error))
        return [*passed[: list(Step).index(error.step)], failed]
    return passed


def _success(step: Step, relay: RelaySettings) -> str:
    if step is Step.CONNECT:
        return f"Connected to {relay.host} on port {relay.port}."
    if step is Step.LOGIN:
        return "The login was accepted." if relay.username else "No login is set up."
    if relay.tls == "none":
        return 'The connection is not encrypted, as tls = "none" asks.'
    return "The connection is encrypted, and the certificate is valid."


def _failure(error: SmtpConnectError, relay: RelaySettings) -> str:
    cause, place = error.cause, f"{relay.host} on port {relay.port}"
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"The relay's certificate is not valid for {relay.host}. Check the host's name; if "
            "the certificate is from an authority of your own, name that in ca_file."
        )
    if error.step is Step.TLS:
        return f"The connection could not be encrypted. {_TLS_MODES}"
    if error.step is Step.LOGIN:
        if error.result.verdict is Verdict.LOGIN_REFUSED:
            return "The relay refused the login. Check the username and the password."
        return "The login could not be made. Many relays take one only over TLS."
    if isinstance(cause, socket.gaierror):
        return f"DNS does not know {relay.host}. Check its spelling."
    if isinstance(cause, TimeoutError):
        return f"{place} did not answer. Your hosting provider may block that port. {_TLS_MODES}"
    if isinstance(cause, OSError):
        return f"No connection could be made to {place}. Check the host and the port."
    return f"{place} answered, but refused the connection."


async def _try_ses(ses: Ses) -> list[Check]:
    connected = Check(Step.CONNECT, True, f"Connected to Amazon SES in {ses.relay.region}.")
    try:
        await ses.call("GET", "account")
    except OutboundError as error:
        return [Check(Step.CONNECT, False, "Amazon SES could not be reached.", str(error))]
    except AwsError as error:
        if error.name == "AccessDeniedException":  # it may be allowed to send all the same
            message = "SES knows the key, which may not read the account's limits (ses:GetAccount)."
            return [connected, Check(Step.LOGIN, True, message)]
        is_refused = error.status in (401, 403)
        message = (
            "SES refused the key. Check it and its secret."
            if is_refused
            else "SES reported an error."
        )
        return [connected, Check(Step.LOGIN, False, message, str(error))]
    return [connected, Check(Step.LOGIN, True, "SES accepted the key.")]
