"""Postfix's `smtp-sink`, which takes mail as fast as the machine can, and `smtp-source`."""

import asyncio
import os
import re
import shutil
import subprocess
import time
from contextlib import asynccontextmanager
from functools import cache
from pathlib import Path

from tests.support.process import ROOT, free_port
from tests.support.waiting import until

_UNPACKED = ROOT / "build/postfix"


@cache
def _programs():
    """Uses the system's, or unpacks Debian's package without installing it, so nothing starts."""
    if found := shutil.which("smtp-sink", path=f"{os.environ['PATH']}:/usr/sbin"):
        return Path(found).parent, {}
    if not (_UNPACKED / "usr").exists():
        _UNPACKED.mkdir(parents=True, exist_ok=True)
        if os.geteuid() == 0:
            subprocess.run(["apt-get", "-qq", "update"], check=True)
        subprocess.run(["apt-get", "-qq", "download", "postfix"], cwd=_UNPACKED, check=True)
        subprocess.run(["dpkg", "-x", next(_UNPACKED.glob("*.deb")), _UNPACKED], check=True)
    return _UNPACKED / "usr/sbin", {"LD_LIBRARY_PATH": str(_UNPACKED / "usr/lib/postfix")}


class Sink:
    def __init__(self, port, counter_file):
        self.port = port
        self._counter_file = counter_file

    @property
    def received(self):
        with self._counter_file.open("rb") as file:
            file.seek(max(0, self._counter_file.stat().st_size - 200))
            counts = re.findall(rb"mesg=(\d+)\r", file.read())
        return int(counts[-1]) if counts else 0

    async def is_up(self):
        try:
            _, writer = await asyncio.open_connection("127.0.0.1", self.port)
        except OSError:
            return False
        writer.close()
        return True


@asynccontextmanager
async def sink(folder):
    programs, env = _programs()
    running = Sink(free_port(), folder / "sink.count")
    user = ["-u", "nobody"] if os.geteuid() == 0 else []
    command = [programs / "smtp-sink", *user, "-c", "-h", "sink.test", f"127.0.0.1:{running.port}"]
    with (folder / "sink.count").open("w") as counter:
        process = await asyncio.create_subprocess_exec(*command, "1024", stdout=counter, env=env)
    try:
        await until(running.is_up, interval=0.01)
        yield running
    finally:
        process.terminate()
        await process.wait()


async def source_rate(to, *, messages, size, connections):
    """The limit: messages a second from a C program that builds and stores nothing."""
    programs, env = _programs()
    options = f"-d -s {connections} -m {messages} -l {size} -M source.test"
    envelope = "-f from@example.com -t to@example.com"
    before, started = to.received, time.perf_counter()
    process = await asyncio.create_subprocess_exec(
        programs / "smtp-source", *f"{options} {envelope} 127.0.0.1:{to.port}".split(), env=env
    )
    assert await process.wait() == 0
    elapsed = time.perf_counter() - started
    assert to.received - before == messages
    return messages / elapsed
