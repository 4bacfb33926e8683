"""One process under a steady mixed load, for SENDARA_SOAK_MINUTES. It reads Linux's /proc."""

import asyncio
import os
import time
from pathlib import Path
from statistics import median
from typing import NamedTuple

import pytest

from tests.system.guarantees.load_test import LoadTest, report

MINUTES = float(os.environ.get("SENDARA_SOAK_MINUTES", "30"))
SAMPLES = 360

pytestmark = pytest.mark.soak


class Sample(NamedTuple):
    megabytes: float
    handles: int
    threads: int
    cpu_seconds: float

    @classmethod
    def of(cls, pid):
        folder = Path(f"/proc/{pid}")
        stat = (folder / "stat").read_text().rpartition(")")[2].split()
        return cls(
            megabytes=int(stat[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6,
            handles=len(list((folder / "fd").iterdir())),
            threads=int(stat[17]),
            cpu_seconds=(int(stat[11]) + int(stat[12])) / os.sysconf("SC_CLK_TCK"),
        )


def by_sixths(samples, name):
    size = len(samples) // 6
    parts = (samples[start : start + size] for start in range(0, 6 * size, size))
    return [round(median(getattr(one, name) for one in part), 1) for part in parts]


async def test_nothing_is_lost_and_memory_and_handles_stay_flat(program, relay, receiver):
    load_test, samples = LoadTest(program, relay, receiver, seed="steady"), []

    def defer_a_few(stage, _address):
        return "451 4.3.0 busy" if stage == "RCPT" and load_test.chance.random() < 0.01 else None

    relay.decide = defer_a_few
    async with load_test.under_load(clients=4, pause=0.6):
        began = time.monotonic()
        for number in range(1, SAMPLES + 1):
            await asyncio.sleep(began + MINUTES * 60 * number / SAMPLES - time.monotonic())
            samples.append(Sample.of(program.process.pid))
            load_test.seen.collect()
    figures = await load_test.verdict()

    memory, handles, threads = (by_sixths(samples, name) for name in Sample._fields[:3])
    figures |= {
        "resident MB, median of each sixth": memory,
        "file handles, likewise": handles,
        "threads, likewise": threads,
        "share of one core": round(samples[-1].cpu_seconds / (MINUTES * 60), 2),
    }
    report(f"{MINUTES:g} minutes of steady load", figures)
    assert load_test.load.unanswered == figures["unconfirmed"] == 0
    assert figures["transactional sent twice"] == 0
    # SQLite's page caches fill during the first half.
    assert memory[-1] <= memory[3] * 1.03
    assert handles[-1] <= handles[1] + 5
    assert threads[-1] <= threads[1] + 2
