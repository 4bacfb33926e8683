"""A contact's tags and attributes again, as typed rows that segments can compare in plain SQL."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import Any, NamedTuple

from sendara.audience.contacts import Contact
from sendara.audience.rules import is_number
from sendara.clock import Instant, to_instant
from sendara.db import Tx, to_json

_LOOKS_LIKE_DATE = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d.{0,20})?")


class Retagged(NamedTuple):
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
    """Each is a contact before and after."""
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
    changes = [one for one in changes if one.before != one.after]
    if stale := [one.contact_id for one in changes if one.before]:
        tx.run("DELETE FROM contact_tags WHERE contact_id IN :ids", ids=stale)
    rows = [(one.contact_id, tag, tag.lower()) for one in changes for tag in one.after]
    tx.insert_many("contact_tags", ("contact_id", "tag", "tag_lower"), rows)


def canonical(value: Any) -> str:
    """One spelling for equal values: 2.0 is 2, and an object's keys are sorted."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return to_json(value) if isinstance(value, str) else json.dumps(value, sort_keys=True)


def _typed(value: Any) -> Typed:
    is_short = isinstance(value, int | float) or (isinstance(value, str) and len(value) < 100)
    return _typed_often(value) if is_short else _typed_once(value)


def _typed_once(value: Any) -> Typed:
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
_typed_often = lru_cache(maxsize=4096, typed=True)(_typed_once)
