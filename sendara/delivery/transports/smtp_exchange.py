"""Sends messages over one open SMTP connection, pipelining where the relay allows that.

The dot that ends DATA is written only after the in-flight commit, which records on disk that the
message is being handed over. Without that dot, a relay discards the mail.
"""

import math
import re
from collections.abc import Mapping

from sendara.config import RelaySettings
from sendara.core.clock import MINUTE, Clock
from sendara.delivery.transports import Clearance, Mail, Result, Verdict
from sendara.delivery.transports.smtp_classifier import Stage, classify
from sendara.delivery.transports.smtp_wire import Reply, Wire, WireClosedError, WireError

_GO_AHEAD = {Stage.MAIL: (250,), Stage.RCPT: (250, 251), Stage.DATA: (354,)}
_CLOSING = 421
_DOT = b".\r\n"
_LEADING_DOT = re.compile(rb"\n\.")  # twice as fast here as bytes.replace
# A message this small leaves in one go anyway, so it waits to share the final dot's write.
_ONE_WRITE = 32_768
_MAX_CONNECTION_AGE = 5 * MINUTE
_SES_ID = re.compile(r"Ok ([\w-]{20,})")


class SmtpConnection:
    def __init__(
        self, wire: Wire, extensions: Mapping[str, str], relay: RelaySettings, clock: Clock
    ) -> None:
        self._wire = wire
        self._clock = clock
        self._is_amazon = relay.is_amazon
        self._max_messages = relay.max_per_connection or math.inf
        self._retires_at = clock.now() + _MAX_CONNECTION_AGE
        self._extensions = dict(extensions)
        self._timeout = relay.timeout_seconds
        self._final_timeout = relay.final_timeout_seconds
        self._messages = 0
        self._between_messages = True
        self._pipelines = relay.pipelining and "pipelining" in extensions
        self._announced: Mail | None = None

    @property
    def is_usable(self) -> bool:
        return self._lasts_for(1) and self._is_idle

    @property
    def takes_a_follower(self) -> bool:
        """Returns whether the next message's envelope may be pipelined behind the current message.

        Ask this while the current message awaits its in-flight commit. The answer is always False
        during a connection's first message.
        """
        return self._pipelines and self._messages > 0 and self._lasts_for(2)

    def announce(self, mail: Mail) -> None:
        """Pipelines the next mail's envelope with the end of the current DATA, saving a round trip.

        RFC 2920, 3.1 allows that. The given mail must then be sent next, or the connection closed.
        """
        if not _needs_utf8(mail):
            self._announced = mail

    def _lasts_for(self, messages: int) -> bool:
        has_room = self._messages + messages <= self._max_messages
        return has_room and self._clock.now() < self._retires_at

    @property
    def _is_idle(self) -> bool:
        return self._between_messages and self._wire.is_quiet

    def close(self) -> None:
        """Closes the connection, with QUIT if it is idle.

        A busy connection is closed abruptly, so that the relay discards the partial mail.
        """
        if self._is_idle:
            self._wire.write(b"QUIT\r\n")
            self._wire.close()
        else:
            self._wire.abort()

    async def send(self, mail: Mail, clear: Clearance) -> Result:
        if _needs_utf8(mail) and "smtputf8" not in self._extensions:
            return Result(Verdict.REFUSED, "The relay takes only ASCII addresses (no SMTPUTF8).")
        self._between_messages = False
        ahead, last = _split(mail.data)
        try:
            if refusal := await self._open(mail) or await self._prepare(ahead, clear):
                return refusal
        except WireError as error:
            return Result(Verdict.INTERRUPTED, str(error))
        finally:
            self._messages += 1
        return await self._finish(last)

    def _envelope(self, mail: Mail) -> tuple[str, str, str]:
        options = f" SIZE={len(mail.data)}" if "size" in self._extensions else ""
        options += " SMTPUTF8" if _needs_utf8(mail) else ""
        return (
            f"MAIL FROM:<{mail.sender}>{options}\r\n",
            f"RCPT TO:<{mail.recipient}>\r\n",
            "DATA\r\n",
        )

    async def _open(self, mail: Mail) -> Result | None:
        """Sends MAIL, RCPT and DATA, in one round trip where the relay allows that."""
        commands, pipelined = self._envelope(mail), self._pipelines
        if pipelined and self._announced is not mail:
            self._wire.write("".join(commands).encode())
        self._announced = None
        for sent, (stage, command) in enumerate(zip(_GO_AHEAD, commands, strict=True), start=1):
            if not pipelined:
                self._wire.write(command.encode())
            may_be_stale = self._messages > 0 and stage is Stage.MAIL
            try:
                reply = await self._wire.reply(self._timeout)
            except WireClosedError:
                if may_be_stale:
                    return Result(Verdict.STALE)
                raise
            if may_be_stale and 400 <= reply.code < 500:  # many relays cap a connection's messages
                return Result(Verdict.STALE)
            if reply.code not in _GO_AHEAD[stage]:
                await self._reset(reply, unread=len(commands) - sent if pipelined else 0)
                return _refusal(stage, reply, otherwise=Verdict.INTERRUPTED)
        return None

    async def _prepare(self, ahead: bytes, clear: Clearance) -> Result | None:
        """Writes the body if it is large, and then makes the in-flight commit.

        Returns None if sending may go on, or else the attempt's result. A crash after the commit
        leaves the message unconfirmed, so the slow write is done before the commit.
        """
        if ahead:
            self._wire.write(ahead)
            await self._wire.drain(self._final_timeout)
        if self._wire.is_quiet and not await clear():
            return Result(Verdict.WITHDRAWN)
        if self._wire.is_quiet:
            return None
        early = await self._wire.reply(self._timeout)
        return _refusal(Stage.DATA, early, otherwise=Verdict.INTERRUPTED)

    async def _finish(self, last: bytes) -> Result:
        follower = self._announced
        self._wire.write(last + "".join(self._envelope(follower)).encode() if follower else last)
        try:
            reply = await self._wire.reply(self._final_timeout)
        except WireError as error:
            return Result(Verdict.REPLY_LOST, str(error))
        if reply.code == 250:
            self._between_messages = follower is None
            named = _SES_ID.fullmatch(reply.text) if self._is_amazon else None
            return Result(Verdict.ACCEPTED, str(reply), named[1] if named else None)
        if follower is None:
            await self._reset(reply, unread=0)
        return _refusal(Stage.DATA, reply, otherwise=Verdict.REPLY_LOST)

    async def _reset(self, refusal: Reply, unread: int) -> None:
        """Sends RSET after a refusal, if possible, so that the connection can be used again."""
        if refusal.code == _CLOSING or not _is_refusal(refusal):
            return
        try:
            for _ in range(unread):
                if (await self._wire.reply(self._timeout)).code == 354:
                    return  # it wants a body all the same, and only hanging up declines that
            self._wire.write(b"RSET\r\n")
            self._between_messages = (await self._wire.reply(self._timeout)).code == 250
        except WireError:
            return


def _split(data: bytes) -> tuple[bytes, bytes]:
    """Dot-stuffs a mail and splits it into the bytes sent before and after the in-flight commit."""
    stuffed = _LEADING_DOT.sub(b"\n..", data)
    return (b"", stuffed + _DOT) if len(data) <= _ONE_WRITE else (stuffed, _DOT)


def _needs_utf8(mail: Mail) -> bool:
    return not (mail.sender.isascii() and mail.recipient.isascii())


def _is_refusal(reply: Reply) -> bool:
    return 400 <= reply.code < 600


def _refusal(stage: Stage, reply: Reply, *, otherwise: Verdict) -> Result:
    if _is_refusal(reply):
        return Result(classify(stage, reply), str(reply))
    return Result(otherwise, f"the relay's reply makes no sense here: {reply}")
