"""A clock that moves only when a test moves it."""

from dataclasses import dataclass

from sendara.core.clock import DAY, Clock, parse_time


@dataclass
class _Timer:
    due: float
    callback: object
    cancelled: bool = False

    def cancel(self):
        self.cancelled = True


class ManualClock(Clock):
    def __init__(self):
        self._now = parse_time("2030-05-06T08:00:00Z")
        self._timers = []

    def now(self):
        return self._now

    def call_later(self, duration, callback):
        timer = _Timer(self._now + duration, callback)
        self._timers.append(timer)
        return timer

    def jump_to(self, moment):
        self.advance(seconds=(parse_time(moment) - self._now) / 1000)

    def step_back(self, *, days):
        """Sets the wall clock back. Timers count elapsed time, so they are not affected."""
        step = round(days * DAY)
        self._now -= step
        for timer in self._timers:
            timer.due -= step

    def advance(self, *, days=0, hours=0, minutes=0, seconds=0):
        self._now += round((((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000)
        due = sorted((t for t in self._timers if t.due <= self._now), key=lambda t: t.due)
        self._timers = [t for t in self._timers if t.due > self._now and not t.cancelled]
        for timer in due:
            if not timer.cancelled:
                timer.callback()
