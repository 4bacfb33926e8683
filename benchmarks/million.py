"""Measures importing a million contacts, mailing them and running them through an automation.

The same is done with a tenth as many, to check that the cost for each contact does not grow.
"""

import asyncio
import time
from typing import NamedTuple

from benchmarks import broadcast, pages, postfix, reports, runs, work
from benchmarks.figures import Figure
from tests.support.clients import flows

_IDLE_SECONDS = 30


class Costs(NamedTuple):
    """The seconds taken for each imported row, each broadcast recipient and each run."""

    imported_row: float
    recipient: float
    run: float


async def run(folder, options):
    """Runs the benchmark, and returns its figures.

    The smaller size is measured both before and after the larger, because the machine's speed
    drifts.
    """
    size = options.size or 1_000_000
    async with postfix.sink(folder) as sink:
        before, _ = await _measure(folder / "before", sink, size // 10)
        large, figures = await _measure(folder / "large", sink, size, with_reports=True)
        after, _ = await _measure(folder / "after", sink, size // 10)
    for name, cost, *smaller in zip(Costs._fields, large, before, after, strict=True):
        title = f"Time for each {name.replace('_', ' ')}, against a tenth as many"
        figures.append(
            Figure(title, [cost / small_cost for small_cost in smaller], "times", at_most=1.3)
        )
    return figures


async def _measure(folder, sink, size, *, with_reports=False):
    async with work.daemon(folder, sink.port, broadcast.CONNECTIONS) as program:
        figures = [Figure("Memory when idle", [_memory(program)], "MB", at_most=100)]
        api = await program.client()
        list_id, import_seconds = await work.fill_list(program, api, size)
        rate, broadcast_figures = await _broadcast(program, api, sink, list_id, size)
        figures += broadcast_figures
        if with_reports:
            figures += await reports.measure(api, size) + await pages.measure(program, api)
        started = time.perf_counter()
        flow = await runs.enrol_all(api, flows.tag("greeted"), flows.wait(days=30))
        await runs.until_passed(flow, 1, size)
        costs = Costs(import_seconds / size, 1 / rate, (time.perf_counter() - started) / size)
        if with_reports:
            figures.append(await _idle_cpu(program))
            figures += await reports.measure_at_scale(program, api, sink, size)
    return costs, figures


async def _broadcast(program, api, sink, list_id, size):
    received, stored = sink.received, _bytes_in_use(program)
    sending = asyncio.create_task(work.broadcast_rate(api, sink, list_id, size, work.newsletter()))
    singles = await work.send_singles_during(sending, api)
    await work.until_outbox_empty(program)
    assert sink.received - received == size + len(singles)
    # `sent_at` is set when the relay's 250 reply is recorded, so it slightly overstates the wait.
    sent = work.rows(program, "SELECT recipient, sent_at FROM messages WHERE marketing = 0")
    waits = [sent_at - singles[recipient][0] for recipient, sent_at in sent]
    disk = (_bytes_in_use(program) - stored) / (size + len(singles))
    return await sending, [
        Figure("The broadcast", [await sending], "a second"),
        Figure(
            "A single send beside it, from request to relay, p99",
            [work.p99(waits)],
            "ms",
            at_most=250,
        ),
        Figure("Memory at its peak", [_memory(program)], "MB", at_most=150),
        Figure("Disk for a message with its events", [disk], "bytes", at_most=500),
    ]


async def _idle_cpu(program):
    before = work.cpu_seconds(program)
    await asyncio.sleep(_IDLE_SECONDS)
    share = 100 * (work.cpu_seconds(program) - before) / _IDLE_SECONDS
    return Figure("Share of a core while every contact's run waits", [share], "%", at_most=1)


def _memory(program):
    return work.peak_megabytes(program.process.pid)


def _bytes_in_use(program):
    sql = """SELECT (page_count - freelist_count) * page_size
             FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
    return work.rows(program, sql)[0][0]
