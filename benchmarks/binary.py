"""Measures the binary's size, and the time from its start in an empty folder to its first reply."""

import time

from benchmarks.figures import Figure
from tests.support.harness.process import BINARY, Program


async def run(folder, options):
    start_times = []
    for number in range(options.rounds):
        (folder / str(number)).mkdir()
        program = Program(folder / str(number), BINARY)
        started = time.perf_counter()
        try:
            await program.start()
            start_times.append(time.perf_counter() - started)
            assert await program.stop() == 0
        finally:
            await program.close()
    return [
        Figure("The binary's size", [BINARY.stat().st_size / 1e6], "MB", at_most=60),
        Figure("From its start to its first answer", start_times, "s", at_most=2),
    ]
