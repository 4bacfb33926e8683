"""Reads an SMTP server's replies, any number at a time.

aiosmtplib drops every reply after the first of a pipelined group. So this protocol takes over the
socket once aiosmtplib has secured the connection and logged in.
"""

import asyncio
from collections import deque

from msgspec import Struct

from sendara.core.clock import SECOND, Clock

_MAX_REPLY_BYTES = 32_768
_MAX_UNREAD_REPLIES = 8
_MAX_TEXT = 500


class Reply(Struct, frozen=True):
    code: int
    text: str

    def __str__(self) -> str:
        return f"{self.code} {self.text}".strip()

    @classmethod
    def of(cls, code: int, text: str) -> "Reply":
        """Builds an SMTP reply, making its text printable and short enough to store and show."""
        if not text.isprintable():
            text = "".join(char if char.isprintable() else " " for char in text)
        return cls(code, text[:_MAX_TEXT])


class WireError(Exception):
    """Signals that the SMTP connection can no longer be used."""


class WireClosedError(WireError):
    """Signals that the relay closed the SMTP connection."""


class Wire(asyncio.Protocol):
    def __init__(self, transport: asyncio.Transport, clock: Clock) -> None:
        self._transport = transport
        self._clock = clock
        self._partial = b""
        self._lines: list[bytes] = []
        self._reply_bytes = 0
        self._replies: deque[Reply] = deque()
        self._congested = False
        self._error: WireError | None = None
        self._waiter: asyncio.Future[None] | None = None
        transport.set_protocol(self)

    @property
    def is_quiet(self) -> bool:
        """Returns whether the connection is open and has no unread data from the server."""
        return not (self._error or self._replies or self._partial or self._lines)

    def write(self, data: bytes) -> None:
        if self._error is None and not self._transport.is_closing():
            self._transport.write(data)

    async def reply(self, timeout: float) -> Reply:
        if not self._replies:
            await self._wait(timeout)
        if not self._replies:
            raise self._error or WireError("the relay sent no reply")
        return self._replies.popleft()

    async def drain(self, timeout: float) -> None:
        """Waits until the operating system has taken the written data, or the server replies."""
        if self._congested:
            await self._wait(timeout)
            self._congested = False

    def close(self) -> None:
        self._error = self._error or WireError("the connection was closed")
        self._transport.close()

    def abort(self, reason: str = "the connection was closed") -> None:
        self._fail(WireError(reason))
        self._transport.abort()

    def data_received(self, data: bytes) -> None:
        self._reply_bytes += len(data)
        if self._reply_bytes > _MAX_REPLY_BYTES:
            self.abort("the relay's reply is too long")
            return
        *lines, self._partial = (self._partial + data).split(b"\n")
        for line in lines:
            if not line[:3].isdigit() or line[3:4] not in b" -\r":
                self.abort(f"the relay's reply is not SMTP: {line[:80]!r}")
                return
            self._lines.append(line[4:].strip())
            if line[3:4] != b"-":
                text = b" ".join(self._lines).decode(errors="replace")
                self._replies.append(Reply.of(int(line[:3]), text))
                self._lines, self._reply_bytes = [], 0
        if len(self._replies) > _MAX_UNREAD_REPLIES:
            self.abort("the relay sends replies that nobody asked for")
        elif self._replies:
            self._wake()

    def connection_lost(self, exc: Exception | None) -> None:
        self._fail(WireClosedError("the relay closed the connection"))

    def pause_writing(self) -> None:
        self._congested = True

    def resume_writing(self) -> None:
        if self._congested:
            self._congested = False
            self._wake()

    async def _wait(self, timeout: float) -> None:
        if self._error:
            return
        self._waiter = asyncio.get_running_loop().create_future()
        timer = self._clock.call_later(
            timeout * SECOND, lambda: self.abort(f"the relay did not answer within {timeout:g} s")
        )
        try:
            await self._waiter
        finally:
            timer.cancel()
            self._waiter = None

    def _fail(self, error: WireError) -> None:
        self._error = self._error or error
        self._wake()

    def _wake(self) -> None:
        if self._waiter is not None and not self._waiter.done():
            self._waiter.set_result(None)
