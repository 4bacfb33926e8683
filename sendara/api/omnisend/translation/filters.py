"""Translates groups of filters to and from the engine's conditions."""

import re
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field

from sendara.api.omnisend.fields import FILLED, Shape, Word, at_most, check_date
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.audience.lists import lists
from sendara.audience.lists.segment_rules import AttributeTest, FieldTest, HasTag, OnList, Rules
from sendara.automations.dialects import omnisend_filters
from sendara.automations.dialects.omnisend_filters import (
    CONTACT_OPS,
    DATE_OPS,
    FORMATS,
    MESSAGE_OPS,
    NAMES,
    NEGATIONS,
)
from sendara.automations.model import conditions
from sendara.automations.model.conditions import (
    AllOf,
    AnyOf,
    Condition,
    ContactTest,
    MessageTest,
    Not,
    PropertyTest,
    UrlTest,
)
from sendara.core.ids import Ids, Kind

FilterType = Literal["event", "contact", "message"]
# This takes a block's id, the step type that it must have and the filter's path, and returns a key.
Resolve = Callable[[str, str, str], str]

_MAX_FILTERS = 100
_EVENT_OPS = {name: name for name in ("eq", "gt", "gte", "lt", "lte", "contains", "exists", "in")}
_EVENT_OPS |= {"startsWith": "starts_with", "endsWith": "ends_with"}
_URL_OPS = {
    "is": "eq",
    "contains": "contains",
    "startsWith": "starts_with",
    "endsWith": "ends_with",
}


class UrlMatch(Shape):
    operator: Literal["any", "is", "contains", "startsWith", "endsWith"]
    value: Annotated[str, at_most(2000)] | None = None


class Filter(Shape):
    type: FilterType | None = Field(None, description="Only in a split, where it is required.")
    field: Word
    operator: Annotated[str, FILLED]
    value: Any = None
    url_match: UrlMatch | None = None


class _Operator(Shape):
    logical_operator: Literal["and", "or"]


class FilterGroup(_Operator):
    filters: list[Filter]


def read_group(
    reader: Reader, data: Any, path: str, kind: FilterType | Resolve
) -> AllOf | AnyOf | None:
    """Reads a group of filters as a condition, recording any errors.

    `kind` is normally the type that all the filters have. In a split each filter states its own
    type, and `kind` is instead a function that finds the block that a filter names.
    """
    if reader.object(data, path) is None:
        return None
    group = reader.read(_Operator, data, path)
    if data.get("filters") in (None, []):
        reader.add_error(f"{path}.filters", "required", "needs at least one filter")
    items = reader.items(data.get("filters"), f"{path}.filters", _MAX_FILTERS)
    parts = [part for where, item in items if (part := _read_filter(reader, item, where, kind))]
    if group is None or not parts:
        return None
    return conditions.all_of(parts) if group.logical_operator == "and" else conditions.any_of(parts)


def show_group(
    ids: Ids, group: Condition, blocks: Callable[[str], tuple[str, str]] | None = None
) -> dict[str, Any]:
    """Returns a condition as an Omnisend filter group.

    For a split, `blocks` maps a step's key to its block id and its type.
    """
    assert isinstance(group, AllOf | AnyOf)
    filters = [_show_filter(ids, part, blocks) for part in group.parts]
    return {
        "logicalOperator": "and" if isinstance(group, AllOf) else "or",
        "filters": filters if blocks else [shown | {"type": None} for shown in filters],
    }


def _read_filter(
    reader: Reader, data: Any, path: str, kind: FilterType | Resolve
) -> Condition | None:
    if isinstance(kind, str) and isinstance(data, dict):
        data = data | {"type": kind}
    given = reader.read(Filter, data, path)
    if given is None:
        return None
    if given.url_match and not given.operator.startswith("clicked"):
        reader.add_error(f"{path}.urlMatch", "not_allowed", "goes only with an operator for clicks")
    if given.type is None:
        reader.add_error(f"{path}.type", "required", "is required")
        return None
    if given.type == "message" and callable(kind):
        return _message_test(reader, given, path, kind)
    test = (_event_test if given.type == "event" else _contact_test)(reader, given, path)
    return conditions.negated(test) if test and given.operator in NEGATIONS else test


def _event_test(reader: Reader, given: Filter, path: str) -> Condition | None:
    op: Any = _EVENT_OPS.get(NEGATIONS.get(given.operator, given.operator))
    if op is None:
        return _unknown(reader, f"{path}.operator", [*_EVENT_OPS, *NEGATIONS])
    if needed := conditions.expected_value(op, given.value):
        if op == "exists":
            code = "not_allowed"
        else:
            code = "required" if given.value is None else "type_mismatch"
        reader.add_error(f"{path}.value", code, f"{given.operator} needs {needed}")
        return None
    return PropertyTest.model_validate({"property": given.field, "op": op, "value": given.value})


def _contact_test(reader: Reader, given: Filter, path: str) -> Condition | None:
    field, value = given.field, given.value
    if field not in CONTACT_OPS:
        return _unknown(reader, f"{path}.field", CONTACT_OPS)
    known = len(reader.errors)
    if given.operator not in CONTACT_OPS[field]:
        _unknown(reader, f"{path}.operator", CONTACT_OPS[field])
    if error := _value_error(reader, field, value):
        reader.add_error(f"{path}.value", *error)
    if len(reader.errors) > known:
        return None
    if field == "segmentID":
        value = reader.ids.encode(Kind.LIST, segment_number(reader, value) or 0)
    return ContactTest.model_validate(
        {"contact": omnisend_filters.rule(field, given.operator, value)}
    )


def _value_error(reader: Reader, field: str, value: Any) -> tuple[str, str] | None:
    if not isinstance(value, str) or not value.strip():
        is_absent = value is None or isinstance(value, str)
        return "required" if is_absent else "type_mismatch", "must be a string that is not empty"
    if len(value) > 250:
        return "too_long", "must have at most 250 characters"
    if field in FORMATS and not re.fullmatch(FORMATS[field][0], value):
        return "invalid_value", f"must be {FORMATS[field][1]}"
    if field == "segmentID" and segment_number(reader, value) is None:
        return "not_found", "names no segment"
    try:
        if field == "dateAdded":
            check_date(value)
    except ValueError as error:
        return "invalid_format", str(error)
    return None


def segment_number(reader: Reader, given: Any) -> int | None:
    number = reader.ids.from_hex(Kind.LIST, str(given))
    return number if number and lists.find(reader.tx, reader.caller.account_id, number) else None


def _message_test(reader: Reader, given: Filter, path: str, resolve: Resolve) -> Condition | None:
    if given.field != "blockID":
        _unknown(reader, f"{path}.field", ["blockID"])
    if given.operator not in MESSAGE_OPS:
        return _unknown(reader, f"{path}.operator", MESSAGE_OPS)
    (was, step_type), match, url = MESSAGE_OPS[given.operator], given.url_match, None
    if match and match.operator != "any" and not match.value:
        reader.add_error(
            f"{path}.urlMatch.value", "required", "is required, unless the operator is any"
        )
    elif match and was == "clicked":
        value = "" if match.operator == "any" else match.value
        url = UrlTest.model_validate(
            {"op": _URL_OPS.get(match.operator, "contains"), "value": value}
        )
    key = resolve(str(given.value), step_type, f"{path}.value")
    return MessageTest.model_validate({"was": was, "step": key, "url": url})


def _unknown(reader: Reader, path: str, allowed: Any) -> Condition | None:
    reader.add_error(path, "invalid_value", f"must be one of {', '.join(allowed)}")
    return None


def _show_filter(
    ids: Ids, test: Condition, blocks: Callable[[str], tuple[str, str]] | None
) -> dict[str, Any]:
    match test:
        case Not():
            shown = _show_filter(ids, test.part, blocks)
            return shown | {"operator": _key_of(NEGATIONS, shown["operator"])}
        case PropertyTest():
            operator = _key_of(_EVENT_OPS, test.op)
            return {"type": "event", "field": test.path, "operator": operator, "value": test.value}
        case ContactTest():
            field, operator, value = _show_rule(ids, test.contact)
            return {"type": "contact", "field": field, "operator": operator, "value": value}
    assert isinstance(test, MessageTest) and blocks
    block_id, step_type = blocks(test.step or "")
    url = test.url and {"operator": "any"}
    if test.url and test.url.value:
        url = {"operator": _key_of(_URL_OPS, test.url.op), "value": test.url.value}
    operator = _key_of(MESSAGE_OPS, (test.was, step_type))
    return {
        "type": "message",
        "field": "blockID",
        "operator": operator,
        "value": block_id,
        "urlMatch": url,
    }


def _show_rule(ids: Ids, rule: object) -> tuple[str, str, Any]:
    match rule:
        case OnList():
            return "segmentID", "eq", ids.hex(Kind.LIST, ids.decode(Kind.LIST, rule.list_id) or 0)
        case HasTag():
            return "tag", "eq", rule.tag
        case FieldTest(field="created_at"):
            return "dateAdded", _key_of(DATE_OPS, rule.op), rule.value
        case FieldTest():
            return _key_of(NAMES, rule.field), rule.op, rule.value
        case AttributeTest():
            return rule.attribute, rule.op, rule.value
    assert isinstance(rule, Rules) and rule.any_of
    return "country", *_show_rule(ids, rule.any_of[0])[1:]


def _key_of(table: dict[str, Any], value: object) -> str:
    return next(key for key, known in table.items() if known == value)
