"""Translates Omnisend's durations, which are an amount and a unit's letter."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from sendara.api.omnisend.fields import Shape, Whole
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.automations.model.timing import MAX_DURATION, UNITS, Duration

_NAMES = {"M": "months", "w": "weeks", "d": "days", "h": "hours", "m": "minutes"}
_LETTERS = {name: letter for letter, name in _NAMES.items()}
_MAX_MONTHS = 120


class Span(Shape):
    amount: Annotated[Whole, Field(ge=1)]
    units: Literal["m", "h", "d", "w", "M"]

    @staticmethod
    def of(duration: Duration) -> dict[str, object] | None:
        amounts = ((getattr(duration, name), units) for units, name in _NAMES.items())
        return next(
            ({"amount": int(amount), "units": units} for amount, units in amounts if amount), None
        )

    def to_duration(
        self, reader: Reader, path: str, units: Sequence[str], longest: int = MAX_DURATION
    ) -> Duration | None:
        name = _NAMES[self.units]
        limit = _MAX_MONTHS if self.units == "M" else longest // UNITS[name]
        if name not in units:
            allowed = (_LETTERS[unit] for unit in units)
            reader.add_error(
                f"{path}.units", "invalid_value", f"must be one of {', '.join(allowed)}"
            )
        elif self.amount > limit:
            reader.add_error(f"{path}.amount", "out_of_range", f"must be at most {limit}")
        else:
            return Duration.model_validate({name: self.amount})
        return None
