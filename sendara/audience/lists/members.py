"""Adds and removes a list's members, and reads the members of a list or a segment."""

from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass
from functools import partial

from sendara.accounts.caller import Caller
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.events import signals
from sendara.audience.events.signals import SignalKind
from sendara.audience.lists import lists
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.segment_sql import Query
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, invalid
from sendara.db import Database, Tx
from sendara.db.paging import newest_first


@dataclass(frozen=True, slots=True)
class Membership:
    id: int
    list_id: int
    contact_id: int
    added_at: Instant


def add(tx: Tx, caller: Caller, list_id: int, contact_id: int) -> Membership:
    target = static_list(tx, caller.account_id, list_id)
    contact = contacts.get(tx, caller.account_id, contact_id)
    if _left(tx, target, [contact.id]):
        raise SendaraError(Code.RECIPIENT_SUPPRESSED, "contact_id: has unsubscribed from this list")
    added = add_all(tx, caller, target, [contact.id])
    if not added:
        raise SendaraError(Code.DUPLICATE_MEMBER, "contact_id: is on this list already")
    return Membership(added[contact.id], target.id, contact.id, tx.now)


def add_all(
    tx: Tx, caller: Caller, target: ContactList, contact_ids: Collection[int]
) -> dict[int, int]:
    """Adds contacts to the list, and returns the new membership ids by contact id.

    Contacts who are members already, or who opted out of the list, are skipped.
    """
    sql = "SELECT contact_id FROM list_members WHERE list_id = :list AND contact_id IN :ids"
    passed_over = {
        *tx.column(sql, list=target.id, ids=contact_ids),
        *_left(tx, target, contact_ids),
    }
    joining = sorted(set(contact_ids) - passed_over)
    ids = tx.insert_many(
        "list_members",
        ("list_id", "contact_id", "added_at"),
        [(target.id, contact_id, tx.now) for contact_id in joining],
    )
    signals.emit(tx, caller, SignalKind.LIST_JOINED, [str(target.id)], joining)
    signals.changed(tx, caller, joining)
    return dict(zip(joining, ids, strict=True))


def remove(tx: Tx, caller: Caller, list_id: int, contact_id: int) -> None:
    target = static_list(tx, caller.account_id, list_id)
    remove_all(tx, caller, target, [contacts.get(tx, caller.account_id, contact_id).id])


def remove_all(tx: Tx, caller: Caller, target: ContactList, contact_ids: Collection[int]) -> None:
    tx.run(
        "DELETE FROM list_members WHERE list_id = :list AND contact_id IN :ids",
        list=target.id,
        ids=contact_ids,
    )
    signals.changed(tx, caller, contact_ids)


def static_list(tx: Tx, account_id: int, list_id: int) -> ContactList:
    found = lists.get(tx, account_id, list_id)
    if found.rules is not None:
        raise invalid("list_id", "names a dynamic list, whose rules decide its members")
    return found


def among(tx: Tx, any_of: Sequence[ContactList], contact_ids: Collection[int]) -> set[int]:
    """Returns the ids of the given contacts that are on at least one of the lists."""
    found: set[int] = set()
    for source in any_of:
        query = Query(tx, source.account_id)
        found |= query.among(query.is_member(source.id, source.rules), contact_ids)
    return found


def ever_among(tx: Tx, any_of: Sequence[ContactList], contact_ids: Collection[int]) -> set[int]:
    """Returns those of the contacts that are on any of the lists, or have opted out of any.

    A mail that excludes a list leaves all of these out. Otherwise, opting out of the excluded list
    would bring a person more mail.
    """
    return among(tx, any_of, contact_ids).union(
        *(_left(tx, source, contact_ids) for source in any_of)
    )


def candidates(tx: Tx, source: ContactList, after: int, limit: int) -> list[int]:
    """Returns the next page of contact ids that may be on the list.

    A segment's rules are not applied here, so that the work for a page is bounded.
    """
    if source.rules is not None:
        return contacts.ids_after(tx, source.account_id, after, limit)
    sql = "SELECT contact_id FROM list_members WHERE list_id = :list AND contact_id > :after"
    return tx.column(f"{sql} ORDER BY 1 LIMIT :limit", list=source.id, after=after, limit=limit)


def every(db: Database, source: ContactList) -> AsyncIterator[Sequence[Contact]]:
    """Yields the members of a list or segment a page at a time, newest contact first."""
    return newest_first(db, partial(_page, source))


def _page(source: ContactList, tx: Tx, before: int, limit: int) -> list[Contact]:
    query = Query(tx, source.account_id)
    if source.rules is None:
        sql = "SELECT contact_id FROM list_members WHERE list_id = :list AND contact_id < :before"
    else:
        sql = f"""SELECT c.id FROM contacts c WHERE c.account_id = :account AND c.id < :before
                  AND {query.is_member(source.id, source.rules)}"""
    page = {"list": source.id, "before": before, "limit": limit}
    ids = tx.column(f"{sql} ORDER BY 1 DESC LIMIT :limit", **page, **query.parameters)
    return contacts.by_ids(tx, source.account_id, ids)


def lists_of(tx: Tx, account_id: int, contact_id: int) -> list[ContactList]:
    contact = contacts.get(tx, account_id, contact_id)
    return [source for source in lists.every(tx, account_id) if among(tx, [source], [contact.id])]


def _left(tx: Tx, source: ContactList, contact_ids: Collection[int]) -> set[int]:
    return set(
        tx.column(
            """SELECT c.id FROM contacts c CROSS JOIN list_opt_outs o
               WHERE c.id IN :ids AND o.list_id = :list AND o.address_hash = c.email_hash""",
            ids=contact_ids,
            list=source.id,
        )
    )
