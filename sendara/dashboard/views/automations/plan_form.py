"""Parses the simulator's form, and turns it into a simulation plan."""

import json
from contextlib import suppress
from itertools import zip_longest
from typing import Any, NamedTuple

from sendara.audience.contacts import contacts
from sendara.audience.events.signals import SignalKind
from sendara.automations.model.graph import Rules
from sendara.automations.simulator.plan import Plan
from sendara.core.errors import FieldError, InvalidFieldsError, invalid
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.db import Tx
from sendara.formats import validation
from sendara.web import bodies

_MAX_DEPTH = 20
_NEEDS = {"event": "the event’s name", "add_tag": "a tag", "remove_tag": "a tag"}
_ACT_LABELS = {"day": "day", "step": "message", "url": "link", "name": "name", "tag": "tag"}


class ActRow(NamedTuple):
    day: str = "1"
    does: str = "open"
    step: str = ""
    url: str = ""
    name: str = ""  # a tag's or an event's
    values: str = ""


class PlanForm(Input):
    runs: bool
    email: str = ""
    first_name: str = ""
    phone_number: str = ""
    tags: str = ""
    attributes: str = ""
    properties: str = ""
    email_consent: str = ""
    awaits_trigger: bool
    variant: list[str]  # each a split's key, a space and a side
    day: list[str]
    does: list[str]
    step: list[str]
    url: list[str]
    name: list[str]
    values: list[str]

    @property
    def acts(self) -> list[ActRow]:
        columns = (getattr(self, name) for name in ActRow._fields)
        return [ActRow(*row) for row in zip_longest(*columns, fillvalue="")]

    @property
    def has_more(self) -> bool:
        """Returns whether any field in the form's collapsed section is filled in."""
        texts = (self.first_name, self.phone_number, self.tags, self.attributes, self.properties)
        return any((*texts, self.email_consent, self.awaits_trigger))

    def to_plan(self, tx: Tx, account_id: int, rules: Rules) -> Plan:
        real = contacts.by_email(tx, account_id, self.email) if self.email else None
        if self.email and real is None:
            raise invalid("email", "No contact has this address. Leave it empty for a made-up one")
        tags = [tag.strip() for tag in self.tags.split(",") if tag.strip()]
        person = {
            "first_name": self.first_name or (None if real else "Ada"),
            "phone_number": self.phone_number,
            "sms_consent": self.phone_number and "subscribed",
            "tags": tags and [*(real.tags if real else ()), *tags],
            "attributes": _values(self.attributes, "attributes"),
            "email_consent": self.email_consent,
        }
        plan = {
            "contact_id": real and tx.keyring.ids.encode(Kind.CONTACT, real.id),
            "contact": {name: value for name, value in person.items() if value},
            "properties": _values(self.properties, "properties"),
            "enter": not self.awaits_trigger,
            "variants": dict(choice.partition(" ")[::2] for choice in self.variant if choice),
            "behaviour": [_act(act, rules, position) for position, act in enumerate(self.acts)],
        }
        try:
            return bodies.validate(Plan, plan)
        except InvalidFieldsError as error:
            raise InvalidFieldsError(list(map(_in_the_form, error.field_errors))) from None


def _act(row: ActRow, rules: Rules, position: int) -> dict[str, Any]:
    path, name = f"act{position}", row.name.strip()
    act: dict[str, Any] = {"day": row.day or 0, "does": row.does}
    if row.does in _NEEDS and not name:
        raise invalid(path, f"needs {_NEEDS[row.does]}")
    match row.does:
        case "open" | "click":
            url = row.url.strip() if row.does == "click" else None
            return act | {"step": row.step or None, "url": url or None}
        case "add_tag" | "remove_tag":
            return act | {"tag": name}
        case "update":
            return act | {"contact": {"attributes": _values(row.values, path)}}
        case "event":  # from where the automation expects it
            triggers = (
                trigger
                for trigger in (*rules.triggers, *rules.exits)
                if trigger.kind is SignalKind.EVENT
            )
            origin = (
                next((trigger.origin for trigger in triggers if trigger.subject == name), None)
                or "api"
            )
            return act | {"name": name, "origin": origin, "properties": _values(row.values, path)}
    return act


def _values(text: str, field: str) -> dict[str, Any]:
    """Parses attributes or event properties from lines of `name = value`, or from a JSON object."""
    found = _parsed(text)
    if not isinstance(found, dict):
        lines = [line.partition("=") for line in text.splitlines() if line.strip()]
        if not all(name.strip() and sign for name, sign, _ in lines):
            raise invalid(field, "must have a name, an equals sign and a value on each line")
        found = {name.strip(): _parsed(value.strip()) for name, _, value in lines}
    validation.check_storable({field: found}, _MAX_DEPTH)
    return found


def _parsed(text: str) -> Any:
    with suppress(ValueError, RecursionError):
        return json.loads(text, parse_constant=str)
    return text


def _in_the_form(error: FieldError) -> FieldError:
    first, _, rest = error.path.partition(".")
    if first.startswith("behaviour["):
        return FieldError(
            "act" + first[len("behaviour[") : -1],
            f"the {_ACT_LABELS.get(rest.partition('.')[0], 'action')} {error.problem}",
        )
    return error._replace(path=rest) if first == "contact" else error
