"""Exports contacts, suppressions and a broadcast's recipients as CSV or JSON Lines.

The exports of contacts and of suppressions can be imported again.
"""

from collections.abc import AsyncIterator, Callable, Collection, Sequence
from functools import partial
from typing import Any, Literal

from pydantic_core import from_json

from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.lists import search
from sendara.audience.lists.search import Search
from sendara.broadcasts import outcomes
from sendara.broadcasts.broadcasts import Broadcast
from sendara.broadcasts.outcomes import Outcome
from sendara.core.clock import format_time
from sendara.core.ids import Ids, Kind
from sendara.db import Database, Tx, to_json
from sendara.db.paging import Window, oldest_first
from sendara.formats import spreadsheets
from sendara.operations import suppression_export

Format = Literal["csv", "jsonl"]
Line = dict[str, Any]

_CONTACT_COLUMNS = (
    *("id", "email", "first_name", "last_name", "phone_number", "tags", "email_consent"),
    *("opted_out", "sms_consent", "push_consent", "voice_consent", "is_active", "device_token"),
    *("created_at", "updated_at"),
)
_RECIPIENT_COLUMNS = (
    *("message_id", "contact_id", "recipient", "status", "reason"),
    *("sent_at", "opened_at", "clicked_at"),
)
_MAX_ATTRIBUTE_COLUMNS = 200
_PAGE = 500


def of_contacts(db: Database, account_id: int, wanted: Search, form: Format) -> AsyncIterator[str]:
    """Streams the matching contacts, oldest first, so that an import keeps their order."""

    def page(tx: Tx, after: int, limit: int) -> list[Contact]:
        return search.page(tx, account_id, wanted, Window(limit, after=(after,)))

    return _of_contact_pages(db, account_id, oldest_first(db, page), form)


def of_chosen_contacts(
    db: Database, account_id: int, contact_ids: Collection[int], form: Format
) -> AsyncIterator[str]:
    """Streams the contacts with these ids that the account owns, oldest first."""
    ids = sorted(set(contact_ids))

    async def pages() -> AsyncIterator[Sequence[Contact]]:
        for start in range(0, len(ids), _PAGE):
            yield (await db.read(contacts.by_ids, account_id, ids[start : start + _PAGE]))[::-1]

    return _of_contact_pages(db, account_id, pages(), form)


def of_suppressions(
    db: Database, account_id: int, form: Format, *, with_hashes: bool = False
) -> AsyncIterator[str]:
    """Streams the account's suppressions and opt-outs.

    Set `with_hashes` only for an admin, since the hashes let their holder test a guessed address.
    """
    found = suppression_export.every(db, account_id, with_hashes=with_hashes)
    pages = ([with_times(entry._asdict()) for entry in page] async for page in found)
    columns = suppression_export.ExportedSuppression._fields
    return _written(pages, form, columns, partial(_cells, columns))


def of_recipients(db: Database, broadcast: Broadcast, form: Format) -> AsyncIterator[str]:
    found = oldest_first(db, partial(outcomes.page, broadcast, None))
    pages = ([_recipient_line(outcome, db.keyring.ids) for outcome in page] async for page in found)
    return _written(pages, form, _RECIPIENT_COLUMNS, partial(_cells, _RECIPIENT_COLUMNS))


def contact_line(contact: Contact, ids: Ids) -> Line:
    return with_times(contacts.shown(contact, ids))


def with_times(line: Line) -> Line:
    """Returns the export line with each `_at` field formatted as a timestamp."""
    times = (name for name, value in line.items() if name.endswith("_at") and value is not None)
    return line | {name: format_time(line[name]) for name in times}


async def _of_contact_pages(
    db: Database, account_id: int, found: AsyncIterator[Sequence[Contact]], form: Format
) -> AsyncIterator[str]:
    names = await db.read(_attribute_names, account_id) if form == "csv" else []
    head = [*_CONTACT_COLUMNS, *(f"attributes.{name}" for name in names), "attributes"]
    pages = ([contact_line(contact, db.keyring.ids) for contact in page] async for page in found)
    async for text in _written(pages, form, head, partial(_contact_cells, names)):
        yield text


async def _written(
    pages: AsyncIterator[list[Line]],
    form: Format,
    head: Sequence[str],
    cells: Callable[[Line], list[str]],
) -> AsyncIterator[str]:
    if form == "csv":
        yield spreadsheets.BYTE_ORDER_MARK + spreadsheets.lines([head])
    async for page in pages:
        if form == "csv":
            yield spreadsheets.lines(map(cells, page))
        else:
            yield "".join(f"{to_json(line)}\n" for line in page)


def _cells(columns: Sequence[str], line: Line) -> list[str]:
    values = (line[column] for column in columns)
    return [
        value if isinstance(value, str) else "" if value is None else to_json(value)
        for value in values
    ]


def _contact_cells(names: list[str], line: Line) -> list[str]:
    """Returns a contact's CSV cells.

    The attributes that have no column of their own go into the last cell, as one JSON object.
    """
    rest, tags = line["attributes"], line["tags"]
    own = [_attribute_cell(rest.pop(name)) if name in rest else "" for name in names]
    joined = ",".join(tags)
    is_plain = joined.count(",") == len(tags) - 1 and not joined.startswith(('"', "[", "{"))
    plain = line | {"tags": joined if is_plain or not tags else to_json(tags)}
    return [*_cells(_CONTACT_COLUMNS, plain), *own, to_json(rest) if rest else ""]


def _attribute_cell(value: Any) -> str:
    """Returns an attribute's value as JSON.

    Text is written without quotes, unless it would then be read as another JSON value.
    """
    if isinstance(value, str) and value:
        try:
            from_json(value)
        except ValueError:
            return value
    return to_json(value)


def _attribute_names(tx: Tx, account_id: int) -> list[str]:
    names = tx.column(
        """SELECT DISTINCT a.name FROM contacts c CROSS JOIN contact_attributes a
           WHERE c.account_id = :account AND a.contact_id = c.id LIMIT :most""",
        account=account_id,
        most=_MAX_ATTRIBUTE_COLUMNS,
    )
    # An import normalises headers, so only a name that it would leave alone gets a column.
    return sorted(name for name in names if name.isascii() and name.isidentifier())


def _recipient_line(outcome: Outcome, ids: Ids) -> Line:
    public = (
        ids.encode(Kind.MESSAGE, outcome.message_id),
        ids.encode_optional(Kind.CONTACT, outcome.contact_id),
    )
    return with_times(dict(zip(_RECIPIENT_COLUMNS, (*public, *outcome[3:]), strict=True)))
