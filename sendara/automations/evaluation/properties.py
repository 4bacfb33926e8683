"""Tests an event's properties. Texts compare without case, and types are never converted."""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from sendara.automations.model.conditions import PropertyTest
from sendara.formats.validation import is_number

_ORDERINGS = {"gt": operator.gt, "gte": operator.ge, "lt": operator.lt, "lte": operator.le}
TEXT_OPS: dict[str, Callable[[str, str], bool]] = {
    "eq": operator.eq,
    "contains": operator.contains,
    "starts_with": str.startswith,
    "ends_with": str.endswith,
}


def holds(test: PropertyTest, properties: Any) -> bool:
    """Returns whether any value at the test's property path passes. Null counts as missing."""
    keys = [key for key in test.path.replace("[]", "").split(".") if key]
    return any(_passes(test.op, found, test.value) for found in _values(properties, keys))


def _values(value: Any, keys: list[str]) -> Iterator[Any]:
    if isinstance(value, list):
        for item in value:
            yield from _values(item, keys)
    elif keys and isinstance(value, dict):
        yield from _values(value.get(keys[0]), keys[1:])
    elif not keys and value is not None:
        yield value


def _passes(op: str, found: Any, wanted: Any) -> bool:
    if op == "exists":
        return True
    if op == "in":
        return any(_passes("eq", found, option) for option in wanted)
    if op in _ORDERINGS:
        return is_number(found) and _ORDERINGS[op](found, wanted)
    if isinstance(found, str) and isinstance(wanted, str):
        return TEXT_OPS[op](found.casefold(), wanted.casefold())
    # An array of numbers contains one that equals an item.
    return op in ("eq", "contains") and is_number(found) == is_number(wanted) and found == wanted
