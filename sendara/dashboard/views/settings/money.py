"""Parses and formats amounts of dollars, which are stored in millionths."""

import re
from decimal import ROUND_HALF_UP, Decimal
from typing import Annotated

from pydantic import BeforeValidator

_PLACES = 6
_CENT = Decimal("0.01")
# A comma is accepted only between thousands, so that 12,50 is never taken for 1250.
_AMOUNT = re.compile(
    r"\$? ?((?:\d{1,12}|[1-9]\d{0,2}(?:,\d{3}){1,3})(?:\.\d{0,6})?|\.\d{1,6})", re.A
)


def exact(micros: int) -> str:
    whole, part = divmod(micros, 10**_PLACES)
    return f"${whole:,}." + f"{part:0{_PLACES}}".rstrip("0").ljust(2, "0")


def rounded(micros: int) -> str:
    dollars = Decimal(micros).scaleb(-_PLACES)
    return "under $0.01" if 0 < dollars < _CENT else f"${dollars.quantize(_CENT, ROUND_HALF_UP):,}"


def _parse(text: object) -> int:
    found = _AMOUNT.fullmatch(str(text))
    if found is None:
        raise ValueError("write an amount in dollars, such as 50 or 12.50")
    return int(Decimal(found[1].replace(",", "")).scaleb(_PLACES))


Micros = Annotated[int, BeforeValidator(_parse)]
