"""Segment rules, compiled to parameterised SQL over the contact `c`, and the rows they search."""

import json
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, StringConstraints

from sendara.audience.contacts import Contact
from sendara.db import Tx, to_json

_MAX_CONDITIONS = 100


class Rules(BaseModel):
    """A contact matches if it has every tag and equals every attribute."""

    model_config = ConfigDict(frozen=True, extra="forbid", strict=True)

    tags: list[Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]] = Field(
        default=[], max_length=_MAX_CONDITIONS
    )
    attributes: dict[str, Any] = Field(default={}, max_length=_MAX_CONDITIONS)


class Parameters(dict[str, Any]):
    """Collects the values of a statement that is being put together."""

    def bind(self, value: Any) -> str:
        name = f"p{len(self)}"
        self[name] = value
        return f":{name}"


def condition(rules: Rules, parameters: Parameters) -> str:
    bind = parameters.bind
    tests = [
        f"EXISTS (SELECT 1 FROM contact_tags WHERE contact_id = c.id AND tag = {bind(tag)})"
        for tag in rules.tags
    ]
    tests += [
        f"""EXISTS (SELECT 1 FROM contact_attributes
                    WHERE contact_id = c.id AND name = {bind(name)}
                      AND value = {bind(_comparable(value))})"""
        for name, value in rules.attributes.items()
    ]
    return f"({' AND '.join(tests) or 'TRUE'})"


def count(tx: Tx, account_id: int, rules: Rules) -> int:
    parameters = Parameters(account=account_id)
    matches = condition(rules, parameters)
    sql = f"SELECT count(*) FROM contacts c WHERE c.account_id = :account AND {matches}"
    return int(tx.value(sql, **parameters))


def index(tx: Tx, before: Contact, after: Contact) -> None:
    """Brings the searchable copy of a contact's tags and attributes up to date."""
    if after.tags != before.tags:
        if before.tags:
            tx.run("DELETE FROM contact_tags WHERE contact_id = :id", id=after.id)
        tx.insert_many("contact_tags", ("contact_id", "tag"), [(after.id, t) for t in after.tags])
    # Compared as JSON, since to Python 1 equals True.
    if to_json(after.attributes) != to_json(before.attributes):
        if before.attributes:
            tx.run("DELETE FROM contact_attributes WHERE contact_id = :id", id=after.id)
        tx.insert_many(
            "contact_attributes",
            ("contact_id", "name", "value"),
            [(after.id, name, _comparable(value)) for name, value in after.attributes.items()],
        )


def _comparable(value: Any) -> str:
    """One spelling for equal values: 2.0 is 2, and an object's keys are sorted."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return json.dumps(value, sort_keys=True) if isinstance(value, dict | list) else to_json(value)
