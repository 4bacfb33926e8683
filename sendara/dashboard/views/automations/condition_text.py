"""Conditions in plain words."""

from collections.abc import Mapping

from sendara.audience.lists import segment_rules
from sendara.automations.model.conditions import (
    AllOf,
    AnyOf,
    Condition,
    ContactTest,
    MessageTest,
    Not,
    PropertyTest,
)
from sendara.automations.model.graph import Push, Send, Sms, Step
from sendara.dashboard import formatting
from sendara.dashboard.views.automations.names import Names

# These three have the words for a test, and for its opposite.
_OPS = {
    "eq": ("is {}", "is not {}"),
    "neq": ("is not {}", "is {}"),
    "in": ("is one of {}", "is none of {}"),
    "exists": ("is set", "is not set"),
    "contains": ("contains {}", "does not contain {}"),
    "starts_with": ("starts with {}", "does not start with {}"),
    "ends_with": ("ends with {}", "does not end with {}"),
    "gt": ("is over {}", "is not over {}"),
    "gte": ("is at least {}", "is not at least {}"),
    "lt": ("is under {}", "is not under {}"),
    "lte": ("is at most {}", "is not at most {}"),
    "on": ("is on {}", "is not on {}"),
    "before": ("is before {}", "is not before {}"),
    "after": ("is after {}", "is not after {}"),
    "within_days": ("is within the last {} days", "is not within the last {} days"),
    "within_next_days": ("is within the next {} days", "is not within the next {} days"),
}
_ACTIVITIES = {
    "sent": ("was sent mail", "was sent no mail"),
    "opened": ("opened mail", "opened no mail"),
    "clicked": ("clicked in mail", "clicked in no mail"),
}
_REACTIONS = {"opened": ("opened", "did not open"), "clicked": ("clicked in", "did not click in")}
_FIELDS = {"created_at": "the day they were added", "updated_at": "their last change"}
_LONGEST_SUBJECT = 40


class ConditionWords:
    def __init__(self, names: Names, steps: Mapping[str, Step]) -> None:
        self._names = names
        self._steps = steps

    def of(self, condition: Condition, *, no: bool = False, within: bool = False) -> str:
        """With `no`, its opposite. `within` is for a part of a longer one."""
        match condition:
            case Not():
                return self.of(condition.part, no=not no, within=within)
            case AllOf() | AnyOf():
                many = within or len(condition.parts) > 1
                parts = [self.of(part, no=no, within=many) for part in condition.parts]
                return _joined(parts, is_all=isinstance(condition, AllOf) != no, within=within)
            case PropertyTest():
                return f"the event’s {condition.path} {_test(condition.op, condition.value, no)}"
            case ContactTest():
                return self._rule(condition.contact, no, within)
        return self._message(condition, no)

    def _message(self, test: MessageTest, no: bool) -> str:
        which = {"any": "any email", "previous": "the previous email"}.get(test.email or "")
        link = test.url and test.url.value and _test(test.url.op, test.url.value, False)
        said = f"{_REACTIONS[test.was][no]} {which or self._subject(test.step)}"
        return f"{said}, on a link that {link}" if link else said

    def _subject(self, key: str | None) -> str:
        step = self._steps.get(key or "")
        match step and step.action:
            case Send(body=body):
                said = body.subject
            case Sms(text=said) | Push(title=said):
                pass
            case _:
                return "a missing message"
        return f"“{said[:_LONGEST_SUBJECT]}{'…' * (len(said) > _LONGEST_SUBJECT)}”"

    def _rule(self, rule: segment_rules.Condition, no: bool, within: bool) -> str:
        match rule:
            case segment_rules.HasTag():
                return f"{'does not have' if no else 'has'} the tag “{rule.tag}”"
            case segment_rules.OnList():
                return f"is {'not ' * no}on {self._names.said('list', rule.list_id)}"
            case segment_rules.Activity(within_days=days):
                lately = "" if days is None else f" in the last {formatting.count(days, 'day')}"
                whose = " of one broadcast" if rule.broadcast_id else ""
                return _ACTIVITIES[rule.activity][no] + whose + lately
            case segment_rules.AttributeTest():
                return f"their {rule.attribute} {_test(rule.op, rule.value, no)}"
            case segment_rules.FieldTest():
                name = _FIELDS.get(rule.field) or f"their {rule.field.replace('_', ' ')}"
                return f"{name} {_test(rule.op, rule.value, no)}"
        return self._group(rule, no, within)

    def _group(self, group: segment_rules.Rules, no: bool, within: bool) -> str:
        needed = [*(segment_rules.HasTag(tag=tag) for tag in group.tags), *group.all_of]
        many = within or len(needed) + len(group.attributes) + bool(group.negated) > 0
        parts = [self._rule(one, no, True) for one in needed]
        parts += [f"their {name} {_test('eq', one, no)}" for name, one in group.attributes.items()]
        if group.any_of:
            some = [self._rule(one, no, True) for one in _without_twins(group.any_of)]
            parts.append(_joined(some, is_all=no, within=many))
        if group.negated:
            parts.append(self._rule(group.negated, not no, True))
        return _joined(parts, is_all=not no, within=within) or ("is nobody" if no else "is anyone")


def _without_twins(some: list[segment_rules.Condition]) -> list[segment_rules.Condition]:
    """Omnisend's filter on a country looks for its code in two attributes."""
    match some:
        case [
            segment_rules.AttributeTest(attribute="countryCode") as code,
            segment_rules.AttributeTest() as name,
        ]:
            is_twin = (name.attribute, name.value) == ("country", code.value)
            return [code.model_copy(update={"attribute": "country"})] if is_twin else some
    return some


def _joined(parts: list[str], *, is_all: bool, within: bool) -> str:
    said = (" and " if is_all else " or ").join(parts)
    return f"({said})" if within and len(parts) > 1 else said


def _test(op: str, value: object, no: bool) -> str:
    some = value if isinstance(value, list) else [value]
    shown = (f"“{one}”" if isinstance(one, str) else formatting.plain(one) for one in some)
    return _OPS[op][no].format(", ".join(shown))
