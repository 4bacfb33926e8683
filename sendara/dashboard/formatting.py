"""Formats numbers, sizes and times for the screens."""

from collections.abc import Callable
from datetime import tzinfo
from typing import Any

import pydantic_core

from sendara.analytics import rates
from sendara.core.clock import DAY, HOUR, MINUTE, SECOND, Instant, to_datetime
from sendara.sending.streams import Counters

_UNITS = (("day", DAY), ("hour", HOUR), ("minute", MINUTE), ("second", SECOND))
_NEAR_DAYS = {-1: "Yesterday", 0: "Today", 1: "Tomorrow"}
_LABELS = {"canceled": "Cancelled", "sms": "SMS"}


def number(value: float) -> str:
    return f"{value:,}"


def count(value: int, noun: str, plural: str = "") -> str:
    return f"{value:,} {noun if value == 1 else plural or noun + 's'}"


def percent(share: float) -> str:
    """Formats a fraction as a percentage with one decimal place, or two if it is under 1%."""
    places = 2 if 0 < share < 0.01 else 1
    return f"{share * 100:.{places}f}".rstrip("0").rstrip(".") + "%"


def rate(counters: Counters, name: str) -> str:
    """Formats the named rate, such as `open`, as a percentage, or as a dash if nothing is sent."""
    return percent(getattr(rates.rates(counters), f"{name}_rate")) if counters.sent else "–"


def duration(length: float) -> str:
    """Formats a length of time in its two largest units, such as "2 days 3 hours"."""
    parts: list[str] = []
    for name, size in _UNITS:
        whole, length = divmod(length, size)
        if parts or whole:
            parts.append(count(int(whole), name) if whole else "")
    return " ".join(filter(None, parts[:2])) or "0 seconds"


def size(byte_count: int) -> str:
    if byte_count >= 1_000_000:
        return f"{byte_count / 1_000_000:,.1f} MB"
    return f"{byte_count / 1000:,.0f} KB" if byte_count >= 1000 else count(byte_count, "byte")


def label(name: str) -> str:
    """Turns an identifier into a label for the screen: `hard_bounce` becomes "Hard bounce"."""
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def plain(value: object) -> str:
    """Formats a JSON value for the screen: a string as it is, and anything else as JSON."""
    return value if isinstance(value, str) else pydantic_core.to_json(value).decode()


def when(
    instant: Instant | None,
    now: Instant,
    zone: tzinfo,
    *,
    seconds: bool = False,
    within: bool = False,
) -> str:
    """Formats a time for the screen in the given zone, such as "Today, 14:05" or "3 May, 09:00".

    With `within`, "today" and the like are in lower case, for use in the middle of a sentence.
    """
    if instant is None:
        return "–"
    try:
        moment, today = to_datetime(instant).astimezone(zone), to_datetime(now).astimezone(zone)
    except OverflowError:
        return "–"
    day = f"{moment.day} {moment:%b}" + ("" if moment.year == today.year else f" {moment.year}")
    if near := _NEAR_DAYS.get((moment.date() - today.date()).days):
        day = near.lower() if within else near
    return f"{day}, {moment:%H:%M:%S}" if seconds else f"{day}, {moment:%H:%M}"


FILTERS: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (number, count, percent, rate, duration, size, label, plain)
}
