"""Finds a person's addresses inside the text of rows that may be about someone else."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from sendara.db import Row, Tx
from sendara.operations.privacy.person import Person

Key = tuple[Any, ...]


def _whose(parent: str, column: str) -> str:
    return f"EXISTS (SELECT 1 FROM {parent} p WHERE p.id = t.{column} AND p.account_id = :account)"


class Place(NamedTuple):
    table: str
    columns: tuple[str, ...]
    of_account: str = "+t.account_id = :account"
    key: tuple[str, ...] = ("id",)
    is_unique: bool = False  # a unique column is emptied, since two rewritten values could collide
    is_mail: bool = False  # it holds MIME, whose encodings SQL cannot search

    def names(self, person: Person, value: Any) -> bool:
        """Returns whether a column's value mentions the person.

        In a unique column, the address counts even as part of a longer one. There, a value such as
        notify-ann@example.com is a key that was built from ann@example.com.
        """
        return (
            person.spellings.are_anywhere_in(value or "") if self.is_unique else person.is_in(value)
        )


_OF_CONTACT, _OF_MESSAGE = _whose("contacts", "contact_id"), _whose("messages", "message_id")
_OF_RUN = """EXISTS (SELECT 1 FROM runs r JOIN contacts c ON c.id = r.contact_id
                     WHERE r.id = t.run_id AND c.account_id = :account)"""

CONTACTS = Place("contacts", ("first_name", "last_name", "tags", "attributes"))
CONTENTS = Place("contents", ("subject", "subject_lower", "heading", "document"))
DELIVERIES = Place("webhook_deliveries", ("body",), _whose("webhooks", "webhook_id"))
REFUSED_ROWS = Place("refused_rows", ("cells", "reason"), _whose("imports", "import_id"))
RETURNED_MAIL = Place("returned_mail", ("detail", "raw"), "TRUE", is_mail=True)
INLINE_RECIPIENTS = Place(
    "broadcast_recipients",
    ("page",),
    _whose("broadcasts", "broadcast_id"),
    ("broadcast_id", "position"),
)
LINKS = Place("links", ("href", "destination"))
# In these columns the address is replaced, and the rest of the row stays.
IN_PASSING = (
    Place("messages", ("variables", "subject_lower")),
    Place("send_requests", ("metadata",), key=("message_id",)),
    Place("send_requests", ("idempotency_key",), key=("message_id",), is_unique=True),
    Place("events", ("detail",), _OF_MESSAGE),
    Place("recent_clicks", ("url",), _OF_MESSAGE),
    Place("inbox", ("raw",), _OF_MESSAGE, is_mail=True),
    Place("inbound_mail", ("recipient", "subject", "letter")),
    Place("suppressions", ("reason",)),
    Place("opt_outs", ("reason",)),
    Place("contact_events", ("properties",)),
    Place("contact_events", ("given_id",), is_unique=True),
    Place("signals", ("data",), _OF_CONTACT),
    Place("runs", ("data",), _OF_CONTACT),
    Place("run_log", ("detail",), _OF_RUN),
    Place("quiet_timers", ("data",), _OF_CONTACT),
    Place("signups", ("submission",), _whose("forms", "form_id")),
    Place("imports", ("name", "plan", "survey", "failure")),
    Place("compositions", ("document",)),
    Place("audit_log", ("words",)),
)


def find(tx: Tx, person: Person, place: Place) -> list[Key]:
    """Returns the keys of the table's rows that mention the person. It scans the whole table."""
    patterns = {
        f"pattern{index}": pattern for index, pattern in enumerate(person.spellings.like_patterns)
    }
    tests = " OR ".join(
        f"t.{column} ILIKE :{name} ESCAPE '\\'" for column in place.columns for name in patterns
    )
    candidates = tx.all(
        f"""SELECT {", ".join(place.key)} FROM {place.table} t
            WHERE {place.of_account} AND ({"TRUE" if place.is_mail else tests})""",
        account=person.account_id,
        **patterns,
    )
    return [key for key in map(tuple, candidates) if read(tx, person, place, key)]


def read(tx: Tx, person: Person, place: Place, key: Key) -> Row | None:
    """Returns the row with this key if it mentions the person, or else None."""
    row = tx.one(f"SELECT * FROM {place.table} WHERE {_is(place)}", **_named(place, key))
    return (
        row if row and any(place.names(person, row[column]) for column in place.columns) else None
    )


def replace(tx: Tx, person: Person, place: Place, row: Row) -> None:
    found = [column for column in place.columns if place.names(person, row[column])]
    update(
        tx,
        place,
        row,
        {column: None if place.is_unique else person.removed_from(row[column]) for column in found},
    )


def update(tx: Tx, place: Place, row: Row, values: dict[str, Any]) -> None:
    assignments = ", ".join(f"{column} = :{column}" for column in values)
    sql = f"UPDATE {place.table} SET {assignments} WHERE {_is(place)}"
    tx.run(sql, **values, **_named(place, [row[column] for column in place.key]))


def _is(place: Place) -> str:
    return " AND ".join(f"{column} = :{column}" for column in place.key)


def _named(place: Place, key: Sequence[Any]) -> dict[str, Any]:
    return dict(zip(place.key, key, strict=True))
