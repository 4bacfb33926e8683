"""Runs the real program, in a folder and a process group of its own."""

import asyncio
import itertools
import json
import os
import random
import re
import signal
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import httpx

from tests.support.clients.api import SENDER, Api
from tests.support.harness import databases
from tests.support.harness.waiting import until

ROOT = Path(__file__).parents[3]
PROGRAM = Path(sys.executable).with_name("sendara")
BINARY = ROOT / "dist/sendara"


def _own_ports():
    """Returns a thousand ports for this test process alone, in random order.

    They lie below the range from which the system gives ports to outgoing connections, so nothing
    takes one between the probe and the start of its server.
    """
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw-1").removeprefix("gw"))
    first = 12_000 + 1000 * worker
    return random.Random().sample(range(first, first + 1000), 1000)


_PORTS = itertools.cycle(_own_ports())


def free_port():
    for port in itertools.islice(_PORTS, 1000):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise OSError("no port is free")


def to_toml(settings):
    def inline(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {inline(inner)}" for key, inner in value.items()) + "}"
        return (
            f"[{', '.join(map(inline, value))}]" if isinstance(value, list) else json.dumps(value)
        )

    return "".join(f"{name} = {inline(section)}\n" for name, section in settings.items())


@dataclass
class Ran:
    code: int
    out: str
    err: str


async def run(*command, cwd, env):
    process = await asyncio.create_subprocess_exec(
        *command, cwd=cwd, env=env, stdout=asyncio.subprocess.PIPE, stderr=asyncio.subprocess.PIPE
    )
    try:
        out, err = await asyncio.wait_for(process.communicate(), 120)
    finally:
        if process.returncode is None:
            process.kill()
    return Ran(process.returncode, out.decode(), err.decode())


class Program:
    def __init__(self, folder, executable=PROGRAM):
        self.folder = folder
        self.executable = executable
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        # Nothing of the machine's reaches it: no settings, no proxy, no Python path.
        self.env = {"PATH": "/usr/bin:/bin", "HOME": str(folder), "LANG": "C.UTF-8"}
        self.http = httpx.AsyncClient(base_url=self.url, trust_env=False, timeout=120)
        self.process = None
        self.configure()

    @property
    def log(self):
        return (self.folder / "serve.log").read_text()

    def configure(self, relay_port=None, relay=(), **sections):
        # Even a test that needs no DNS names a server, so that nothing can ask the machine's.
        settings = {"server": {"port": self.port}, "dns": {"nameservers": ["127.0.0.1:1"]}}
        if url := databases.url_of(self.folder / "data"):
            settings["database"] = {"url": url}
        if relay_port:
            settings["server"]["public_url"] = self.url
            settings["sender"] = {"default_from": SENDER, "postal_address": "1 Main St"}
            settings["relays"] = [
                {"host": "127.0.0.1", "port": relay_port, "tls": "none", **dict(relay)}
            ]
        for name, values in sections.items():
            settings[name] = settings.get(name, {}) | values
        (self.folder / "sendara.toml").write_text(to_toml(settings))

    async def run(self, *arguments):
        return await run(self.executable, *arguments, cwd=self.folder, env=self.env)

    async def output(self, *arguments):
        ran = await self.run(*arguments)
        assert ran.code == 0, ran.err
        return ran.out

    async def client(self, *options):
        key = await self.output("keys", "create", "--scope", "admin", *options)
        return Api(self.http, key.strip())

    async def start(self):
        with (self.folder / "serve.log").open("a") as log:
            self.process = await asyncio.create_subprocess_exec(
                self.executable,
                "serve",
                cwd=self.folder,
                env=self.env,
                stderr=log,
                start_new_session=True,
            )

        async def ready():
            assert self.process.returncode is None, self.log
            return await self.is_up()

        await until(ready, interval=0.02)

    async def setup_link(self):
        """Returns the link that the daemon prints when it starts with no user."""
        return (await until(lambda: re.search(r"http\S+/setup/\S+", self.log)))[0]

    async def is_up(self):
        try:
            return (await self.http.get("/healthz")).status_code == 200
        except httpx.TransportError:
            return False

    async def stop(self, signal_number=signal.SIGTERM):
        os.killpg(self.process.pid, signal_number)
        return await asyncio.wait_for(self.process.wait(), 20)

    async def close(self):
        if self.process and self.process.returncode is None:
            await self.stop(signal.SIGKILL)
        await self.http.aclose()
