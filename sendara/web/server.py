"""Runs uvicorn on a socket of ours, and leaves signals to the daemon."""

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
from sendara.web.connections import Connection, Watch

_BACKLOG = 2048
# Longer than proxies and clients keep theirs, so that they are the ones to close.
_KEEP_ALIVE_SECONDS = 75


class _Uvicorn(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


class HttpServer:
    def __init__(
        self, app: ASGIApp, listener: socket.socket, clock: Clock, patience_seconds: int
    ) -> None:
        self._watch = Watch(clock)
        config = uvicorn.Config(
            app,
            http=cast(Any, partial(Connection, self._watch)),
            ws="none",
            lifespan="off",
            interface="asgi3",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            backlog=_BACKLOG,
            timeout_keep_alive=_KEEP_ALIVE_SECONDS,
            timeout_graceful_shutdown=patience_seconds,
        )
        self._server = _Uvicorn(config)
        self._task = asyncio.create_task(self._server.serve([listener]))

    async def stop(self) -> None:
        self._watch.stop()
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
