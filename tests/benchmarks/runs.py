"""Runs that all fall due in the same second, and a million that only wait."""

import asyncio
import statistics
import time
from datetime import UTC, datetime

from tests.benchmarks import postfix, work
from tests.support import flows
from tests.support.flows import Flow
from tests.support.waiting import until

_ENTRIES_A_SECOND = 2500  # a low guess, so that everyone is in before the wait ends
_IDLE_SECONDS = 30
_JOURNEY = (
    {"type": "branch", "condition": {"contact": {"tag": "customer"}}, "otherwise": "s2"},
    flows.tag("reminded"),
    flows.email("Hi {{ contact.first_name }}"),
    flows.wait(days=30),
)


async def run(folder, options):
    due, waiting = options.size or 100_000, (options.size or 100_000) * 10
    async with postfix.sink(folder) as sink, work.daemon(folder, sink.port, 8) as program:
        api = await program.client()
        await work.fill_list(api, due)
        rates = [await _steps_a_second(api, sink, due) for _ in range(options.rounds)]
        await work.fill_list(api, waiting)
        await _enter_all(api, waiting, flows.wait(days=30))
        before = work.cpu_seconds(program)
        await asyncio.sleep(_IDLE_SECONDS)
        share = (work.cpu_seconds(program) - before) / _IDLE_SECONDS

    print(f"{due:,} runs that fall due together, and {waiting:,} that wait")
    return {
        f"{work.spread(rates)} steps a second, at least 5,000": statistics.median(rates) >= 5000,
        f"{share:.2%} of a core while they wait, under 1%": share < 0.01,
    }


async def _steps_a_second(api, sink, size):
    """The step that they wake from is not counted. Their mail is delivered meanwhile."""
    received, due_at = sink.received, int(time.time()) + 5 + size // _ENTRIES_A_SECOND
    alarm = flows.wait(until=f"{datetime.fromtimestamp(due_at, UTC):%H:%M:%S}")
    flow = await _enter_all(api, size, alarm, *_JOURNEY)
    assert time.time() < due_at, "the runs were too slow to enter"
    await asyncio.sleep(due_at - time.time())
    await _until_passed(flow, len(_JOURNEY), size)
    elapsed = time.time() - due_at
    await until(lambda: sink.received - received == size, seconds=3600, interval=0.5)
    await api.post(f"{flow.path}/pause")  # or it would take in the contacts that come later
    return size * len(_JOURNEY) / elapsed


async def _enter_all(api, size, *steps):
    everyone = await api.list(list_type="dynamic", segment_rules={"attributes": {"city": "Lisbon"}})
    flow = await Flow.draft(
        api, *steps, triggers=[{"type": "segment_entered", "list_id": everyone}]
    )
    await api.post(f"{flow.path}/activate", {"include_existing": True})
    await _until_passed(flow, 0, size)
    return flow


async def _until_passed(flow, position, size):
    """Until everyone has begun the wait at that position."""

    async def all_wait():
        return (await flow.report())["steps"][f"s{position}"]["entered"] == size

    await until(all_wait, seconds=900, interval=0.5)
