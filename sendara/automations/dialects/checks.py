"""Finds the parts of an edited document that go beyond its API's capabilities.

These checks are given only the parts that were read without a field error.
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

_STRUCTURE_FIELDS = ("key", "type", "next", "otherwise")


def of_part(
    capabilities: Capabilities,
    form: Form,
    model: type[BaseModel],
    given: Json,
    old: Json | None,
    path: str,
) -> Iterator[FieldError]:
    """Yields an error for each field of a step, trigger or setting that the API does not allow.

    A field may always keep the value that it has in `old`.
    """
    values, usual = _values(model, given), _values(model, form.blank if old is None else old)
    for name, value in values.items():
        where, limit = f"{path}.{name}".lstrip("."), form.fields.get(name)
        if value == usual[name] and (old is not None or limit is None):
            continue
        if problem := _problem(capabilities, limit, value):
            yield FieldError(where, problem)
    if values.get("until") and values[DURATION] and not capabilities.mixes_waits:
        yield FieldError(
            f"{path}.until", f"cannot go with a length of time in {capabilities.owner}"
        )


def of_triggers(capabilities: Capabilities, types: Sequence[str]) -> Iterator[FieldError]:
    if capabilities.needs_trigger and not types:
        yield FieldError("triggers", f"{capabilities.owner} needs a trigger")
    seen = Counter[str]()
    for position, name in enumerate(types):
        seen[name] += 1
        form = capabilities.triggers.get(name)
        if form and form.is_single and seen[name] > 1:
            yield FieldError(
                f"triggers[{position}]", f"{capabilities.owner} has one such trigger at most"
            )
        elif name != types[0] and not capabilities.mixes_triggers:
            yield FieldError(
                f"triggers[{position}]", f"{capabilities.owner} has triggers of one kind only"
            )


def of_paths(
    capabilities: Capabilities, outline: Row, paths: Mapping[str, str]
) -> Iterator[FieldError]:
    """Yields an error for each fork whose paths join or jump in a way that the API forbids."""
    for row, _ in outline.rows():
        for place in row.places:
            if place.node is None or not place.paths:
                continue
            joins = place is not row.places[-1] and place.node.type not in capabilities.joining
            jumps = not all(side.end.flows_on for side in place.paths) and not capabilities.jumps
            if joins or jumps:
                problem = f"its paths cannot join like this in {capabilities.owner}"
                yield FieldError(paths[place.node.key], problem)


def _values(model: type[BaseModel], given: Json) -> dict[str, Any]:
    usual = document.defaults_of(model).items()
    values = {
        name: given.get(name, default) for name, default in usual if name not in _STRUCTURE_FIELDS
    }
    if issubclass(model, Duration):
        amounts = {name: values.pop(name) for name in Duration.model_fields}
        values[DURATION] = {name: amount for name, amount in amounts.items() if amount} or None
    return values


def _problem(capabilities: Capabilities, limit: Limit | None, value: Any) -> str | None:
    if limit is None:
        return f"cannot be set in {capabilities.owner}"
    if not (value.strip() if isinstance(value, str) else value):
        return f"is required in {capabilities.owner}" if limit.required else None
    if limit.support:
        unsupported = _unsupported(limit.support, value, limit.support.depth)
        return unsupported and f"cannot {unsupported} in {capabilities.owner}"
    if limit.units:
        return _length_problem(capabilities, limit, Duration.model_validate(value))
    if limit.options and value not in limit.options:
        return f"must be {' or '.join(limit.options)} in {capabilities.owner}"
    if limit.maximum and len(value) > limit.maximum:
        if isinstance(value, str):
            return f"must have at most {limit.maximum} characters in {capabilities.owner}"
        return f"{capabilities.owner} takes only {limit.maximum} in a step"
    return None


def _length_problem(capabilities: Capabilities, limit: Limit, length: Duration) -> str | None:
    if limit.maximum and length.fixed > limit.maximum:
        return f"must be at most {limit.maximum // DAY} days in {capabilities.owner}"
    if not limit.mixes_units and timing.in_one_unit(length, limit.units) is None:
        units = f"{', '.join(limit.units[:-1])} or {limit.units[-1]}"
        return f"must be a whole number of {units} in {capabilities.owner}"
    return None


def _unsupported(support: ConditionSupport, condition: Json, depth: int) -> str | None:
    """Describes what a condition does that the API does not support, or returns None.

    The text continues a sentence after the word "cannot".
    """
    for preset in support.presets:
        blanks: list[Any] = []
        matches = _matches_preset(preset.condition, condition, blanks)
        if matches and blanks.count(blanks[0]) == len(blanks):
            fits = isinstance(blanks[0], str) and re.fullmatch(preset.pattern, blanks[0])
            return None if fits else f"ask “{preset.caption}” of anything but {preset.needs}"
    if inner := condition.get("not"):
        kind = next(
            (mark for mark in ("was", "contact") if mark in inner), inner.get("op", "group")
        )
        return (
            _unsupported(support, inner, depth)
            if kind in support.negates
            else "ask the opposite of it"
        )
    if parts := condition.get("all") or condition.get("any"):
        found = (_unsupported(support, part, depth - 1) for part in parts)
        return next(filter(None, found), None) if depth else "nest groups this deeply"
    if "contact" in condition:
        return None if support.contact else "ask that of the contact"
    if "property" in condition:
        return (
            None
            if support.properties and condition["property"].strip()
            else "ask that of the event"
        )
    if (condition.get("email") or "step") not in support.messages:
        return "ask about that message"
    return "ask which link was clicked" if condition.get("url") and not support.links else None


def _matches_preset(pattern: Any, given: Any, blanks: list[Any]) -> bool:
    """Returns whether the condition `given` matches a preset's pattern.

    The values that fill the pattern's blanks are appended to `blanks`.
    """
    if pattern == BLANK:
        blanks.append(given)
        return True
    if isinstance(pattern, dict):
        is_alike = isinstance(given, dict) and given.keys() == pattern.keys()
        return is_alike and all(
            _matches_preset(pattern[name], given[name], blanks) for name in pattern
        )
    if isinstance(pattern, list):
        is_alike = isinstance(given, list) and len(given) == len(pattern)
        return is_alike and all(
            _matches_preset(*pair, blanks) for pair in zip(pattern, given, strict=True)
        )
    return bool(pattern == given)
