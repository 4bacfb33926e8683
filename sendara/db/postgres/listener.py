"""Hears the topics that other processes commit, through LISTEN and NOTIFY."""

import asyncio
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import psycopg

from sendara.db.engine import EVERYTHING
from sendara.db.postgres.server import Server

CHANNEL = "sendara"


def payload(sender: str, topics: Collection[str]) -> str:
    return "\n".join([sender, *topics])


class Listener:
    def __init__(self, server: Server, own_name: str) -> None:
        self.heard_everything = False  # it is left to be asked for, since a command sends many
        self._server = server
        self._own_name = own_name
        self._task: asyncio.Task[None] | None = None

    @property
    def is_listening(self) -> bool:
        return self._task is not None and not self._task.done()

    async def start(self, hear: Callable[[str], None]) -> None:
        """Raises psycopg.Error."""
        connection = await self._server.connect_on_the_loop()
        self._task = asyncio.create_task(self._listen(connection, hear, ready := asyncio.Event()))
        await ready.wait()

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _listen(
        self,
        connection: psycopg.AsyncConnection[Any],
        hear: Callable[[str], None],
        ready: asyncio.Event,
    ) -> None:
        try:
            with suppress(psycopg.Error):
                await connection.execute(f"LISTEN {CHANNEL}")
                ready.set()
                async for news in connection.notifies():
                    sender, *topics = news.payload.split("\n")
                    if sender != self._own_name:
                        self._pass_on(topics, hear)
        finally:
            ready.set()
            await connection.close()

    def _pass_on(self, topics: list[str], hear: Callable[[str], None]) -> None:
        for topic in topics:
            if topic == EVERYTHING:
                self.heard_everything = True
            else:
                hear(topic)
