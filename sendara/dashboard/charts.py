"""Prepares daily figures for the bar charts that templates/charts.html draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from sendara.analytics.reports import Day


@dataclass(frozen=True, slots=True)
class Chart:
    days: Sequence[date]
    series: Mapping[str, Sequence[int]]
    is_stacked: bool  # if not, each series is drawn in front of the one before

    @property
    def top(self) -> int:
        """Returns the top of the chart's scale: an even, round number that no bar exceeds."""
        combine = sum if self.is_stacked else max
        highest = max((combine(day) for day in zip(*self.series.values(), strict=True)), default=0)
        scale: int = 10 ** (len(str(highest)) - 1)
        return next(step * scale for step in (2, 4, 6, 8, 10) if step * scale >= highest)

    @property
    def is_empty(self) -> bool:
        return not any(map(any, self.series.values()))


def of_sending(marketing: Sequence[Day], transactional: Sequence[Day]) -> Chart:
    series = {
        "Marketing": [day.counters.sent for day in marketing],
        "Transactional": [day.counters.sent for day in transactional],
    }
    return Chart([day.date for day in marketing], series, is_stacked=True)


def of_engagement(days: Sequence[Day]) -> Chart:
    series = {
        "Opened": [day.counters.opened for day in days],
        "Clicked": [day.counters.clicked for day in days],
    }
    return Chart([day.date for day in days], series, is_stacked=False)
