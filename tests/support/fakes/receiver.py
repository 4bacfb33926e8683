"""An HTTP server on loopback that keeps what it is sent, and answers as it is told."""

import asyncio
import json
from dataclasses import dataclass

from aiohttp import web


@dataclass
class Called:
    method: str
    path: str
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Receiver:
    def __init__(self, tls_context=None):
        self._tls_context = tls_context
        self.calls = []
        self.status = 200
        self.headers = {"Location": "/moved"}
        self.hangs = False
        self.reply = lambda call: {}
        self._closing = asyncio.Event()

    @property
    def events(self):
        return sorted(call.json["event_type"] for call in self.calls)

    def payload(self, event_type):
        [found] = [call.json for call in self.calls if call.json["event_type"] == event_type]
        return found["payload"]

    async def __aenter__(self):
        self._runner = web.ServerRunner(web.Server(self._answer))
        await self._runner.setup()
        await web.TCPSite(self._runner, "127.0.0.1", 0, ssl_context=self._tls_context).start()
        self.port = self._runner.addresses[0][1]
        self.url = f"{'https' if self._tls_context else 'http'}://127.0.0.1:{self.port}/hook"
        return self

    async def __aexit__(self, *_):
        self._closing.set()
        await self._runner.cleanup()

    async def _answer(self, request):
        call = Called(request.method, request.path, dict(request.headers), await request.read())
        self.calls.append(call)
        if self.hangs:
            await self._closing.wait()
        reply = self.reply(call)
        text = reply if isinstance(reply, str) else json.dumps(reply)
        return web.json_response(text=text, status=self.status, headers=self.headers)
