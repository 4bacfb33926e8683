"""Keeps a relay's connections open between messages, and closes them when they lie idle."""

from sendara.core.clock import SECOND, Clock, Timer
from sendara.delivery.transports import Connection, Transport

_IDLE_FOR = 20 * SECOND


class ConnectionPool:
    def __init__(self, transport: Transport, clock: Clock) -> None:
        self.open = 0
        self._transport = transport
        self._clock = clock
        self._idle: list[Connection] = []
        self._timer: Timer | None = None
        self._used_at = 0

    async def take(self) -> Connection:
        """Returns an idle connection or opens a new one. Raises ConnectError if that fails."""
        while self._idle:
            connection = self._idle.pop()
            if connection.is_usable:
                return connection
            self._discard(connection)
        connection = await self._transport.connect()
        self.open += 1
        return connection

    def give_back(self, connection: Connection) -> None:
        if not connection.is_usable:
            self._discard(connection)
            return
        self._idle.append(connection)
        self._used_at = self._clock.now()
        self._timer = self._timer or self._clock.call_later(_IDLE_FOR, self._expire)

    def close_idle(self) -> None:
        if self._timer:
            self._timer.cancel()
            self._timer = None
        while self._idle:
            self._discard(self._idle.pop())

    def _expire(self) -> None:
        remaining = self._used_at + _IDLE_FOR - self._clock.now()
        if remaining > 0:
            self._timer = self._clock.call_later(remaining, self._expire)
        else:
            self.close_idle()

    def _discard(self, connection: Connection) -> None:
        self.open -= 1
        connection.close()
