"""Runs the background loops: each wakes on a commit, sleeps until due and survives a failure."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Collection
from dataclasses import dataclass, field

from sendara.core.clock import MINUTE, SECOND, Clock, Instant
from sendara.core.errors import SendaraError
from sendara.core.logs import Log

log = Log(__name__)

# Does a bounded amount of work and says when there is more: at a time, or None until woken.
Work = Callable[[], Awaitable[Instant | None]]

# Timers count elapsed time, so a wall clock that jumps is noticed no later than this.
_LONGEST_SLEEP = MINUTE
_YIELDING_PASS_SECONDS = 0.2
_LONGEST_PAUSE_AFTER_FAILURE = 10 * SECOND
_UNSOUND_AFTER = 30 * SECOND  # of nothing but failures


@dataclass
class _Loop:
    name: str
    work: Work
    topics: Collection[str]
    yields_to: str | None
    woken: asyncio.Event = field(default_factory=asyncio.Event)
    asleep: bool = False
    pressed: bool = False  # what it yields to has come during this pass
    task: asyncio.Task[None] | None = None
    failing_since: Instant | None = None

    def is_sound(self, now: Instant) -> bool:
        keeps_failing = now - (self.failing_since or now) >= _UNSOUND_AFTER
        return not (keeps_failing or (self.task and self.task.done()))


class Scheduler:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._loops: list[_Loop] = []
        self._stopping = False

    def add(self, name: str, work: Work, *topics: str, yields_to: str | None = None) -> None:
        """Adds a loop, which wakes on its own name and on the further topics.

        While the topic `yields_to` keeps coming, it makes only a few passes a second. That leaves
        the time to the callers who are waiting, and large passes cost less than small ones.
        """
        self._loops.append(_Loop(name, work, {name, *topics}, yields_to))

    def wake(self, topic: str | None) -> None:
        """Wakes the loops that follow the topic; None wakes them all."""
        for loop in self._loops:
            if topic is None or topic in loop.topics:
                loop.woken.set()
            if topic is not None and topic == loop.yields_to:
                loop.pressed = True

    @property
    def idle(self) -> bool:
        return all(loop.asleep and not loop.woken.is_set() for loop in self._loops)

    @property
    def is_stopping(self) -> bool:
        return self._stopping

    def soundness(self) -> dict[str, bool]:
        """For each loop by its name, whether it neither has died nor keeps failing."""
        return {loop.name: loop.is_sound(self._clock.now()) for loop in self._loops}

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
            started, loop.pressed = time.monotonic(), False
            try:
                due = await loop.work()
                failures, loop.failing_since = 0, None
            except Exception as error:
                failures += 1
                loop.failing_since = loop.failing_since or self._clock.now()
                report = log.warning if isinstance(error, SendaraError) else log.exception
                report("loop failed", loop=loop.name, error=error)
                due = self._clock.now() + min(failures * SECOND, _LONGEST_PAUSE_AFTER_FAILURE)
            if loop.pressed:
                await asyncio.sleep(started + _YIELDING_PASS_SECONDS - time.monotonic())
            await self._sleep(loop, due)

    async def _sleep(self, loop: _Loop, due: Instant | None) -> None:
        duration = _LONGEST_SLEEP if due is None else due - self._clock.now()
        if duration <= 0:
            await asyncio.sleep(0)
            return
        timer = self._clock.call_later(min(duration, _LONGEST_SLEEP), loop.woken.set)
        loop.asleep = True
        try:
            await loop.woken.wait()
        finally:
            loop.asleep = False
            timer.cancel()
