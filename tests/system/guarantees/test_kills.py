"""The process group is killed at random moments of a mixed load."""

import asyncio
import signal

import pytest

from tests.support.harness.process import BINARY
from tests.support.harness.soak import scaled
from tests.support.harness.waiting import until
from tests.system.guarantees.load_test import CONNECTIONS, LoadTest, report


@pytest.fixture
def load_test(form, program, relay, receiver):
    if form == "binary":
        program.executable = BINARY
    return LoadTest(program, relay, receiver, seed=form)


async def work_for_a_while(load_test, relay):
    """Lets the load run for a random time. No outcome depends on how long that is."""
    await until(lambda: relay.received)
    await asyncio.sleep(load_test.chance.uniform(0, scaled(0.3, 1)))


async def kill_while_it_starts(load_test, seconds):
    starting = asyncio.create_task(load_test.program.start())
    await until(lambda: load_test.program.process.returncode is None)
    await asyncio.wait([starting], timeout=seconds)
    starting.cancel()
    await load_test.stop(signal.SIGKILL)


@pytest.mark.parametrize("form", ["source", pytest.param("binary", marks=pytest.mark.packages)])
async def test_kills_lose_nothing_and_send_nothing_silently_twice(load_test, relay, form):
    kills = scaled(2 if form == "binary" else 3, 100)
    clock, start_takes = asyncio.get_running_loop().time, 0
    async with load_test.under_load(clients=4, pause=0.03):
        for number in range(kills):
            await work_for_a_while(load_test, relay)
            if number == 0:  # chance could miss the worst moment: a broadcast's reply is due
                await until(lambda: any(to.startswith("guest") for to in load_test.awaiting_reply))
            await load_test.stop(signal.SIGKILL)
            if number % 10 == 9:  # a further one, late enough to hit the recovery
                await kill_while_it_starts(
                    load_test, start_takes * load_test.chance.uniform(0.7, 1)
                )
            began = clock()
            await load_test.program.start()
            start_takes = clock() - began
            if number % 5 == 4:
                await load_test.catch_up()
    figures = await load_test.verdict()

    report(f"{kills} kills of {load_test.program.executable}", figures)
    assert load_test.load.unanswered >= kills
    assert 0 < figures["most in doubt at one start"] <= CONNECTIONS
    assert figures["unconfirmed"] + figures["transactional sent twice"] <= kills * CONNECTIONS


@pytest.mark.soak
@pytest.mark.parametrize("form", ["source", "binary"])
async def test_sigterm_leaves_nothing_in_doubt(load_test, relay):
    """A quicker test of the same promise is in `tests/cli/test_serve.py`."""
    stops = 10
    async with load_test.under_load(clients=4, pause=0.03):
        for _ in range(stops):
            await work_for_a_while(load_test, relay)
            assert await load_test.stop(signal.SIGTERM) == 0
            await load_test.program.start()
    figures = await load_test.verdict()

    report(f"{stops} SIGTERMs of {load_test.program.executable}", figures)
    assert figures["most in doubt at one start"] == figures["unconfirmed"] == 0
    assert figures["mails at the relay"] == len(load_test.seen.copies)
