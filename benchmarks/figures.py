"""A measured figure, with its target."""

import statistics
from dataclasses import dataclass


@dataclass
class Figure:
    name: str
    values: list  # one for each round
    unit: str
    least: float | None = None
    most: float | None = None

    @property
    def median(self):
        return statistics.median(self.values)

    @property
    def is_missed(self):
        too_low = self.least is not None and self.median < self.least
        return too_low or (self.most is not None and self.median > self.most)

    def __str__(self):
        """As a row of a Markdown table."""
        unit = self.unit if self.unit == "%" else f" {self.unit}"
        measured = f"{_number(self.median)}{unit}"
        if len(self.values) > 1:
            measured += f" ({_number(min(self.values))} to {_number(max(self.values))})"
        bounds = (("At least", self.least), ("At most", self.most))
        target = "".join(f"{word} {bound:,}{unit}" for word, bound in bounds if bound is not None)
        return f"| {self.name} | {measured}{': **missed**' * self.is_missed} | {target} |"


def ratios(values, others, scale=1):
    """Round by round, since the machine's speed drifts."""
    return [scale * one / other for one, other in zip(values, others, strict=True)]


def _number(value):
    return f"{value:,.0f}" if value >= 20 else f"{value:.1f}" if value >= 2 else f"{value:.2f}"
