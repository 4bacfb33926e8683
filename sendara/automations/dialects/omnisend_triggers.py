"""Converts Omnisend's triggers and exits between the editor's form and the stored form.

To Omnisend, every trigger and exit is an event with filters.
"""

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
    """Returns the origins (the sending apps) from which a trigger's event could come.

    If there are several, the trigger has to name one of them.
    """
    if event in (BIRTHDAY, BACK_IN_STOCK, SUBSCRIBED):
        return [None]
    if given or event in (OPENED, CLICKED):
        return [given or OURS]
    return [*contact_events.origins_of(tx, account_id, event)] or ["api"]


def shown(trigger: Trigger, *, is_trigger: bool) -> Trigger:
    """Returns a trigger or exit as the editor shows it, without redundant filter parts.

    The filter of a segment trigger or exit is dropped, as it only names the segment. A trigger's
    filter that consists of a single group is replaced by that group.
    """
    test = None if trigger.kind is SignalKind.SEGMENT_ENTERED else trigger.filter
    if is_trigger and isinstance(test, AllOf) and len(test.parts) == 1:
        test = test.parts[0]
    return trigger.model_copy(update={"filter": test})


def stored(context: EditContext, rules: Rules) -> dict[str, Any]:
    """Returns the rule fields (triggers, exits and notes) to store for the edited rules."""
    before = context.before.rules
    changes: dict[str, Any] = {"triggers": before.triggers, "exits": before.exits}
    if rules.triggers != tuple(shown(trigger, is_trigger=True) for trigger in before.triggers):
        triggers = tuple(
            _trigger(context, trigger, rules.triggers) for trigger in _distinct(rules.triggers)
        )
        changes |= {"triggers": triggers, "notes": _notes(triggers[0])}
    if rules.exits != tuple(shown(trigger, is_trigger=False) for trigger in before.exits):
        changes["exits"] = _exits(context, _distinct(rules.exits))
    return changes


def origins_of(context: EditContext, trigger: Trigger) -> list[str | None]:
    return origins_for(context.tx, context.automation.account_id, trigger.subject, trigger.origin)


def _trigger(context: EditContext, trigger: Trigger, every: Sequence[Trigger]) -> Trigger:
    if trigger.kind is SignalKind.SEGMENT_ENTERED:
        return trigger.model_copy(
            update={"filter": conditions.all_of([_segment_filter(context, every)])}
        )
    if trigger.kind is SignalKind.BIRTHDAY:
        return trigger
    test = trigger.filter and filters.as_groups(trigger.filter)
    return trigger.model_copy(update={"origin": origins_of(context, trigger)[0], "filter": test})


def _exits(context: EditContext, triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
    """Returns the exits to store.

    The stored segment exits may share a filter that the editor does not show. They keep that filter
    unless the edit removed one of those exits.
    """
    old = [
        trigger
        for trigger in context.before.rules.exits
        if trigger.kind is SignalKind.SEGMENT_ENTERED
    ]
    if all(shown(trigger, is_trigger=False) in triggers for trigger in old):
        triggers = [
            trigger
            for trigger in triggers
            if trigger not in [shown(old_exit, is_trigger=False) for old_exit in old]
        ]
        return (*old, *(_exit(context, trigger) for trigger in triggers))
    return tuple(_exit(context, trigger) for trigger in triggers)


def _exit(context: EditContext, trigger: Trigger) -> Trigger:
    if trigger.kind is SignalKind.SEGMENT_ENTERED:
        return trigger.model_copy(update={"filter": _segment_filter(context, [trigger])})
    origin = None if trigger.subject == SUBSCRIBED else trigger.origin
    test = trigger.filter and filters.as_group(trigger.filter)
    return trigger.model_copy(update={"origin": origin, "filter": test})


def _segment_filter(context: EditContext, triggers: Sequence[Trigger]) -> Condition:
    ids = [
        context.tx.keyring.ids.hex(Kind.LIST, int(trigger.subject))
        for trigger in _distinct(triggers)
    ]
    how = {"op": "in", "value": ids} if ids[1:] else {"op": "eq", "value": ids[0]}
    return conditions.all_of([PropertyTest.model_validate({"property": "segment_id", **how})])


def _notes(trigger: Trigger) -> dict[str, Any]:
    """Returns the notes to store with a trigger, which only a birthday trigger has.

    They hold its offset in the form of a filter, which is how the API shows the offset.
    """
    if trigger.kind is not SignalKind.BIRTHDAY:
        return {}
    hours = f"{trigger.offset_hours}h"
    offset = {"type": None, "field": "birthdate", "operator": "eq", "value": hours}
    groups = [{"logicalOperator": "and", "filters": [offset]}]
    return {BIRTHDAY: groups if trigger.offset_hours else []}


def _distinct(triggers: Sequence[Trigger]) -> list[Trigger]:
    return [
        trigger for position, trigger in enumerate(triggers) if trigger not in triggers[:position]
    ]
