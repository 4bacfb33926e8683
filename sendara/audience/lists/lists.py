"""Stores lists and segments.

A list's members are added to it. A segment's members are the contacts who match its rules.
"""

from collections.abc import Collection
from dataclasses import dataclass

from sendara.accounts.caller import Caller
from sendara.audience.consent import pending_list_opt_outs
from sendara.audience.lists import segment_sql
from sendara.audience.lists.segment_rules import Rules
from sendara.audience.lists.segment_sql import Query
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Row, Tx, chunked_writes

CHANGED = "changed lists"
DELETED = "deleted lists"

_KEPT_FOR_OPT_OUTS = 2  # the value of `deleted` once the memberships have been removed


@dataclass(frozen=True, slots=True)
class ContactList:
    id: int
    account_id: int
    name: str
    rules: Rules | None
    created_at: Instant
    updated_at: Instant


def create(tx: Tx, account_id: int, name: str, rules: Rules | None) -> ContactList:
    if rules is not None:
        segment_sql.check(tx, account_id, rules)
    list_id = tx.insert(
        "lists",
        account_id=account_id,
        name=name,
        rules=_stored(rules),
        created_at=tx.now,
        updated_at=tx.now,
    )
    pending_list_opt_outs.attach(tx, account_id, list_id, name)
    return get(tx, account_id, list_id)


def update(
    tx: Tx, caller: Caller, list_id: int, name: str | None, rules: Rules | None
) -> ContactList:
    account_id = caller.account_id
    current = get(tx, account_id, list_id)
    if current.rules is None:
        refuse_rules(rules)
        rules = None
    elif rules is not None:
        segment_sql.check(tx, account_id, rules)
    stored = _stored(rules or current.rules)
    tx.update("lists", list_id, name=name or current.name, rules=stored, updated_at=tx.now)
    if name and name != current.name:
        pending_list_opt_outs.attach(tx, account_id, list_id, name)
    # Other segments may depend on this list, so their rules are checked again.
    for other in every(tx, account_id):
        _lists_used(tx, other)
    tx.wake(CHANGED)
    return get(tx, account_id, list_id)


def refuse_rules(rules: Rules | None) -> None:
    """Raises if rules are given for a static list. Empty rules pass, as some clients send them."""
    if rules not in (None, Rules()):
        raise invalid("segment_rules", "only a dynamic list has rules")


def delete(tx: Tx, account_id: int, list_id: int) -> None:
    """Marks the list as deleted, or raises if a segment uses it.

    `sweep` removes the list's memberships afterwards.
    """
    get(tx, account_id, list_id)
    rows = tx.all(
        "SELECT * FROM lists WHERE account_id = :account AND (deleted = 0 OR pins > 0)",
        account=account_id,
    )
    for other in map(_list, rows):
        # A rule such as "not on that list" would come to match everyone.
        if list_id in _lists_used(tx, other):
            raise SendaraError(Code.INVALID_STATE, f'The rules of "{other.name}" use this list.')
    tx.update("lists", list_id, deleted=True)
    tx.wake(DELETED)


def sweep(tx: Tx) -> Instant | None:
    list_id = tx.value("SELECT id FROM lists WHERE deleted = 1 AND pins = 0 LIMIT 1")
    if list_id and tx.one("SELECT 1 FROM list_opt_outs WHERE list_id = :id LIMIT 1", id=list_id):
        # Mail that is derived from a broadcast to this list still needs its opt-outs.
        if not chunked_writes.delete_some(tx, "list_members", "list_id", list_id):
            tx.update("lists", list_id, deleted=_KEPT_FOR_OPT_OUTS)
        return tx.now
    return chunked_writes.sweep(tx, "lists", "list_members", "list_id", list_id)


def pin(tx: Tx, list_ids: Collection[int], change: int) -> None:
    """Pins lists (`change` is 1) or unpins them (-1), as a broadcast does around its fan-out.

    Even if a pinned list is deleted, it keeps its members and the function `pinned` can read it.
    """
    tx.run("UPDATE lists SET pins = pins + :change WHERE id IN :ids", change=change, ids=list_ids)
    tx.wake(DELETED)


def pinned(tx: Tx, list_ids: Collection[int]) -> list[ContactList]:
    return [_list(row) for row in tx.all("SELECT * FROM lists WHERE id IN :ids", ids=list_ids)]


def find(tx: Tx, account_id: int, list_id: int) -> ContactList | None:
    row = tx.one(
        "SELECT * FROM lists WHERE id = :id AND account_id = :account AND deleted = 0",
        id=list_id,
        account=account_id,
    )
    return None if row is None else _list(row)


def get(tx: Tx, account_id: int, list_id: int) -> ContactList:
    found = find(tx, account_id, list_id)
    if found is None:
        raise not_found("list")
    return found


def named(tx: Tx, account_id: int, name_or_id: str) -> ContactList | None:
    """Finds a list by its public id or its name, and raises if several lists have that name."""
    number, known = tx.keyring.ids.decode(Kind.LIST, name_or_id), every(tx, account_id)
    found = [
        candidate for candidate in known if candidate.id == number or candidate.name == name_or_id
    ]
    found = found or [
        candidate for candidate in known if candidate.name.casefold() == name_or_id.casefold()
    ]
    if len(found) > 1:
        listed = ", ".join(tx.keyring.ids.encode(Kind.LIST, candidate.id) for candidate in found)
        raise invalid("list", f'"{name_or_id}" is the name of several lists. Give one id: {listed}')
    if number and not found:
        raise not_found("list")
    return found[0] if found else None


def every(tx: Tx, account_id: int) -> list[ContactList]:
    rows = tx.all(
        "SELECT * FROM lists WHERE account_id = :account AND deleted = 0 ORDER BY id DESC",
        account=account_id,
    )
    return [_list(row) for row in rows]


def _lists_used(tx: Tx, segment: ContactList) -> set[int]:
    """Returns the ids of the lists that a segment's rules use. Invalid rules raise an error."""
    query = Query(tx, segment.account_id)
    query.is_member(segment.id, segment.rules)
    return query.lists_used


def _stored(rules: Rules | None) -> str | None:
    return None if rules is None else rules.model_dump_json(exclude_unset=True)


def _list(row: Row) -> ContactList:
    rules = None if row["rules"] is None else Rules.model_validate_json(row["rules"])
    return ContactList(
        row["id"], row["account_id"], row["name"], rules, row["created_at"], row["updated_at"]
    )
