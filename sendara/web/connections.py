"""Drops HTTP clients that stall, since uvicorn times out only the pause between two requests.

A connection is stalled while the server waits for the client to send or read, and almost nothing is
transferred.
"""

import asyncio
import resource
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from sendara.core.clock import SECOND, Clock
from sendara.core.logs import Log
from sendara.web.write_coalescing import CoalescingTransport

log = Log(__name__)

_CHECK_INTERVAL = 10 * SECOND
_MAX_STALLED_CHECKS = 9
_MIN_PROGRESS_BYTES = 10_000  # receiving this much counts as progress in a slow upload
_MAX_HEADER_BYTES = 65_536
_SHARE_OF_HANDLES = 0.75  # the database, the relays and webhooks need the others


class Connection(HttpToolsProtocol):
    def __init__(self, monitor: "StallMonitor", **options: Any) -> None:
        super().__init__(**options)
        self._monitor = monitor
        self._received = 0
        self._header_bytes: int | None = 0
        self._stalled_checks = 0
        self._last_seen: object = (None, 0)

    @property
    def awaits_client(self) -> bool:
        cycle = self.cycle
        if cycle is None or cycle.response_complete or self.transport.get_write_buffer_size():
            return True
        return cycle.more_body and not self.flow.read_paused

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._monitor.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._monitor.discard(self)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._received += len(data)
        super().data_received(data)
        if self._header_bytes is None:  # some of this piece was a body, or ended the headers
            self._header_bytes = 0
        else:
            self._header_bytes += len(data)
            if self._header_bytes > _MAX_HEADER_BYTES and not self.transport.is_closing():
                self.send_400_response(f"The headers are over {_MAX_HEADER_BYTES:,} bytes.")

    def on_headers_complete(self) -> None:
        self._header_bytes = None
        super().on_headers_complete()
        if self.cycle is not None:
            self.cycle.transport = cast(asyncio.Transport, CoalescingTransport(self.transport))

    def on_body(self, body: bytes) -> None:
        """Passes on a piece of the request body, and restarts the count of header bytes.

        Trailers can follow a chunked body, and they have the same size limit as headers.
        """
        self._header_bytes = None
        super().on_body(body)

    def has_stalled(self) -> bool:
        """Returns whether the client has made no progress for too many checks in a row.

        Each call counts as one check, so call it once in each interval.
        """
        seen = self.cycle, self.transport.get_write_buffer_size()
        if (
            seen != self._last_seen
            or self._received >= _MIN_PROGRESS_BYTES
            or not self.awaits_client
        ):
            self._last_seen, self._received, self._stalled_checks = seen, 0, 0
        else:
            self._stalled_checks += 1
        return self._stalled_checks >= _MAX_STALLED_CHECKS


class StallMonitor:
    """Drops stalled HTTP connections at regular checks.

    When file handles run short, it also drops the oldest connection that is waiting for its client.
    """

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._connections: dict[Connection, None] = {}  # the oldest first
        self._dropped = 0
        self._timer = clock.call_later(_CHECK_INTERVAL, self._check)

    def add(self, connection: Connection) -> None:
        self._connections[connection] = None
        handles, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < handles * _SHARE_OF_HANDLES < len(self._connections):
            self._drop(next(client for client in self._connections if client.awaits_client))

    def discard(self, connection: Connection) -> None:
        self._connections.pop(connection, None)

    def stop(self) -> None:
        self._timer.cancel()

    def _check(self) -> None:
        self._timer = self._clock.call_later(_CHECK_INTERVAL, self._check)
        for connection in [client for client in self._connections if client.has_stalled()]:
            self._drop(connection)
        if self._dropped:
            log.warning("stalled HTTP clients were dropped", count=self._dropped)
            self._dropped = 0

    def _drop(self, connection: Connection) -> None:
        """Aborts a connection, since a normal close would wait for a client that is not reading."""
        self.discard(connection)
        connection.transport.abort()
        self._dropped += 1
