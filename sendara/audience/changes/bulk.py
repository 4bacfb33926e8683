"""Applies one action to many contacts, in short transactions that do not hold up mail."""

from collections.abc import Sequence
from dataclasses import dataclass

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes, Edit
from sendara.audience.contacts import contacts, tags
from sendara.audience.contacts.tags import Retag
from sendara.audience.lists import members
from sendara.audience.lists.lists import ContactList
from sendara.core.errors import SendaraError
from sendara.db import Database, Tx

_CHUNK = 200


@dataclass(frozen=True, slots=True)
class SetMembership:
    list_id: int
    present: bool


@dataclass(frozen=True, slots=True)
class Delete:
    pass


Action = Retag | SetMembership | Changes | Delete


async def apply(db: Database, caller: Caller, contact_ids: Sequence[int], action: Action) -> int:
    """Applies the action to the contacts, and returns how many it was applied to.

    Contacts that the account does not own are skipped.
    """
    distinct = sorted(set(contact_ids))
    affected = 0
    # Runs once even for no contacts, to validate the action.
    for start in range(0, len(distinct) or 1, _CHUNK):
        affected += await db.write(_apply_chunk, caller, distinct[start : start + _CHUNK], action)
    return affected


async def apply_to_list(db: Database, caller: Caller, source: ContactList, action: Action) -> None:
    async for page in members.every(db, source):
        await apply(db, caller, [contact.id for contact in page], action)


def _apply_chunk(tx: Tx, caller: Caller, contact_ids: Sequence[int], action: Action) -> int:
    owned = contacts.by_ids(tx, caller.account_id, contact_ids)
    match action:
        case Delete():
            editing.delete_all(tx, owned)
        case SetMembership():
            _set_membership(tx, caller, [contact.id for contact in owned], action)
        case Retag():
            return len(owned) - len(tags.change(tx, caller, contact_ids, action))
        case Changes():
            for result in editing.apply_all(
                tx, caller, [Edit(contact, action) for contact in owned]
            ):
                if isinstance(result, SendaraError):
                    raise result
    return len(owned)


def _set_membership(tx: Tx, caller: Caller, contact_ids: list[int], action: SetMembership) -> None:
    target = members.static_list(tx, caller.account_id, action.list_id)
    if action.present:
        members.add_all(tx, caller, target, contact_ids)
    else:
        members.remove_all(tx, caller, target, contact_ids)
