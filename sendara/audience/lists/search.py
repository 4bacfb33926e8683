"""Finds contacts by segment rules, list, text and other filters, a page at a time."""

from dataclasses import dataclass
from typing import Any

from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.segment_rules import Rules
from sendara.audience.lists.segment_sql import Query
from sendara.core.clock import Instant
from sendara.db import Tx, like_literal
from sendara.db.paging import Window

_CONDITIONS = {
    "email_hash": "c.email_hash = :email_hash",
    "phone_number": "c.phone_number = :phone_number",
    "consent": "c.email_consent = :consent",
    "is_active": "(c.inactive_by IS NULL) = (:is_active = 1)",
    "has_email": "(c.email IS NOT NULL) = (:has_email = 1)",
    "source": "c.source = :source",
    "created_after": "c.created_at >= :created_after",
    "created_before": "c.created_at <= :created_before",
}
_HAS_WORD = r"""(c.email_lower LIKE :{0} ESCAPE '\' OR c.first_name_lower LIKE :{0} ESCAPE '\'
    OR c.last_name_lower LIKE :{0} ESCAPE '\' OR c.phone_number LIKE :{0} ESCAPE '\')"""
_MAX_WORDS = 5
_QUICK_UP_TO = 10_000


@dataclass(frozen=True, slots=True)
class Search:
    """Holds the filters of a search for contacts. A filter that is None is not applied."""

    rules: Rules | None = None
    on_list: ContactList | None = None
    email_hash: int | None = None
    phone_number: str | None = None
    consent: str | None = None
    is_active: bool | None = None
    has_email: bool | None = None
    source: str | None = None
    created_after: Instant | None = None
    created_before: Instant | None = None
    text: str = ""  # each of its words must occur in the contact's addresses or names

    @property
    def static_list(self) -> ContactList | None:
        return self.on_list if self.on_list and self.on_list.rules is None else None


def page(
    tx: Tx,
    account_id: int,
    search: Search,
    window: Window,
    *,
    by_last_change: bool = False,
) -> list[Contact]:
    """Returns a page of matching contacts, ordered by id, or by last change and then id."""
    where, parameters = _where(tx, account_id, search)
    by_id = "m.contact_id" if search.static_list else "c.id"
    clause = window.clause(*(["c.updated_at"] if by_last_change else []), by_id)
    ids = tx.column(f"SELECT c.id {where} {clause}", **parameters, **window.parameters)
    found = {contact.id: contact for contact in contacts.by_ids(tx, account_id, ids)}
    return [found[contact_id] for contact_id in ids]


def count(tx: Tx, account_id: int, search: Search) -> int:
    where, parameters = _where(tx, account_id, search)
    return int(tx.value(f"SELECT count(*) {where}", **parameters))


def every_id(tx: Tx, account_id: int, search: Search) -> list[int]:
    """Returns the ids of all matching contacts, in ascending order."""
    where, parameters = _where(tx, account_id, search)
    return sorted(tx.column(f"SELECT c.id {where}", **parameters))


def is_quick(tx: Tx) -> bool:
    """Returns whether the database has so few contacts that any count of them is fast."""
    return not tx.one("SELECT 1 FROM contacts LIMIT 1 OFFSET :most", most=_QUICK_UP_TO)


def _where(tx: Tx, account_id: int, search: Search) -> tuple[str, dict[str, Any]]:
    query = Query(tx, account_id)
    given = {name: getattr(search, name) for name in _CONDITIONS}
    given = {name: value for name, value in given.items() if value is not None}
    tests = ["c.account_id = :account", *(_CONDITIONS[name] for name in given)]
    if search.rules:
        tests.append(query.matches(search.rules))
    if search.on_list:
        tests.append(query.is_member(search.on_list.id, search.on_list.rules))
    for index, word in enumerate(search.text.lower().split()[:_MAX_WORDS]):
        given[f"word{index}"] = f"%{like_literal(word)}%"
        tests.append(_HAS_WORD.format(f"word{index}"))
    source = "contacts c"
    if search.static_list:  # starting from the members saves scanning all contacts for a small list
        given["list"] = search.static_list.id
        source = "list_members m CROSS JOIN contacts c"
        tests += ["m.list_id = :list", "c.id = m.contact_id"]
    return f"FROM {source} WHERE {' AND '.join(tests)}", query.parameters | given
