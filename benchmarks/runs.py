"""Measures how fast automation steps are executed when many runs fall due in the same second."""

import asyncio
import time
from datetime import UTC, datetime

from benchmarks import postfix, work
from benchmarks.figures import Figure
from tests.support.clients import flows
from tests.support.clients.flows import Flow
from tests.support.harness.waiting import until

_ENTRIES_A_SECOND = 4000  # This is a low estimate, so that all enrol before the wait ends.
_STEPS = (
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
    return [Figure("Steps of runs that fall due together", rates, "a second", at_least=5000)]


async def _steps_a_second(api, sink, size):
    """Returns the steps executed each second after all runs wake together from a wait.

    The wait itself is not counted as a step. The runs' mail is being delivered at the same time.
    """
    received, due_at = sink.received, int(time.time()) + 5 + size // _ENTRIES_A_SECOND
    first_wait = flows.wait(until=f"{datetime.fromtimestamp(due_at, UTC):%H:%M:%S}")
    flow = await enrol_all(api, first_wait, *_STEPS)
    await until_passed(flow, 0, size)
    assert time.time() < due_at, "the runs were too slow to enter"
    await asyncio.sleep(due_at - time.time())
    await until_passed(flow, len(_STEPS), size)
    elapsed = time.time() - due_at
    await until(lambda: sink.received - received == size, seconds=3600, interval=0.5)
    return size * len(_STEPS) / elapsed


async def enrol_all(api, *steps):
    everyone = await api.list(list_type="dynamic", segment_rules={"attributes": {"city": "Lisbon"}})
    flow = await Flow.draft(
        api, *steps, triggers=[{"type": "segment_entered", "list_id": everyone}]
    )
    await api.post(f"{flow.path}/activate", {"include_existing": True})
    return flow


async def until_passed(flow, position, size):
    """Waits until `size` runs have entered the flow's step at `position`."""

    async def all_wait():
        return (await flow.report())["steps"][f"s{position}"]["entered"] == size

    await until(all_wait, seconds=900, interval=0.25)
