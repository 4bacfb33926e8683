"""Copies contacts' tags and attributes into typed rows, which segments compare in plain SQL."""

import json
import re
from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from msgspec import Struct

from sendara.audience.contacts.contacts import Contact
from sendara.core.clock import Instant, to_instant
from sendara.db import Tx, to_json
from sendara.formats.validation import is_number

_LOOKS_LIKE_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.{0,20})?")
_NEWEST = "SELECT id FROM contacts WHERE account_id = :account ORDER BY id DESC LIMIT 5000"


class Retagged(Struct, frozen=True):
    contact_id: int
    before: tuple[str, ...]
    after: tuple[str, ...]


class Typed(NamedTuple):
    value: str
    text: str | None = None
    number: float | None = None
    instant: Instant | None = None  # a time with a zone
    local_time: Instant | None = None  # a date, or a time without a zone, read as if in UTC


def index(tx: Tx, changes: Sequence[tuple[Contact, Contact]]) -> None:
    """Updates the index of tags and attributes.

    Each change is a pair of the contact before and after.
    """
    index_tags(tx, [Retagged(after.id, before.tags, after.tags) for before, after in changes])
    stale, rows = [], []
    for before, after in changes:
        if before.attributes:
            # Compared as JSON, since to Python 1 equals True.
            if to_json(after.attributes) == to_json(before.attributes):
                continue
            stale.append(after.id)
        rows += [(after.id, name, *_typed(value)) for name, value in after.attributes.items()]
    if stale:
        tx.run("DELETE FROM contact_attributes WHERE contact_id IN :ids", ids=stale)
    tx.insert_many("contact_attributes", ("contact_id", "name", *Typed._fields), rows)


def index_tags(tx: Tx, changes: Sequence[Retagged]) -> None:
    changes = [change for change in changes if change.before != change.after]
    if stale := [change.contact_id for change in changes if change.before]:
        tx.run("DELETE FROM contact_tags WHERE contact_id IN :ids", ids=stale)
    rows = [(change.contact_id, tag, tag.lower()) for change in changes for tag in change.after]
    tx.insert_many("contact_tags", ("contact_id", "tag", "tag_lower"), rows)


def tags_in_use(tx: Tx, account_id: int) -> list[str]:
    """Returns the tags of the account's newest contacts, to be offered as suggestions."""
    sql = f"SELECT DISTINCT tag FROM contact_tags WHERE contact_id IN ({_NEWEST}) LIMIT 200"
    return sorted(tx.column(sql, account=account_id), key=str.lower)


def attributes_in_use(tx: Tx, account_id: int) -> dict[str, str]:
    """Returns the attribute names of the account's newest contacts, each with its usual type.

    The type is text, number, date or boolean, whichever most of the values have.
    """
    rows = tx.all(
        f"""SELECT name, CASE WHEN number IS NOT NULL THEN 'number'
                              WHEN coalesce(instant, local_time) IS NOT NULL THEN 'date'
                              WHEN value IN ('true', 'false') THEN 'boolean' ELSE 'text' END
            FROM contact_attributes WHERE contact_id IN ({_NEWEST})
            GROUP BY 1, 2 ORDER BY 1, count(*) LIMIT 500""",
        account=account_id,
    )
    return {row[0]: row[1] for row in rows}


def unused_attributes(tx: Tx, account_id: int, names: Collection[str]) -> set[str]:
    """Returns those of the given attribute names that no contact has.

    The newest contacts are checked first. Only the names that they lack are looked for among all
    contacts.
    """
    rare = set(names) - attributes_in_use(tx, account_id).keys() if names else set()
    sql = """SELECT DISTINCT a.name FROM contact_attributes a CROSS JOIN contacts c
             WHERE a.name IN :names AND c.id = a.contact_id AND c.account_id = :account"""
    return rare - set(tx.column(sql, names=rare, account=account_id)) if rare else rare


def canonical(value: Any) -> str:
    """Returns JSON that is the same for equal values: 2.0 becomes 2, and object keys are sorted."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return to_json(value) if isinstance(value, str) else json.dumps(value, sort_keys=True)


def _typed(value: Any) -> Typed:
    is_short = isinstance(value, int | float) or (isinstance(value, str) and len(value) < 100)
    return _typed_cached(value) if is_short else _typed_uncached(value)


def _typed_uncached(value: Any) -> Typed:
    if not isinstance(value, str):
        return Typed(canonical(value), number=float(value) if is_number(value) else None)
    typed = Typed(canonical(value), text=value.lower())
    if not _LOOKS_LIKE_DATE.fullmatch(value):
        return typed
    try:
        moment = datetime.fromisoformat(value)
    except ValueError:
        return typed
    if moment.tzinfo:
        return typed._replace(instant=to_instant(moment))
    return typed._replace(local_time=to_instant(moment.replace(tzinfo=UTC)))


# Most of a list's values are the same few cities, plans and dates.
_typed_cached = lru_cache(maxsize=4096, typed=True)(_typed_uncached)
