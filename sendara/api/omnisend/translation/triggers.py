"""Translates Omnisend's triggers and exit conditions to and from the engine's triggers."""

import re
from typing import Annotated, Any

from pydantic import Field

from sendara.api.omnisend.fields import Shape, Word, at_most
from sendara.api.omnisend.translation import filters
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.api.omnisend.translation.durations import Span
from sendara.api.omnisend.translation.filters import FilterGroup
from sendara.audience.events.contact_events import OURS, SUBSCRIBED
from sendara.audience.events.signals import SignalKind
from sendara.automations.dialects import omnisend_validation as validation
from sendara.automations.dialects.omnisend_filters import MAX_GROUPS
from sendara.automations.dialects.omnisend_triggers import (
    ENTERED_SEGMENT,
    origins_for,
)
from sendara.automations.dialects.omnisend_validation import BIRTHDAY
from sendara.automations.model import conditions
from sendara.automations.model.conditions import AllOf, AnyOf, Condition, PropertyTest
from sendara.automations.model.graph import Rules, Trigger
from sendara.core.ids import Ids

_BUILT_IN_ORIGIN = "omnisend"
_MAX_EXITS = 50


class EventName(Shape):
    event: Word
    origin: Annotated[str, at_most(250)] | None = None


class TriggerCondition(EventName):
    filter_groups: list[FilterGroup] = []


class ExitCondition(EventName):
    filter_group: FilterGroup | None = None


class Inactivity(Shape):
    duration: Span


class WorkflowTrigger(Shape):
    condition: TriggerCondition
    audience_filter_group: FilterGroup | None = None
    inactivity_settings: Inactivity | None = Field(None, description="In units up to weeks.")


def our_origin(origin: str) -> str:
    return OURS if origin == _BUILT_IN_ORIGIN else origin


def read_trigger(reader: Reader, data: Any, *, is_new: bool) -> dict[str, Any]:
    """Reads `trigger`, and returns the changes to the rules.

    Each part that the request includes, such as `condition`, replaces the stored part whole.
    """
    given = reader.object(data, "trigger")
    changes: dict[str, Any] = {}
    if given is None:
        return {}
    if is_new or "condition" in given:
        changes |= _read_condition(reader, given.get("condition"), "trigger.condition")
    if "audienceFilterGroup" in given:
        group, path = given["audienceFilterGroup"], "trigger.audienceFilterGroup"
        changes["audience"] = (
            None if group is None else filters.read_group(reader, group, path, "contact")
        )
    if "inactivitySettings" in given:
        settings, path = given["inactivitySettings"], "trigger.inactivitySettings"
        quiet = None if settings is None else reader.read(Inactivity, settings, path)
        changes["quiet_time"] = quiet and quiet.duration.to_duration(
            reader, f"{path}.duration", validation.QUIET_TIME_UNITS
        )
    return changes


def read_exits(reader: Reader, data: Any) -> tuple[Trigger, ...]:
    exits: list[Trigger] = []
    for path, item in reader.items(data, "exitConditions", _MAX_EXITS):
        given = reader.read(EventName, item, path)
        group = item.get("filterGroup") if isinstance(item, dict) else None
        test = (
            None
            if group is None
            else filters.read_group(reader, group, f"{path}.filterGroup", "event")
        )
        if given and (violation := validation.check_exit(given.event)):
            reader.report(f"{path}.event", violation)
        elif given and given.event == ENTERED_SEGMENT:
            exits += _segment_triggers(reader, test, f"{path}.filterGroup")
        elif given:
            origin = (
                our_origin(given.origin) if given.origin and given.event != SUBSCRIBED else None
            )
            exits.append(
                Trigger(kind=SignalKind.EVENT, subject=given.event, origin=origin, filter=test)
            )
    return tuple(exits)


def show_trigger(ids: Ids, rules: Rules) -> dict[str, Any]:
    trigger = rules.triggers[0]
    parts = trigger.filter.parts if isinstance(trigger.filter, AllOf) else []
    groups = rules.notes.get(BIRTHDAY) or [filters.show_group(ids, group) for group in parts]
    return {
        "condition": _show_name(trigger) | {"filterGroups": groups},
        "audienceFilterGroup": rules.audience and filters.show_group(ids, rules.audience),
        "inactivitySettings": rules.quiet_time and {"duration": Span.of(rules.quiet_time)},
    }


def show_exits(ids: Ids, rules: Rules) -> list[dict[str, Any]]:
    shown: list[dict[str, Any]] = []
    for trigger in rules.exits:
        condition = _show_name(trigger) | {
            "filterGroup": trigger.filter and filters.show_group(ids, trigger.filter)
        }
        if trigger.kind is SignalKind.EVENT or shown[-1:] != [
            condition
        ]:  # each segment has its own exit
            shown.append(condition)
    return shown


def _read_condition(reader: Reader, data: Any, path: str) -> dict[str, Any]:
    given, known = reader.read(EventName, data, path), len(reader.errors)
    where = f"{path}.filterGroups"
    items = (
        reader.items(data.get("filterGroups"), where, MAX_GROUPS) if isinstance(data, dict) else []
    )
    groups = [
        group for at, item in items if (group := filters.read_group(reader, item, at, "event"))
    ]
    if given is None or len(reader.errors) > known:
        return {}
    test = conditions.all_of(list(groups)) if groups else None
    if given.event == BIRTHDAY:
        trigger = Trigger(kind=SignalKind.BIRTHDAY, offset_hours=_offset(reader, groups, where))
        shown = [filters.show_group(reader.ids, group) for group in groups]
        return {"triggers": (trigger,), "notes": {BIRTHDAY: shown}}
    if given.event == ENTERED_SEGMENT:
        return {"triggers": tuple(_segment_triggers(reader, test, where)), "notes": {}}
    reader.report(where, validation.check_trigger_filter(given.event, has_filter=bool(groups)))
    origin = _origin(reader, given, f"{path}.origin")
    trigger = Trigger(kind=SignalKind.EVENT, subject=given.event, origin=origin, filter=test)
    return {"triggers": (trigger,), "notes": {}}


def _origin(reader: Reader, given: EventName, path: str) -> str | None:
    origin = given.origin and our_origin(given.origin)
    seen = origins_for(reader.tx, reader.caller.account_id, given.event, origin)
    reader.report(path, validation.check_origins(seen))
    return seen[0]


def _offset(reader: Reader, groups: list[AllOf | AnyOf], path: str) -> int:
    match [test for group in groups for test in group.parts]:
        case []:
            return 0
        case [PropertyTest(path="birthdate", op="eq", value=str(value))]:
            if re.fullmatch(r"[+-]?[0-9]{1,4}h", value) and abs(int(value[:-1])) <= 8760:
                return int(value[:-1])
            reader.add_error(
                f"{path}[0].filters[0].value", "invalid_format", 'must be hours, as "-72h"'
            )
        case _:
            reader.add_error(
                path, "invalid_value", "a birthday takes one filter: birthdate eq some hours"
            )
    return 0


def _segment_triggers(reader: Reader, test: Condition | None, path: str) -> list[Trigger]:
    named = [
        value
        for where, part in (conditions.tests_in(test) if test else ())
        if isinstance(part, PropertyTest) and not where.endswith(".not")
        if part.path == "segment_id" and part.op in ("eq", "in")
        for value in (part.value if part.op == "in" else [part.value])
    ]
    numbers = [filters.segment_number(reader, value) for value in named]
    if not named:
        reader.add_error(path, "required", "needs a filter on segment_id, with eq or in")
    elif None in numbers:
        reader.add_error(
            path, "not_found", f"{str(named[numbers.index(None)])[:40]} names no segment"
        )
    kind = SignalKind.SEGMENT_ENTERED
    return [
        Trigger(kind=kind, subject=str(number), filter=test)
        for number in dict.fromkeys(numbers)
        if number
    ]


def _show_name(trigger: Trigger) -> dict[str, Any]:
    if trigger.kind is SignalKind.SEGMENT_ENTERED:
        return {"event": ENTERED_SEGMENT, "origin": _BUILT_IN_ORIGIN}
    origin = _BUILT_IN_ORIGIN if trigger.origin == OURS else trigger.origin
    return {"event": trigger.subject or BIRTHDAY, "origin": origin}
