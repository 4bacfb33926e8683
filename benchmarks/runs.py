"""Runs that all fall due in the same second."""

import asyncio
import time
from datetime import UTC, datetime

from benchmarks import postfix, work
from benchmarks.figures import Figure
from tests.support.clients import flows
from tests.support.clients.flows import Flow
from tests.support.harness.waiting import until

_ENTRIES_A_SECOND = 4000  # a low guess, so that everyone is in before the wait ends
_JOURNEY = (
    {"type": "branch", "condition": {"contact": {"tag": "customer"}}, "otherwise": "s2"},
    flows.tag("reminded"),
    flows.email("Hi {{ contact.first_name }}"),
    flows.wait(days=30),
)


async def run(folder, options):
    size = options.size or 100_000
    async with postfix.sink(folder) as sink, work.daemon(folder, sink.port, 32) as program:
        api = await program.client()
        await work.fill_list(program, api, size)
        rates = [await _steps_a_second(api, sink, size) for _ in range(options.rounds)]
    return [Figure("Steps of runs that fall due together", rates, "a second", least=5000)]


async def _steps_a_second(api, sink, size):
    """The step that they wake from is not counted. Their mail is delivered meanwhile."""
    received, due_at = sink.received, int(time.time()) + 5 + size // _ENTRIES_A_SECOND
    alarm = flows.wait(until=f"{datetime.fromtimestamp(due_at, UTC):%H:%M:%S}")
    flow = await enter_all(api, alarm, *_JOURNEY)
    await until_passed(flow, 0, size)
    assert time.time() < due_at, "the runs were too slow to enter"
    await asyncio.sleep(due_at - time.time())
    await until_passed(flow, len(_JOURNEY), size)
    elapsed = time.time() - due_at
    await until(lambda: sink.received - received == size, seconds=3600, interval=0.5)
    return size * len(_JOURNEY) / elapsed


async def enter_all(api, *steps):
    everyone = await api.list(list_type="dynamic", segment_rules={"attributes": {"city": "Lisbon"}})
    flow = await Flow.draft(
        api, *steps, triggers=[{"type": "segment_entered", "list_id": everyone}]
    )
    await api.post(f"{flow.path}/activate", {"include_existing": True})
    return flow


async def until_passed(flow, position, size):
    """Until everyone has begun the wait at that position."""

    async def all_wait():
        return (await flow.report())["steps"][f"s{position}"]["entered"] == size

    await until(all_wait, seconds=900, interval=0.25)
