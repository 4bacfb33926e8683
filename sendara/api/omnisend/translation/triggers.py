"""Translates triggers and exit conditions to and from the engine's cues."""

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

_THEIR_NAME_FOR_US = "omnisend"
_MOST_EXITS = 50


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
    return OURS if origin == _THEIR_NAME_FOR_US else origin


def read_trigger(reader: Reader, data: Any, *, is_new: bool) -> dict[str, Any]:
    """Returns the changes to the rules. Each part that is given is replaced whole."""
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
    cues: list[Trigger] = []
    for path, one in reader.items(data, "exitConditions", _MOST_EXITS):
        given = reader.read(EventName, one, path)
        group = one.get("filterGroup") if isinstance(one, dict) else None
        test = (
            None
            if group is None
            else filters.read_group(reader, group, f"{path}.filterGroup", "event")
        )
        if given and (violation := validation.check_exit(given.event)):
            reader.report(f"{path}.event", violation)
        elif given and given.event == ENTERED_SEGMENT:
            cues += _segment_cues(reader, test, f"{path}.filterGroup")
        elif given:
            origin = (
                our_origin(given.origin) if given.origin and given.event != SUBSCRIBED else None
            )
            cues.append(
                Trigger(kind=SignalKind.EVENT, subject=given.event, origin=origin, filter=test)
            )
    return tuple(cues)


def show_trigger(ids: Ids, rules: Rules) -> dict[str, Any]:
    cue = rules.triggers[0]
    parts = cue.filter.parts if isinstance(cue.filter, AllOf) else []
    groups = rules.notes.get(BIRTHDAY) or [filters.show_group(ids, group) for group in parts]
    return {
        "condition": _show_name(cue) | {"filterGroups": groups},
        "audienceFilterGroup": rules.audience and filters.show_group(ids, rules.audience),
        "inactivitySettings": rules.quiet_time and {"duration": Span.of(rules.quiet_time)},
    }


def show_exits(ids: Ids, rules: Rules) -> list[dict[str, Any]]:
    shown: list[dict[str, Any]] = []
    for cue in rules.exits:
        one = _show_name(cue) | {"filterGroup": cue.filter and filters.show_group(ids, cue.filter)}
        if cue.kind is SignalKind.EVENT or shown[-1:] != [one]:  # each segment has its own cue
            shown.append(one)
    return shown


def _read_condition(reader: Reader, data: Any, path: str) -> dict[str, Any]:
    given, known = reader.read(EventName, data, path), len(reader.faults)
    where = f"{path}.filterGroups"
    items = (
        reader.items(data.get("filterGroups"), where, MAX_GROUPS) if isinstance(data, dict) else []
    )
    groups = [group for at, one in items if (group := filters.read_group(reader, one, at, "event"))]
    if given is None or len(reader.faults) > known:
        return {}
    test = conditions.all_of(list(groups)) if groups else None
    if given.event == BIRTHDAY:
        cue = Trigger(kind=SignalKind.BIRTHDAY, offset_hours=_offset(reader, groups, where))
        shown = [filters.show_group(reader.ids, group) for group in groups]
        return {"triggers": (cue,), "notes": {BIRTHDAY: shown}}
    if given.event == ENTERED_SEGMENT:
        return {"triggers": tuple(_segment_cues(reader, test, where)), "notes": {}}
    reader.report(where, validation.check_trigger_filter(given.event, has_filter=bool(groups)))
    origin = _origin(reader, given, f"{path}.origin")
    cue = Trigger(kind=SignalKind.EVENT, subject=given.event, origin=origin, filter=test)
    return {"triggers": (cue,), "notes": {}}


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
            reader.fault(
                f"{path}[0].filters[0].value", "invalid_format", 'must be hours, as "-72h"'
            )
        case _:
            reader.fault(
                path, "invalid_value", "a birthday takes one filter: birthdate eq some hours"
            )
    return 0


def _segment_cues(reader: Reader, test: Condition | None, path: str) -> list[Trigger]:
    named = [
        value
        for where, one in (conditions.tests_in(test) if test else ())
        if isinstance(one, PropertyTest) and not where.endswith(".not")
        if one.path == "segment_id" and one.op in ("eq", "in")
        for value in (one.value if one.op == "in" else [one.value])
    ]
    numbers = [filters.segment_number(reader, value) for value in named]
    if not named:
        reader.fault(path, "required", "needs a filter on segment_id, with eq or in")
    elif None in numbers:
        reader.fault(path, "not_found", f"{str(named[numbers.index(None)])[:40]} names no segment")
    kind = SignalKind.SEGMENT_ENTERED
    return [Trigger(kind=kind, subject=str(n), filter=test) for n in dict.fromkeys(numbers) if n]


def _show_name(cue: Trigger) -> dict[str, Any]:
    if cue.kind is SignalKind.SEGMENT_ENTERED:
        return {"event": ENTERED_SEGMENT, "origin": _THEIR_NAME_FOR_US}
    origin = _THEIR_NAME_FOR_US if cue.origin == OURS else cue.origin
    return {"event": cue.subject or BIRTHDAY, "origin": origin}
