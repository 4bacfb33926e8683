"""Computes durations and local times, correctly across daylight saving changes."""

from bisect import bisect_left
from calendar import monthrange
from collections.abc import Collection
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Annotated, Literal, Self, get_args

from pydantic import AfterValidator, BaseModel, Field, PlainSerializer, model_validator

from sendara.core.clock import DAY, HOUR, MINUTE, SECOND, Instant, to_datetime, to_instant

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

MAX_DURATION = 3660 * DAY
UNITS = {"weeks": 7 * DAY, "days": DAY, "hours": HOUR, "minutes": MINUTE, "seconds": SECOND}

_WEEKDAYS = get_args(Weekday)
_ONE_DAY = timedelta(days=1)


def check_time_of_day(text: str) -> str:
    """Validates a time of day such as 09:00, and returns it as HH:MM:SS."""
    try:
        if len(text) in (5, 8) and text[2::3] in (":", "::"):
            return time.fromisoformat(text).isoformat()
    except ValueError:
        pass
    raise ValueError("must be a time of day such as 09:00")


def _whole_if_possible(number: float) -> int | float:
    return int(number) if number == int(number) else number


TimeOfDay = Annotated[str, AfterValidator(check_time_of_day)]
_Amount = Annotated[
    float,
    Field(ge=0, le=MAX_DURATION, strict=True),
    PlainSerializer(_whole_if_possible, int | float),
]


class Duration(BaseModel, frozen=True, extra="forbid"):
    """A length of time, which is the sum of its fields.

    A day is 24 hours. A month is a calendar month, and ends on the month's last day if that month
    is too short.
    """

    months: Annotated[int, Field(ge=0, le=120, strict=True)] = 0
    weeks: _Amount = 0
    days: _Amount = 0
    hours: _Amount = 0
    minutes: _Amount = 0
    seconds: _Amount = 0

    @property
    def fixed(self) -> int:
        """Returns the duration in milliseconds, not counting its months."""
        return round(sum(getattr(self, name) * unit for name, unit in UNITS.items()))

    @model_validator(mode="after")
    def _check_length(self) -> Self:
        if self.fixed > MAX_DURATION:
            raise ValueError("must be at most ten years")
        return self

    def after(self, start: Instant, zone: tzinfo) -> Instant:
        if self.months:
            local = to_datetime(start).astimezone(zone)
            year, month = divmod(local.year * 12 + local.month - 1 + self.months, 12)
            day = date(year, month + 1, min(local.day, monthrange(year, month + 1)[1]))
            start = _at_local_time(day, local.time(), zone)
        return start + self.fixed


def next_allowed(
    start: Instant, clock_time: str | None, weekdays: Collection[Weekday], zone: tzinfo
) -> Instant:
    """Returns when `clock_time` next occurs after `start` on one of the allowed weekdays.

    Without a time, it returns `start`, moved on by whole days to an allowed weekday.
    """
    local = to_datetime(start).astimezone(zone)
    day, wanted = local.date(), time.fromisoformat(clock_time) if clock_time else local.time()
    if clock_time and _at_local_time(day, wanted, zone) <= start:
        day += _ONE_DAY
    while weekdays and _WEEKDAYS[day.weekday()] not in weekdays:
        day += _ONE_DAY
    return _at_local_time(day, wanted, zone) if clock_time or day != local.date() else start


def _at_local_time(day: date, clock_time: time, zone: tzinfo) -> Instant:
    """Returns the instant of a local date and time.

    A time that daylight saving repeats gives its first occurrence, and a skipped time gives the end
    of the gap.
    """
    moment = datetime.combine(day, clock_time.replace(fold=0), zone)
    usual, other = to_instant(moment), to_instant(moment.replace(fold=1))
    if usual <= other:
        return usual

    def is_past_the_gap(instant: Instant) -> bool:
        return to_datetime(instant).astimezone(zone).utcoffset() != moment.utcoffset()

    return other + bisect_left(range(other, usual), True, key=is_past_the_gap)


def in_largest_unit(duration: Duration) -> Duration:
    """Returns a duration that has no months as a whole number of the largest unit that fits."""
    name = next(name for name, unit in UNITS.items() if duration.fixed % unit == 0)
    return Duration.model_validate({name: duration.fixed // UNITS[name]})


def in_one_unit(duration: Duration, units: Collection[str]) -> Duration | None:
    """Returns a duration as a whole number of one of `units`, or None if none fits.

    A unit that the duration already uses is preferred.
    """
    if duration.months:
        fits = "months" in units and not duration.fixed
        return Duration(months=duration.months) if fits else None
    fitting = [name for name, unit in UNITS.items() if name in units and not duration.fixed % unit]
    name = next((name for name in fitting if getattr(duration, name)), next(iter(fitting), None))
    return None if name is None else Duration.model_validate({name: duration.fixed // UNITS[name]})
