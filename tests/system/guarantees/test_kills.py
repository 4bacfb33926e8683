"""The process group is killed at random moments of a mixed load."""

import asyncio
import signal

import pytest

from tests.support.harness.process import BINARY
from tests.support.harness.soak import scaled
from tests.support.harness.waiting import until
from tests.system.guarantees.load_test import CONNECTIONS, Trial, report


@pytest.fixture
def trial(form, program, relay, receiver):
    if form == "binary":
        program.executable = BINARY
    return Trial(program, relay, receiver, seed=form)


async def work_for_a_while(trial, relay):
    """Lets the load run for a random time. No outcome depends on how long that is."""
    await until(lambda: relay.received)
    await asyncio.sleep(trial.chance.uniform(0, scaled(0.3, 1)))


async def kill_while_it_starts(trial, seconds):
    starting = asyncio.create_task(trial.program.start())
    await until(lambda: trial.program.process.returncode is None)
    await asyncio.wait([starting], timeout=seconds)
    starting.cancel()
    await trial.stop(signal.SIGKILL)


@pytest.mark.parametrize("form", ["source", pytest.param("binary", marks=pytest.mark.packages)])
async def test_kills_lose_nothing_and_send_nothing_silently_twice(trial, relay, form):
    kills = scaled(2 if form == "binary" else 3, 100)
    clock, start_takes = asyncio.get_running_loop().time, 0
    async with trial.under_load(clients=4, pause=0.03):
        for number in range(kills):
            await work_for_a_while(trial, relay)
            if number == 0:  # chance could miss the worst moment: a broadcast's reply is due
                await until(lambda: any(to.startswith("guest") for to in trial.awaiting_reply))
            await trial.stop(signal.SIGKILL)
            if number % 10 == 9:  # a further one, late enough to hit the recovery
                await kill_while_it_starts(trial, start_takes * trial.chance.uniform(0.7, 1))
            began = clock()
            await trial.program.start()
            start_takes = clock() - began
            if number % 5 == 4:
                await trial.catch_up()
    figures = await trial.verdict()

    report(f"{kills} kills of {trial.program.executable}", figures)
    assert trial.load.unanswered >= kills
    assert 0 < figures["most in doubt at one start"] <= CONNECTIONS
    assert figures["unconfirmed"] + figures["transactional sent twice"] <= kills * CONNECTIONS


@pytest.mark.soak
@pytest.mark.parametrize("form", ["source", "binary"])
async def test_sigterm_leaves_nothing_in_doubt(trial, relay):
    """A quicker test of the same promise is in `tests/cli/test_serve.py`."""
    stops = 10
    async with trial.under_load(clients=4, pause=0.03):
        for _ in range(stops):
            await work_for_a_while(trial, relay)
            assert await trial.stop(signal.SIGTERM) == 0
            await trial.program.start()
    figures = await trial.verdict()

    report(f"{stops} SIGTERMs of {trial.program.executable}", figures)
    assert figures["most in doubt at one start"] == figures["unconfirmed"] == 0
    assert figures["mails at the relay"] == len(trial.seen.copies)
