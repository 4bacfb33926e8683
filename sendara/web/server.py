"""Runs uvicorn on a socket that the daemon has opened, and leaves signal handling to the daemon."""

import asyncio
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, cast

import uvicorn
from starlette.types import ASGIApp

from sendara.core.clock import Clock
from sendara.core.errors import SetupError
from sendara.web.connections import Connection, StallMonitor

_BACKLOG = 2048
# This is longer than the idle timeouts of proxies and clients, so that they close first.
_KEEP_ALIVE_SECONDS = 75


class _Uvicorn(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


class HttpServer:
    def __init__(
        self, app: ASGIApp, listener: socket.socket, clock: Clock, stop_timeout_seconds: int
    ) -> None:
        self._monitor = StallMonitor(clock)
        config = uvicorn.Config(
            app,
            http=cast(Any, partial(Connection, self._monitor)),
            ws="none",
            lifespan="off",
            interface="asgi3",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            backlog=_BACKLOG,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=stop_timeout_seconds,
        )
        self._server = _Uvicorn(config)
        self._task = asyncio.create_task(self._server.serve([listener]))

    async def stop(self) -> None:
        self._monitor.stop()
        self._server.should_exit = True
        await self._task


def listen(host: str, port: int, section: str = "server") -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise SetupError(
            f"Cannot listen on {host}:{port}: {cause}. See {section}.host and {section}.port."
        ) from None
