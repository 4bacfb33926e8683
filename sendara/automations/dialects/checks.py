"""Finds what an edited document has that its API cannot express, going by that API's offer.

It is given only parts that have been read without a fault.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from pydantic import BaseModel

from sendara.automations.dialects.capabilities import (
    BLANK,
    DURATION,
    Capabilities,
    ConditionSupport,
    Form,
    Limit,
)
from sendara.automations.flows import document
from sendara.automations.model import timing
from sendara.automations.model.outline import Row
from sendara.automations.model.timing import Duration
from sendara.core.clock import DAY
from sendara.core.errors import FieldError

Json = Mapping[str, Any]

_PLACE = ("key", "type", "next", "otherwise")


def of_part(
    offer: Capabilities,
    form: Form,
    model: type[BaseModel],
    given: Json,
    old: Json | None,
    path: str,
) -> Iterator[FieldError]:
    """A field may always keep the value that it has in the `old` part."""
    values, usual = _values(model, given), _values(model, form.blank if old is None else old)
    for name, value in values.items():
        where, limit = f"{path}.{name}".lstrip("."), form.fields.get(name)
        if value == usual[name] and (old is not None or limit is None):
            continue
        if problem := _problem(offer, limit, value):
            yield FieldError(where, problem)
    if values.get("until") and values[DURATION] and not offer.mixes_waits:
        yield FieldError(f"{path}.until", f"cannot go with a length of time in {offer.owner}")


def of_triggers(offer: Capabilities, types: Sequence[str]) -> Iterator[FieldError]:
    if offer.needs_trigger and not types:
        yield FieldError("triggers", f"{offer.owner} needs a trigger")
    seen = Counter[str]()
    for position, name in enumerate(types):
        seen[name] += 1
        if name in offer.triggers and offer.triggers[name].is_single and seen[name] > 1:
            yield FieldError(f"triggers[{position}]", f"{offer.owner} has one such trigger at most")
        elif name != types[0] and not offer.mixes_triggers:
            yield FieldError(
                f"triggers[{position}]", f"{offer.owner} has triggers of one kind only"
            )


def of_ways(offer: Capabilities, outline: Row, paths: Mapping[str, str]) -> Iterator[FieldError]:
    for row, _ in outline.rows():
        for place in row.places:
            if place.node is None or not place.ways:
                continue
            joins = place is not row.places[-1] and place.node.type not in offer.joining
            jumps = not all(way.end.flows_on for way in place.ways) and not offer.jumps
            if joins or jumps:
                yield FieldError(paths[place.node.key], f"its ways cannot join so in {offer.owner}")


def _values(model: type[BaseModel], given: Json) -> dict[str, Any]:
    usual = document.defaults_of(model).items()
    values = {name: given.get(name, default) for name, default in usual if name not in _PLACE}
    if issubclass(model, Duration):
        amounts = {name: values.pop(name) for name in Duration.model_fields}
        values[DURATION] = {name: amount for name, amount in amounts.items() if amount} or None
    return values


def _problem(offer: Capabilities, limit: Limit | None, value: Any) -> str | None:
    if limit is None:
        return f"cannot be set in {offer.owner}"
    if not (value.strip() if isinstance(value, str) else value):
        return f"is required in {offer.owner}" if limit.required else None
    if limit.asking:
        beyond = _beyond(limit.asking, value, limit.asking.depth)
        return beyond and f"cannot {beyond} in {offer.owner}"
    if limit.units:
        return _length_problem(offer, limit, Duration.model_validate(value))
    if limit.options and value not in limit.options:
        return f"must be {' or '.join(limit.options)} in {offer.owner}"
    if limit.most and len(value) > limit.most:
        if isinstance(value, str):
            return f"must have at most {limit.most} characters in {offer.owner}"
        return f"{offer.owner} takes only {limit.most} in a step"
    return None


def _length_problem(offer: Capabilities, limit: Limit, length: Duration) -> str | None:
    if limit.most and length.fixed > limit.most:
        return f"must be at most {limit.most // DAY} days in {offer.owner}"
    if not limit.mixes_units and timing.in_one_unit(length, limit.units) is None:
        units = f"{', '.join(limit.units[:-1])} or {limit.units[-1]}"
        return f"must be a whole number of {units} in {offer.owner}"
    return None


def _beyond(asking: ConditionSupport, condition: Json, depth: int) -> str | None:
    """What the condition does that is not offered, in words that go on from "cannot"."""
    for preset in asking.presets:
        blanks: list[Any] = []
        if _fills(preset.condition, condition, blanks) and blanks.count(blanks[0]) == len(blanks):
            fits = isinstance(blanks[0], str) and re.fullmatch(preset.pattern, blanks[0])
            return None if fits else f"ask “{preset.words}” of anything but {preset.needs}"
    if inner := condition.get("not"):
        kind = next(
            (mark for mark in ("was", "contact") if mark in inner), inner.get("op", "group")
        )
        return _beyond(asking, inner, depth) if kind in asking.negates else "ask the opposite of it"
    if parts := condition.get("all") or condition.get("any"):
        found = (_beyond(asking, part, depth - 1) for part in parts)
        return next(filter(None, found), None) if depth else "group questions so"
    if "contact" in condition:
        return None if asking.contact else "ask that of the contact"
    if "property" in condition:
        return (
            None if asking.properties and condition["property"].strip() else "ask that of the event"
        )
    if (condition.get("email") or "step") not in asking.messages:
        return "ask about that message"
    return "ask which link was clicked" if condition.get("url") and not asking.links else None


def _fills(pattern: Any, given: Any, blanks: list[Any]) -> bool:
    """Whether it has the form of a preset. What stands in the blanks is added to `blanks`."""
    if pattern == BLANK:
        blanks.append(given)
        return True
    if isinstance(pattern, dict):
        is_alike = isinstance(given, dict) and given.keys() == pattern.keys()
        return is_alike and all(_fills(pattern[name], given[name], blanks) for name in pattern)
    if isinstance(pattern, list):
        is_alike = isinstance(given, list) and len(given) == len(pattern)
        return is_alike and all(_fills(*pair, blanks) for pair in zip(pattern, given, strict=True))
    return bool(pattern == given)
