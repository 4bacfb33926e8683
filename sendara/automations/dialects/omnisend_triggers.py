"""Omnisend's triggers and exits, which are all events with filters."""

from collections.abc import Sequence
from typing import Any

from sendara.audience.events import contact_events
from sendara.audience.events.contact_events import BACK_IN_STOCK, CLICKED, OPENED, OURS, SUBSCRIBED
from sendara.audience.events.signals import SignalKind
from sendara.automations.dialects import omnisend_filters as filters
from sendara.automations.dialects.dialect import EditContext
from sendara.automations.dialects.omnisend_validation import BIRTHDAY
from sendara.automations.model import conditions
from sendara.automations.model.conditions import AllOf, Condition, PropertyTest
from sendara.automations.model.graph import Rules, Trigger
from sendara.core.ids import Kind
from sendara.db import Tx

ENTERED_SEGMENT = "entered segment"


def origins_for(tx: Tx, account_id: int, event: str, given: str | None) -> list[str | None]:
    """Those that a trigger may mean. With several, it has to say which."""
    if event in (BIRTHDAY, BACK_IN_STOCK, SUBSCRIBED):
        return [None]
    if given or event in (OPENED, CLICKED):
        return [given or OURS]
    return [*contact_events.origins_of(tx, account_id, event)] or ["api"]


def shown(cue: Trigger, *, is_trigger: bool) -> Trigger:
    """A segment's filter only names the segment, and a lone group needs none around it."""
    test = None if cue.kind is SignalKind.SEGMENT_ENTERED else cue.filter
    if is_trigger and isinstance(test, AllOf) and len(test.parts) == 1:
        test = test.parts[0]
    return cue.model_copy(update={"filter": test})


def stored(context: EditContext, rules: Rules) -> dict[str, Any]:
    """The changes to the rules."""
    before = context.before.rules
    changes: dict[str, Any] = {"triggers": before.triggers, "exits": before.exits}
    if rules.triggers != tuple(shown(cue, is_trigger=True) for cue in before.triggers):
        triggers = tuple(
            _trigger(context, cue, rules.triggers) for cue in _distinct(rules.triggers)
        )
        changes |= {"triggers": triggers, "notes": _notes(triggers[0])}
    if rules.exits != tuple(shown(cue, is_trigger=False) for cue in before.exits):
        changes["exits"] = _exits(context, _distinct(rules.exits))
    return changes


def origins_of(context: EditContext, cue: Trigger) -> list[str | None]:
    return origins_for(context.tx, context.automation.account_id, cue.subject, cue.origin)


def _trigger(context: EditContext, cue: Trigger, every: Sequence[Trigger]) -> Trigger:
    if cue.kind is SignalKind.SEGMENT_ENTERED:
        return cue.model_copy(update={"filter": conditions.all_of([_naming(context, every)])})
    if cue.kind is SignalKind.BIRTHDAY:
        return cue
    test = cue.filter and filters.as_groups(cue.filter)
    return cue.model_copy(update={"origin": origins_of(context, cue)[0], "filter": test})


def _exits(context: EditContext, cues: Sequence[Trigger]) -> tuple[Trigger, ...]:
    """Those for segments may share a filter that says more, and keep it while they all stay."""
    old = [cue for cue in context.before.rules.exits if cue.kind is SignalKind.SEGMENT_ENTERED]
    if all(shown(cue, is_trigger=False) in cues for cue in old):
        cues = [cue for cue in cues if cue not in [shown(one, is_trigger=False) for one in old]]
        return (*old, *(_exit(context, cue) for cue in cues))
    return tuple(_exit(context, cue) for cue in cues)


def _exit(context: EditContext, cue: Trigger) -> Trigger:
    if cue.kind is SignalKind.SEGMENT_ENTERED:
        return cue.model_copy(update={"filter": _naming(context, [cue])})
    origin = None if cue.subject == SUBSCRIBED else cue.origin
    test = cue.filter and filters.as_group(cue.filter)
    return cue.model_copy(update={"origin": origin, "filter": test})


def _naming(context: EditContext, cues: Sequence[Trigger]) -> Condition:
    ids = [context.tx.keyring.ids.hex(Kind.LIST, int(cue.subject)) for cue in _distinct(cues)]
    how = {"op": "in", "value": ids} if ids[1:] else {"op": "eq", "value": ids[0]}
    return conditions.all_of([PropertyTest.model_validate({"property": "segment_id", **how})])


def _notes(trigger: Trigger) -> dict[str, Any]:
    """A birthday's offset is shown as the filter that it was given as."""
    if trigger.kind is not SignalKind.BIRTHDAY:
        return {}
    hours = f"{trigger.offset_hours}h"
    offset = {"type": None, "field": "birthdate", "operator": "eq", "value": hours}
    groups = [{"logicalOperator": "and", "filters": [offset]}]
    return {BIRTHDAY: groups if trigger.offset_hours else []}


def _distinct(cues: Sequence[Trigger]) -> list[Trigger]:
    return [cue for position, cue in enumerate(cues) if cue not in cues[:position]]
