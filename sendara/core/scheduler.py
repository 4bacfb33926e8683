"""Runs the daemon's background loops.

Each loop sleeps until its work is due or a commit wakes it, and is retried after a failure.
"""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field

from sendara.core.clock import MINUTE, SECOND, Clock, Instant
from sendara.core.errors import SendaraError
from sendara.core.logs import Log

log = Log(__name__)

# One pass of a loop does a bounded amount of work. It returns when the next pass is due, or None
# if there is nothing to do until the loop is woken.
Work = Callable[[], Awaitable[Instant | None]]

# Timers count elapsed time, so a wall clock that jumps is noticed no later than this.
_MAX_SLEEP = MINUTE
_YIELDING_PASS_SECONDS = 0.2
_MAX_PAUSE_AFTER_FAILURE = 10 * SECOND
_UNHEALTHY_AFTER = 30 * SECOND  # of nothing but failures


@dataclass
class _Loop:
    name: str
    work: Work
    topics: Collection[str]
    yields_to: str | None
    woken: asyncio.Event = field(default_factory=asyncio.Event)
    asleep: bool = False
    must_yield: bool = False  # the topic `yields_to` was published during this pass
    task: asyncio.Task[None] | None = None
    failing_since: Instant | None = None

    def is_healthy(self, now: Instant) -> bool:
        keeps_failing = now - (self.failing_since or now) >= _UNHEALTHY_AFTER
        return not (keeps_failing or (self.task and self.task.done()))


class Scheduler:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._loops: list[_Loop] = []
        self._stopping = False

    def add(self, name: str, work: Work, *topics: str, yields_to: str | None = None) -> None:
        """Registers a background loop, which is woken by the given topics and by its own name.

        While the topic `yields_to` keeps being published, the loop runs only a few times a second.
        That leaves time for waiting requests. It is also cheaper, since each run has a larger
        batch.
        """
        self._loops.append(_Loop(name, work, {name, *topics}, yields_to))

    def wake(self, topic: str | None) -> None:
        """Wakes the loops that subscribe to the topic, or every loop if the topic is None."""
        for loop in self._loops:
            if topic is None or topic in loop.topics:
                loop.woken.set()
            if topic is not None and topic == loop.yields_to:
                loop.must_yield = True

    @property
    def idle(self) -> bool:
        return all(loop.asleep and not loop.woken.is_set() for loop in self._loops)

    @property
    def is_stopping(self) -> bool:
        return self._stopping

    def health_by_loop(self) -> dict[str, bool]:
        """Maps each loop's name to whether the loop is healthy.

        A loop is unhealthy if it has died, or has done nothing but fail for 30 seconds.
        """
        return {loop.name: loop.is_healthy(self._clock.now()) for loop in self._loops}

    def start(self) -> None:
        self._stopping = False
        for loop in self._loops:
            loop.task = asyncio.create_task(self._run(loop), name=loop.name)
            loop.task.add_done_callback(self._report_death)

    async def stop(self) -> None:
        self._stopping = True
        tasks = [loop.task for loop in self._loops if loop.task]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)

    def _report_death(self, task: asyncio.Task[None]) -> None:
        if not self._stopping:
            cause = "cancelled" if task.cancelled() else repr(task.exception())
            log.error("loop died", loop=task.get_name(), error=cause)

    async def _run(self, loop: _Loop) -> None:
        failures = 0
        while True:
            loop.woken.clear()
            started, loop.must_yield = time.monotonic(), False
            try:
                due = await loop.work()
                failures, loop.failing_since = 0, None
            except Exception as error:
                failures += 1
                loop.failing_since = loop.failing_since or self._clock.now()
                report = log.warning if isinstance(error, SendaraError) else log.exception
                report("loop failed", loop=loop.name, error=error)
                due = self._clock.now() + min(failures * SECOND, _MAX_PAUSE_AFTER_FAILURE)
            if loop.must_yield:
                await asyncio.sleep(started + _YIELDING_PASS_SECONDS - time.monotonic())
            await self._sleep(loop, due)

    async def _sleep(self, loop: _Loop, due: Instant | None) -> None:
        duration = _MAX_SLEEP if due is None else due - self._clock.now()
        if duration <= 0:
            await asyncio.sleep(0)
            return
        timer = self._clock.call_later(min(duration, _MAX_SLEEP), loop.woken.set)
        loop.asleep = True
        try:
            await loop.woken.wait()
        finally:
            loop.asleep = False
            timer.cancel()
