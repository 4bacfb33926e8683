"""Servers that hang, answer slowly, drop the connection or send nonsense in place of a reply."""

import asyncio
from contextlib import suppress

from sendara.core.clock import SECOND
from tests.support.harness.soak import scaled
from tests.support.harness.waiting import until

SLOW = ("hang", "drip")
NONSENSE = {
    "wrong protocol": b"SSH-2.0-OpenSSH_9.2\r\n",
    "binary": b"\x00\xff\xfe\x80\x1b[2J\r\n",
    "odd code": b"999 \xff\xed\xa0\x80\x00\r\n",
    "endless line": b"2" * 1_100_000,
}
FAULTS = (*SLOW, "drop", *scaled(["binary"], NONSENSE))


async def let_it_arrive():
    """Gives the event loop the turns that it needs to pass a write to the socket's other end."""
    await asyncio.sleep(0.001)
    for _ in range(10):
        await asyncio.sleep(0)


class Server:
    """A server on loopback that can be made to fail, and keeps its port through an outage."""

    def __init__(self, clock):
        self.port = 0
        self.fault = None
        self.faults_shown = 0
        self._clock = clock
        self._talks = {}
        self._server = None

    async def __aenter__(self):
        await self.behave()
        return self

    async def __aexit__(self, *_):
        await self.misbehave("down")

    async def behave(self):
        self.fault = None
        if self._server is None:
            self._server = await asyncio.start_server(self._serve, "127.0.0.1", self.port)
            self.port = self._server.sockets[0].getsockname()[1]

    async def misbehave(self, fault):
        self.fault, self.faults_shown = fault, 0
        if fault == "down" and self._server:
            self._server.close()
            self._server = None
            for talk in self._talks:
                talk.cancel()
            await until(lambda: not self._talks)
            await let_it_arrive()

    async def wait_out(self, app, seconds):
        """Waits until the daemon has got past the fault, which may take it up to `seconds`."""
        if self.fault != "down":
            await until(lambda: self.faults_shown)
        if self.fault in SLOW:
            for _ in range(5):
                await let_it_arrive()
                self._clock.advance(seconds=seconds / 5)
        await app.settle()

    async def _serve(self, reader, writer):
        self._talks[task := asyncio.current_task()] = writer
        with suppress(OSError, asyncio.IncompleteReadError, asyncio.CancelledError):
            await self.talk(reader, writer)
        writer.transport.abort()
        del self._talks[task]

    async def show_fault(self, reader, writer, plausible):
        """Answers with the fault, and ends the connection. `plausible` starts a good reply."""
        fault = self.fault
        writer.write(plausible if fault == "drip" else NONSENSE.get(fault, b""))
        self.faults_shown += 1
        while fault == "drip":
            await self._clock.sleep(SECOND)
            writer.write(b"x")
            await writer.drain()
        while fault != "drop" and await reader.read(65_536):
            writer.write(NONSENSE.get(fault, b"")[:100])
        raise ConnectionAbortedError


class FaultyProxy(Server):
    """A proxy that passes requests on to an HTTP server, or swallows them and fails."""

    def __init__(self, clock, url):
        super().__init__(clock)
        self._behind = int(url.split(":")[2].split("/")[0])

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    async def talk(self, reader, writer):
        replies, requests = await asyncio.open_connection("127.0.0.1", self._behind)

        async def pass_replies():
            while reply := await replies.read(65_536):
                writer.write(reply)

        passing = asyncio.create_task(pass_replies())
        try:
            while request := await reader.read(65_536):
                if self.fault:
                    await self.show_fault(reader, writer, b"HTTP/1.1 200 OK\r\nServer: ")
                requests.write(request)
        finally:
            passing.cancel()
            requests.close()
