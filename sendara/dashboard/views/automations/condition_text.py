"""Describes an automation's conditions in plain words."""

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

# Each entry of these three tables has the text for a test, and the text for its negation.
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
_FIELDS = {
    "created_at": "the day they were added",
    "updated_at": "their last change",
    "email_consent": "their consent",
}
_MAX_SUBJECT_LENGTH = 40


class ConditionDescriber:
    def __init__(self, names: Names, steps: Mapping[str, Step]) -> None:
        self._names = names
        self._steps = steps

    def of(self, condition: Condition, *, negated: bool = False, within: bool = False) -> str:
        """Describes a condition in plain words or, with `negated`, its negation.

        With `within`, a group of conditions is put in brackets, for use inside a longer
        description.
        """
        match condition:
            case Not():
                return self.of(condition.part, negated=not negated, within=within)
            case AllOf() | AnyOf():
                many = within or len(condition.parts) > 1
                parts = [self.of(part, negated=negated, within=many) for part in condition.parts]
                return _joined(parts, is_all=isinstance(condition, AllOf) != negated, within=within)
            case PropertyTest():
                return (
                    f"the event’s {condition.path} {_test(condition.op, condition.value, negated)}"
                )
            case ContactTest():
                return self._rule(condition.contact, negated, within)
        return self._message(condition, negated)

    def _message(self, test: MessageTest, negated: bool) -> str:
        which = {"any": "any email", "previous": "the previous email"}.get(test.email or "")
        link = test.url and test.url.value and _test(test.url.op, test.url.value, False)
        text = f"{_REACTIONS[test.was][negated]} {which or self._subject(test.step)}"
        return f"{text}, on a link that {link}" if link else text

    def _subject(self, key: str | None) -> str:
        step = self._steps.get(key or "")
        match step and step.action:
            case Send(body=body):
                text = body.subject
            case Sms(text=text) | Push(title=text):
                pass
            case _:
                return "a missing message"
        return f"“{text[:_MAX_SUBJECT_LENGTH]}{'…' * (len(text) > _MAX_SUBJECT_LENGTH)}”"

    def _rule(self, rule: segment_rules.Condition, negated: bool, within: bool) -> str:
        match rule:
            case segment_rules.HasTag():
                return f"{'does not have' if negated else 'has'} the tag “{rule.tag}”"
            case segment_rules.OnList():
                return f"is {'not ' * negated}on {self._names.quoted('list', rule.list_id)}"
            case segment_rules.Activity(within_days=days):
                lately = "" if days is None else f" in the last {formatting.count(days, 'day')}"
                whose = " of one broadcast" if rule.broadcast_id else ""
                return _ACTIVITIES[rule.activity][negated] + whose + lately
            case segment_rules.AttributeTest():
                return f"their {rule.attribute} {_test(rule.op, rule.value, negated)}"
            case segment_rules.FieldTest():
                name = _FIELDS.get(rule.field) or f"their {rule.field.replace('_', ' ')}"
                return f"{name} {_test(rule.op, rule.value, negated)}"
        return self._group(rule, negated, within)

    def _group(self, group: segment_rules.Rules, negated: bool, within: bool) -> str:
        needed = [*(segment_rules.HasTag(tag=tag) for tag in group.tags), *group.all_of]
        many = within or len(needed) + len(group.attributes) + bool(group.negated) > 0
        parts = [self._rule(rule, negated, True) for rule in needed]
        parts += [
            f"their {name} {_test('eq', value, negated)}"
            for name, value in group.attributes.items()
        ]
        if group.any_of:
            items = [self._rule(rule, negated, True) for rule in _merge_country_tests(group.any_of)]
            parts.append(_joined(items, is_all=negated, within=many))
        if group.negated:
            parts.append(self._rule(group.negated, not negated, True))
        return _joined(parts, is_all=not negated, within=within) or (
            "is nobody" if negated else "is anyone"
        )


def _merge_country_tests(items: list[segment_rules.Condition]) -> list[segment_rules.Condition]:
    """Merges a pair of tests for one value in `countryCode` and `country` into a single test.

    Omnisend's filter on a country is stored as such a pair, and should be described only once.
    """
    match items:
        case [
            segment_rules.AttributeTest(attribute="countryCode") as code,
            segment_rules.AttributeTest() as name,
        ]:
            is_same_country = (name.attribute, name.value) == ("country", code.value)
            return [code.model_copy(update={"attribute": "country"})] if is_same_country else items
    return items


def _joined(parts: list[str], *, is_all: bool, within: bool) -> str:
    text = (" and " if is_all else " or ").join(parts)
    return f"({text})" if within and len(parts) > 1 else text


def _test(op: str, value: object, negated: bool) -> str:
    items = value if isinstance(value, list) else [value]
    shown = (f"“{item}”" if isinstance(item, str) else formatting.plain(item) for item in items)
    return _OPS[op][negated].format(", ".join(shown))
