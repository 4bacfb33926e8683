"""The one-file program: its size, and how soon it answers in an empty folder."""

import time

from benchmarks.figures import Figure
from tests.support.harness.process import BINARY, Program


async def run(folder, options):
    waits = []
    for number in range(options.rounds):
        (folder / str(number)).mkdir()
        program = Program(folder / str(number), BINARY)
        started = time.perf_counter()
        try:
            await program.start()
            waits.append(time.perf_counter() - started)
            assert await program.stop() == 0
        finally:
            await program.close()
    return [
        Figure("The binary's size", [BINARY.stat().st_size / 1e6], "MB", most=60),
        Figure("From its start to its first answer", waits, "s", most=2),
    ]
