"""Defines what a transport is, and holds one for SMTP, SES, Twilio, web push and local use.

A transport only reports what happened to a message; `worker.retries` decides what follows. Start
with the types below, then `smtp`.
"""

from collections.abc import Awaitable, Callable
from enum import StrEnum, auto
from typing import Protocol, Self

from msgspec import Struct

from sendara.formats.addresses import Mailbox


class Mail(Struct, frozen=True):
    message_id: int
    public_id: str
    author: Mailbox  # of the From header
    sender: str
    recipient: str
    data: bytes  # MIME with CRLF line ends, the last line's included; for SMS and push, JSON


class Verdict(StrEnum):
    """Classifies the result of one attempt to hand a message to a relay."""

    # About the message
    ACCEPTED = auto()
    SIMULATED = auto()  # accepted, though no relay was involved
    HARD_BOUNCE = auto()
    SOFT_BOUNCE = auto()
    COMPLAINT = auto()
    STOPPED = auto()  # the number has replied STOP
    REFUSED = auto()
    DEFERRED = auto()
    UNANSWERED = auto()  # the message may have been sent; the relay is not at fault
    WITHDRAWN = auto()  # we stopped it before the final dot
    # About the relay or the set-up
    UNREACHABLE = auto()
    LOGIN_REFUSED = auto()
    RELAY_FAULT = auto()
    SENDER_REFUSED = auto()
    THROTTLED = auto()
    OUT_OF_QUOTA = auto()
    BROKEN = auto()  # a server error, after which the message may have been sent
    # About the connection
    STALE = auto()  # the relay had finished with it while it lay in the pool
    INTERRUPTED = auto()  # before the final dot
    REPLY_LOST = auto()  # after it


class Result(Struct, frozen=True):
    verdict: Verdict
    detail: str = ""
    provider_id: str | None = None
    wait: int = 0  # the least that the other side asks for before another try


class ConnectError(Exception):
    def __init__(self, verdict: Verdict, detail: str) -> None:
        super().__init__(detail)
        self.result = Result(verdict, detail)


# Makes the in-flight commit. A transport awaits this last of all, and hands the mail over only if
# it returns True.
Clearance = Callable[[], Awaitable[bool]]


class Connection(Protocol):
    @property
    def is_usable(self) -> bool: ...

    async def send(self, mail: Mail, clear: Clearance) -> Result: ...

    def close(self) -> None: ...


class Transport(Protocol):
    async def connect(self) -> Connection:
        """Opens a connection to the relay, or raises ConnectError."""


class Connectionless:
    """Serves as the base of transports that keep no connection of their own, such as HTTP ones."""

    is_usable = True

    async def connect(self) -> Self:
        return self

    def close(self) -> None:
        return
