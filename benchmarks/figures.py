"""Defines a measured figure with its target, and formats it for the table of results."""

import statistics
from dataclasses import dataclass


@dataclass
class Figure:
    name: str
    values: list  # There is one value for each round.
    unit: str
    at_least: float | None = None
    at_most: float | None = None

    @property
    def median(self):
        return statistics.median(self.values)

    @property
    def is_missed(self):
        too_low = self.at_least is not None and self.median < self.at_least
        return too_low or (self.at_most is not None and self.median > self.at_most)

    def __str__(self):
        """Returns the figure as a row of a Markdown table."""
        unit = self.unit if self.unit == "%" else f" {self.unit}"
        measured = f"{_number(self.median)}{unit}"
        if len(self.values) > 1:
            measured += f" ({_number(min(self.values))} to {_number(max(self.values))})"
        bounds = (("At least", self.at_least), ("At most", self.at_most))
        target = "".join(f"{word} {bound:,}{unit}" for word, bound in bounds if bound is not None)
        return f"| {self.name} | {measured}{': **missed**' * self.is_missed} | {target} |"


def ratios(values, others, scale=1):
    """Returns the ratio of two measurements for each round.

    Each round is compared separately, because the machine's speed drifts.
    """
    return [scale * value / other for value, other in zip(values, others, strict=True)]


def _number(value):
    return f"{value:,.0f}" if value >= 20 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"
