"""Lists. A static one has members; a dynamic one holds whoever matches its rules at the moment."""

from dataclasses import dataclass

from sendara.audience.segments import Rules
from sendara.clock import Instant
from sendara.db import Row, Tx
from sendara.errors import invalid, not_found

DELETED = "deleted lists"

_SWEEP_CHUNK = 2000


@dataclass(frozen=True, slots=True)
class ContactList:
    id: int
    account_id: int
    name: str
    rules: Rules | None
    created_at: Instant
    updated_at: Instant


def create(tx: Tx, account_id: int, name: str, rules: Rules | None) -> ContactList:
    list_id = tx.insert(
        "lists",
        account_id=account_id,
        name=name,
        rules=_stored(rules),
        created_at=tx.now,
        updated_at=tx.now,
    )
    return get(tx, account_id, list_id)


def update(
    tx: Tx, account_id: int, list_id: int, name: str | None, rules: Rules | None
) -> ContactList:
    current = get(tx, account_id, list_id)
    if current.rules is None:
        refuse_rules(rules)
        rules = None
    stored = _stored(rules or current.rules)
    tx.update("lists", list_id, name=name or current.name, rules=stored, updated_at=tx.now)
    return get(tx, account_id, list_id)


def refuse_rules(rules: Rules | None) -> None:
    """For a static list. Empty rules pass, since some clients always send them."""
    if rules not in (None, Rules()):
        raise invalid("segment_rules", "only a dynamic list has rules")


def delete(tx: Tx, account_id: int, list_id: int) -> None:
    """The list is gone at once; `sweep` removes its memberships afterwards."""
    tx.update("lists", get(tx, account_id, list_id).id, deleted=True)
    tx.wake(DELETED)


def sweep(tx: Tx) -> Instant | None:
    list_id = tx.value("SELECT id FROM lists WHERE deleted = 1 LIMIT 1")
    if list_id is None:
        return None
    removed = tx.run(
        """DELETE FROM list_members
           WHERE id IN (SELECT id FROM list_members WHERE list_id = :id LIMIT :limit)""",
        id=list_id,
        limit=_SWEEP_CHUNK,
    )
    if removed < _SWEEP_CHUNK:
        tx.run("DELETE FROM lists WHERE id = :id", id=list_id)
    return tx.now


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


def every(tx: Tx, account_id: int) -> list[ContactList]:
    rows = tx.all(
        "SELECT * FROM lists WHERE account_id = :account AND deleted = 0 ORDER BY id DESC",
        account=account_id,
    )
    return [_list(row) for row in rows]


def _stored(rules: Rules | None) -> str | None:
    return None if rules is None else rules.model_dump_json(exclude_unset=True)


def _list(row: Row) -> ContactList:
    rules = None if row["rules"] is None else Rules.model_validate_json(row["rules"])
    return ContactList(
        row["id"], row["account_id"], row["name"], rules, row["created_at"], row["updated_at"]
    )
