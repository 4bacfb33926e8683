"""Runs Postfix's test tools: `smtp-sink`, a very fast SMTP server, and the client `smtp-source`."""

import os
import re
import time
from contextlib import asynccontextmanager

from benchmarks import debian, work
from tests.support.harness.process import free_port
from tests.support.harness.waiting import until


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


@asynccontextmanager
async def sink(folder):
    running = Sink(free_port(), folder / "sink.count")
    user = ["-u", "nobody"] if os.geteuid() == 0 else []
    command = ["smtp-sink", *user, "-c", "-h", "sink.test", f"127.0.0.1:{running.port}"]
    with (folder / "sink.count").open("w") as counter:
        process = await debian.start(*command, "1024", stdout=counter)
    try:
        await until(lambda: work.is_listening(running.port), interval=0.01)
        yield running
    finally:
        process.terminate()
        await process.wait()


async def source_rate(server, *, messages, size, connections):
    """Returns the messages a second that `smtp-source` sends to the sink.

    This is the upper limit for any sender, as that C program builds and stores nothing.
    """
    options = f"-d -s {connections} -m {messages} -l {size} -M source.test"
    envelope = "-f from@example.com -t to@example.com"
    before, started = server.received, time.perf_counter()
    process = await debian.start(
        *f"smtp-source {options} {envelope} 127.0.0.1:{server.port}".split()
    )
    assert await process.wait() == 0
    elapsed = time.perf_counter() - started
    assert server.received - before == messages
    return messages / elapsed
