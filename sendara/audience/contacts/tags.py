"""Adds and removes tags for many contacts at once."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.contacts import attribute_index
from sendara.audience.contacts.attribute_index import Retagged
from sendara.audience.events import signals
from sendara.audience.events.signals import SignalKind
from sendara.db import Tx, to_json

MAX_TAGS = 1000


class Retag(NamedTuple):
    add: Sequence[str] = ()
    remove: Sequence[str] = ()
    ignore_case: bool = False

    def applied_to(self, tags: Sequence[str]) -> tuple[str, ...]:
        fold = str.lower if self.ignore_case else str
        removed = set(map(fold, self.remove))
        kept = [tag for tag in tags if fold(tag) not in removed]
        present = set(map(fold, kept))
        return tidied([*kept, *(tag for tag in tidied(self.add) if fold(tag) not in present)])


def tidied(tags: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, map(str.strip, tags))))


def change(tx: Tx, caller: Caller, contact_ids: Collection[int], retag: Retag) -> set[int]:
    """Adds and removes tags, and returns the ids of contacts skipped for having too many tags."""
    alike = defaultdict(list)
    for contact_id, stored in tx.all(
        "SELECT id, tags FROM contacts WHERE id IN :ids AND +account_id = :account",
        ids=contact_ids,
        account=caller.account_id,
    ):
        alike[stored].append(contact_id)
    full: set[int] = set()
    for stored, ids in alike.items():
        before = tuple(json.loads(stored))
        after = retag.applied_to(before)
        if len(after) > MAX_TAGS:
            full.update(ids)
        elif after != before:
            sql = "UPDATE contacts SET tags = :tags, updated_at = :now WHERE id IN :ids"
            tx.run(sql, tags=to_json(after), now=tx.now, ids=ids)
            changes = [Retagged(contact_id, before, after) for contact_id in ids]
            attribute_index.index_tags(tx, changes)
            announce(tx, caller, changes)
            signals.changed(tx, caller, ids)
    return full


def announce(tx: Tx, caller: Caller, changes: Sequence[Retagged]) -> None:
    losing, gaining = defaultdict(list), defaultdict(list)
    for change in changes:
        if change.before != change.after:
            for tag in set(change.before).difference(change.after):
                losing[tag].append(change.contact_id)
            for tag in set(change.after).difference(change.before):
                gaining[tag].append(change.contact_id)
    signals.emit_each(tx, caller, SignalKind.TAG_REMOVED, losing)
    signals.emit_each(tx, caller, SignalKind.TAG_ADDED, gaining)
