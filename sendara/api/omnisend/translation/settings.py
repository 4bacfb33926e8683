"""Translates an automation's settings to and from the engine's policies."""

from typing import Annotated, Any, Literal

from pydantic import Field

from sendara.api.omnisend.fields import HexId, Shape, Whole
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.api.omnisend.translation.durations import Span
from sendara.automations.dialects.omnisend import API
from sendara.automations.dialects.omnisend_validation import GAP_UNITS, MAX_GAP, MAX_OVERLAP_DAYS
from sendara.automations.model.graph import ConsentLevel, Overlap, Reentry, Rules
from sendara.automations.model.timing import in_largest_unit
from sendara.automations.store import records
from sendara.automations.store.records import Automation, AutomationScope
from sendara.core.ids import Kind
from sendara.db import Tx

Level = Literal["subscribed", "nonSubscribed", "all"]

_REACHES = {
    "subscribed": ConsentLevel.SUBSCRIBED,
    "nonSubscribed": ConsentLevel.NOT_OPTED_OUT,
    "all": ConsentLevel.EVERYONE,
}
_LEVELS = {reach: level for level, reach in _REACHES.items()}


class Thresholds(Shape):
    email: Level
    sms: Level


class FrequencyLimiter(Shape):
    mode: Literal["once", "interval"]
    duration: Span | None = None


class OverlapLimiter(Shape):
    mode: Literal["currentlyIn", "recentlyIn"]
    automation_ids: Annotated[list[HexId], Field(min_length=1, max_length=100)]
    within_days: Annotated[Whole, Field(ge=1, le=MAX_OVERLAP_DAYS)] | None = None


class AutomationSettings(Shape):
    sending_thresholds: Thresholds | None = None
    frequency_limiter: FrequencyLimiter | None = None
    overlap_limiter: OverlapLimiter | None = None


def read(reader: Reader, data: Any, own_id: int | None) -> dict[str, Any]:
    """Reads `settings`, and returns the changes to the rules.

    A setting that the request includes replaces the stored setting whole.
    """
    given = {} if data is None else reader.object(data, "settings") or {}
    changes: dict[str, Any] = {}
    if "sendingThresholds" in given and (
        levels := reader.read(Thresholds, given["sendingThresholds"], "settings.sendingThresholds")
    ):
        changes |= {"email_reach": _REACHES[levels.email], "sms_reach": _REACHES[levels.sms]}
    if "frequencyLimiter" in given:
        changes |= _frequency(reader, given["frequencyLimiter"], "settings.frequencyLimiter")
    if "overlapLimiter" in given:
        changes["overlap"] = _overlap(
            reader, given["overlapLimiter"], "settings.overlapLimiter", own_id
        )
    return changes


def show(tx: Tx, automation: Automation) -> dict[str, Any]:
    rules = automation.rules
    return {
        "sendingThresholds": {"email": _LEVELS[rules.email_reach], "sms": _LEVELS[rules.sms_reach]},
        "frequencyLimiter": _show_frequency(rules),
        "overlapLimiter": rules.overlap and _show_overlap(tx, automation.account_id, rules.overlap),
    }


def _frequency(reader: Reader, data: Any, path: str) -> dict[str, Any]:
    given = None if data is None else reader.read(FrequencyLimiter, data, path)
    if given is None:
        return {"reentry": Reentry.ALWAYS, "min_gap": None}
    _needs(reader, f"{path}.duration", given.duration, given.mode, "interval")
    if given.mode == "once" or given.duration is None:
        return {"reentry": Reentry.NEVER, "min_gap": None}
    gap = given.duration.to_duration(reader, f"{path}.duration", GAP_UNITS, longest=MAX_GAP)
    return {"reentry": Reentry.ALWAYS, "min_gap": gap and in_largest_unit(gap)}


def _overlap(reader: Reader, data: Any, path: str, own_id: int | None) -> Overlap | None:
    given = None if data is None else reader.read(OverlapLimiter, data, path)
    if given is None:
        return None
    _needs(reader, f"{path}.withinDays", given.within_days, given.mode, "recentlyIn")
    numbers = [reader.ids.from_hex(Kind.AUTOMATION, hex_id) or 0 for hex_id in given.automation_ids]
    for position, number in enumerate(numbers):
        where = f"{path}.automationIDs[{position}]"
        if number == own_id:
            reader.add_error(where, "not_allowed", "is this automation itself")
        elif records.find(reader.tx, AutomationScope(reader.caller, API), number) is None:
            reader.add_error(where, "not_found", "names no automation")
    others = tuple(reader.ids.encode(Kind.AUTOMATION, number) for number in dict.fromkeys(numbers))
    return Overlap(flow_ids=others, within_days=given.within_days)


def _needs(reader: Reader, path: str, value: object, mode: str, its_mode: str) -> None:
    if value is None and mode == its_mode:
        reader.add_error(path, "required", f"is required for {mode}")
    elif value is not None and mode != its_mode:
        reader.add_error(path, "not_allowed", f"does not go with {mode}")


def _show_frequency(rules: Rules) -> dict[str, Any] | None:
    if rules.reentry is Reentry.NEVER:
        return {"mode": "once"}
    return {"mode": "interval", "duration": Span.of(rules.min_gap)} if rules.min_gap else None


def _show_overlap(tx: Tx, account_id: int, overlap: Overlap) -> dict[str, Any] | None:
    """Returns an overlap rule as Omnisend's overlap limiter, leaving out deleted automations."""
    found = filter(
        None, (records.referred_to(tx, account_id, flow_id) for flow_id in overlap.flow_ids)
    )
    ids = [tx.keyring.ids.hex(Kind.AUTOMATION, other.id) for other in found]
    mode = "recentlyIn" if overlap.within_days else "currentlyIn"
    return {"mode": mode, "automationIDs": ids, "withinDays": overlap.within_days} if ids else None
