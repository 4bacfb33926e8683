"""An amount with its unit."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from sendara.api.omnisend.fields import Shape, Whole
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.automations.model.timing import LONGEST, UNITS, Duration

_NAMES = {"M": "months", "w": "weeks", "d": "days", "h": "hours", "m": "minutes"}
_LETTERS = {name: letter for letter, name in _NAMES.items()}
_MOST_MONTHS = 120


class Span(Shape):
    amount: Annotated[Whole, Field(ge=1)]
    units: Literal["m", "h", "d", "w", "M"]

    @staticmethod
    def of(duration: Duration) -> dict[str, object] | None:
        amounts = ((getattr(duration, name), units) for units, name in _NAMES.items())
        return next(({"amount": int(n), "units": units} for n, units in amounts if n), None)

    def to_duration(
        self, reader: Reader, path: str, units: Sequence[str], longest: int = LONGEST
    ) -> Duration | None:
        name = _NAMES[self.units]
        most = _MOST_MONTHS if self.units == "M" else longest // UNITS[name]
        if name not in units:
            allowed = (_LETTERS[unit] for unit in units)
            reader.fault(f"{path}.units", "invalid_value", f"must be one of {', '.join(allowed)}")
        elif self.amount > most:
            reader.fault(f"{path}.amount", "out_of_range", f"must be at most {most}")
        else:
            return Duration.model_validate({name: self.amount})
        return None
