"""The tests that Omnisend's filters can express, and their translation into conditions."""

from typing import Any

from sendara.automations.dialects.capabilities import BLANK, ConditionSupport, Preset
from sendara.automations.model import conditions
from sendara.automations.model.conditions import AllOf, AnyOf, Condition

MAX_GROUPS = 10
NEGATIONS = {"neq": "eq", "notContains": "contains", "notExists": "exists", "notIn": "in"}
DATE_OPS = {"eq": "on", "gt": "after", "lt": "before"}
NAMES = {"firstName": "first_name", "lastName": "last_name"}
FORMATS = {"gender": ("[mf]", "m or f"), "country": ("[A-Za-z]{2}", "a two-letter ISO code")}
# For each operator of a message filter: what the contact did, and the type of the sending step.
MESSAGE_OPS = {
    "openedEmail": ("opened", "email"),
    "clickedEmail": ("clicked", "email"),
    "clickedSms": ("clicked", "sms"),
    "openedPush": ("opened", "push"),
    "clickedPush": ("clicked", "push"),
}

_TEXT_OPS = ("eq", "neq", "contains", "notContains")
CONTACT_OPS = {
    "segmentID": ("eq", "neq"),
    "tag": ("eq", "neq"),
    "dateAdded": ("eq", "neq", "gt", "lt"),
    "gender": ("eq",),
    **dict.fromkeys(("country", *NAMES, "state", "city", "postalCode"), _TEXT_OPS),
}
_VERBS = {"eq": "is", "neq": "is not", "contains": "contains", "notContains": "does not contain"}
_SUBJECTS = {"firstName": "First name", "lastName": "Last name", "postalCode": "Postal code"}
_LABELS = {
    "segmentID": {"eq": "Is on the list", "neq": "Is not on the list"},
    "tag": {"eq": "Has the tag", "neq": "Does not have the tag"},
    "dateAdded": {
        "eq": "Was added on",
        "neq": "Was not added on",
        "gt": "Was added after",
        "lt": "Was added before",
    },
}


def rule(field: str, operator: str, value: str) -> dict[str, Any]:
    """Returns the segment rule for an Omnisend contact filter, ignoring any negation in `operator`.

    For a segment filter, `value` is Sendara's own id of the list.
    """
    op = NEGATIONS.get(operator, operator)
    if field == "segmentID":
        return {"list_id": value}
    if field == "tag":
        return {"tag": value, "ignore_case": True}
    if field == "dateAdded":
        return {"field": "created_at", "op": DATE_OPS[op], "value": value}
    if field == "country":  # the code may also stand where the name belongs
        tests = (("countryCode", op), ("country", "eq"))
        return {"any": [{"attribute": name, "op": how, "value": value} for name, how in tests]}
    subject = {"field": NAMES[field]} if field in NAMES else {"attribute": field}
    return {**subject, "op": op, "value": value}


def as_group(condition: Condition) -> Condition:
    return condition if isinstance(condition, AllOf | AnyOf) else conditions.all_of([condition])


def as_groups(condition: Condition) -> AllOf | None:
    """Rewrites a condition as groups that all have to hold, or returns None if that is impossible.

    An Omnisend trigger's filter must have this form.
    """
    parts = condition.parts if isinstance(condition, AllOf | AnyOf) else []
    if not any(isinstance(part, AllOf | AnyOf) for part in parts):
        return conditions.all_of([as_group(condition)])
    fits = isinstance(condition, AllOf) and len(parts) <= MAX_GROUPS
    return conditions.all_of(list(map(as_group, parts))) if fits else None


def _preset(field: str, operator: str) -> Preset:
    test = {"contact": rule(field, operator, BLANK)}
    subject = _SUBJECTS.get(field, field.capitalize())
    forms = FORMATS | {"dateAdded": (r"\d{4}-\d\d-\d\d", "a date")}
    more: dict[str, Any] = dict(zip(("pattern", "needs"), forms.get(field, ()), strict=False))
    more["takes"] = {"segmentID": "list", "dateAdded": "date"}.get(field, "text")
    return Preset(
        caption=_LABELS[field][operator] if field in _LABELS else f"{subject} {_VERBS[operator]}",
        condition={"not": test} if operator in NEGATIONS else test,
        **more,
    )


_PRESETS = tuple(
    _preset(field, operator) for field, operators in CONTACT_OPS.items() for operator in operators
)
OF_AN_EVENT = ConditionSupport(properties=True, depth=1, negates=tuple(NEGATIONS.values()))
OF_A_TRIGGER = OF_AN_EVENT.model_copy(update={"depth": 2})
OF_THE_AUDIENCE = ConditionSupport(presets=_PRESETS, depth=1)
OF_A_SPLIT = OF_AN_EVENT.model_copy(
    update={"presets": _PRESETS, "messages": ("step",), "links": True}
)
