"""Receives the topics that other processes publish when they commit, through LISTEN and NOTIFY."""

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
        self.must_wake_all = False  # this is polled, since one command can set it many times
        self._server = server
        self._own_name = own_name
        self._task: asyncio.Task[None] | None = None

    @property
    def is_listening(self) -> bool:
        return self._task is not None and not self._task.done()

    async def start(self, on_topic: Callable[[str], None]) -> None:
        """Connects and starts passing other processes' topics to `on_topic`.

        Raises psycopg.Error if the connection cannot be made.
        """
        connection = await self._server.connect_on_the_loop()
        self._task = asyncio.create_task(
            self._listen(connection, on_topic, ready := asyncio.Event())
        )
        await ready.wait()

    async def stop(self) -> None:
        if self._task:
            self._task.cancel()
            await asyncio.wait([self._task])

    async def _listen(
        self,
        connection: psycopg.AsyncConnection[Any],
        on_topic: Callable[[str], None],
        ready: asyncio.Event,
    ) -> None:
        try:
            with suppress(psycopg.Error):
                await connection.execute(f"LISTEN {CHANNEL}")
                ready.set()
                async for notification in connection.notifies():
                    sender, *topics = notification.payload.split("\n")
                    if sender != self._own_name:
                        self._pass_on(topics, on_topic)
        finally:
            ready.set()
            await connection.close()

    def _pass_on(self, topics: list[str], on_topic: Callable[[str], None]) -> None:
        for topic in topics:
            if topic == EVERYTHING:
                self.must_wake_all = True
            else:
                on_topic(topic)
