"""Drops HTTP clients that stall. uvicorn times only the pause between two requests.

A connection is stalled while it is the client's turn, and nothing much comes or is read.
"""

import asyncio
import resource
from typing import Any, cast

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from sendara.core.clock import SECOND, Clock
from sendara.core.logs import Log
from sendara.web.write_coalescing import OneWrite

log = Log(__name__)

_LOOK_EVERY = 10 * SECOND
_LOOKS_OF_PATIENCE = 9
_PROGRESS = 10_000  # bytes that earn a slow upload more time
_LONGEST_HEAD = 65_536
_SHARE_OF_HANDLES = 0.75  # the database, the relays and webhooks need the others


class Connection(HttpToolsProtocol):
    def __init__(self, watch: "Watch", **options: Any) -> None:
        super().__init__(**options)
        self._watch = watch
        self._received = 0
        self._head_bytes: int | None = 0
        self._stalled_looks = 0
        self._last_seen: object = (None, 0)

    @property
    def awaits_client(self) -> bool:
        cycle = self.cycle
        if cycle is None or cycle.response_complete or self.transport.get_write_buffer_size():
            return True
        return cycle.more_body and not self.flow.read_paused

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._watch.add(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._watch.discard(self)
        super().connection_lost(exc)

    def data_received(self, data: bytes) -> None:
        self._received += len(data)
        super().data_received(data)
        if self._head_bytes is None:  # some of this piece was a body, or ended a head
            self._head_bytes = 0
        else:
            self._head_bytes += len(data)
            if self._head_bytes > _LONGEST_HEAD and not self.transport.is_closing():
                self.send_400_response(f"The headers are over {_LONGEST_HEAD:,} bytes.")

    def on_headers_complete(self) -> None:
        self._head_bytes = None
        super().on_headers_complete()
        if self.cycle is not None:
            self.cycle.transport = cast(asyncio.Transport, OneWrite(self.transport))

    def on_body(self, body: bytes) -> None:
        """What follows a chunked body is headers again, and counts as a head does."""
        self._head_bytes = None
        super().on_body(body)

    def has_stalled(self) -> bool:
        """Call it once for each look: it counts those in a row that have found no progress."""
        seen = self.cycle, self.transport.get_write_buffer_size()
        if seen != self._last_seen or self._received >= _PROGRESS or not self.awaits_client:
            self._last_seen, self._received, self._stalled_looks = seen, 0, 0
        else:
            self._stalled_looks += 1
        return self._stalled_looks >= _LOOKS_OF_PATIENCE


class Watch:
    """Looks at every connection now and then, and makes room when file handles run short."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._connections: dict[Connection, None] = {}  # the oldest first
        self._dropped = 0
        self._timer = clock.call_later(_LOOK_EVERY, self._look)

    def add(self, connection: Connection) -> None:
        self._connections[connection] = None
        handles, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
        if 0 < handles * _SHARE_OF_HANDLES < len(self._connections):
            self._drop(next(one for one in self._connections if one.awaits_client))

    def discard(self, connection: Connection) -> None:
        self._connections.pop(connection, None)

    def stop(self) -> None:
        self._timer.cancel()

    def _look(self) -> None:
        self._timer = self._clock.call_later(_LOOK_EVERY, self._look)
        for connection in [one for one in self._connections if one.has_stalled()]:
            self._drop(connection)
        if self._dropped:
            log.warning("stalled HTTP clients were dropped", count=self._dropped)
            self._dropped = 0

    def _drop(self, connection: Connection) -> None:
        """Closing would wait for a client that does not read."""
        self.discard(connection)
        connection.transport.abort()
        self._dropped += 1
