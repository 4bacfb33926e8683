"""Tests the scheduler of background loops."""

from sendara.core.scheduler import Scheduler
from tests.support.harness.waiting import until


async def test_a_loop_sleeps_until_it_is_due_or_woken_and_survives_a_failure(clock):
    runs = []

    async def work():
        runs.append(clock.now())
        if len(runs) == 3:
            raise RuntimeError("once")
        return clock.now() + 10_000

    scheduler = Scheduler(clock)
    scheduler.add("work", work, "topic")
    scheduler.start()
    start = clock.now()
    for act in (
        lambda: clock.advance(seconds=9),
        lambda: scheduler.wake("another topic"),
        lambda: clock.advance(seconds=1),
        lambda: scheduler.wake("topic"),
        lambda: clock.advance(seconds=1),
    ):
        await until(lambda: scheduler.idle)
        act()
    await until(lambda: scheduler.idle)
    await scheduler.stop()

    assert [time - start for time in runs] == [0, 10_000, 10_000, 11_000]
