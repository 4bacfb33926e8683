"""Erases a person. Their opt-outs and suppressions stay, as hashes with no address.

Each step can be repeated, and the contact is deleted last. So an interrupted erasure is finished by
asking for it again.
"""

import json
from collections.abc import Callable, Sequence
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.contacts import contacts
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError
from sendara.db import Database, Row, Tx, to_json
from sendara.db.paging import in_chunks
from sendara.feedback.inbound import received_mail
from sendara.imports.jobs import jobs, staged_files
from sendara.operations.privacy import mail, mentions, stored_files
from sendara.operations.privacy import person as persons
from sendara.operations.privacy.mentions import Key, Place
from sendara.operations.privacy.person import Person

_BATCH_SIZE = 20
_Action = Callable[[Tx, Person, Place, Row], None]


class Erased(NamedTuple):
    contact: bool  # whether the person was a contact
    messages: int
    other_rows: int  # the other rows that were theirs or mentioned them
    still_blocked: bool  # whether an opt-out or a suppression remains


async def erase(db: Database, caller: Caller, who: str) -> Erased:
    caller.require_live("erase a person")
    person = await db.read(persons.identify, caller.account_id, who)
    everywhere = [*await db.read(persons.in_sandbox, person), person]
    await db.write(_begin, everywhere)
    results = [await _erase_in_account(db, in_account) for in_account in everywhere]
    await db.empty_log()
    return results[-1]._replace(
        messages=sum(result.messages for result in results),
        other_rows=sum(result.other_rows for result in results),
    )


async def _erase_in_account(db: Database, person: Person) -> Erased:
    caller = Caller(person.account_id)
    message_ids = await db.read(persons.message_ids, person)
    await mail.erase(db, person, message_ids)
    await mail.erase_mentions(db, person)
    received = await db.read(persons.inbound_ids, person)
    await in_chunks(db, lambda tx, ids: received_mail.delete(tx, caller, ids[0]), received, size=1)
    others = len(received) + await stored_files.erase_short_links(db, person)
    others += await stored_files.erase_in_files(db, person)
    for place, action in _ACTIONS:
        others += await _apply_where_named(db, person, place, action)
    while await db.write(staged_files.sweep_expired):
        pass
    still_blocked = await db.write(_end, person)
    return Erased(person.contact is not None, len(message_ids), others, still_blocked)


def remember(tx: Tx, account_id: int, address_hash: int, erased_at: Instant) -> None:
    """Records the hash of an erased address.

    Restoring an older backup uses this record to erase the person again.
    """
    tx.run(
        """INSERT INTO erasures (account_id, address_hash, erased_at)
           VALUES (:account, :hash, :time)
           ON CONFLICT (account_id, address_hash)
               DO UPDATE SET erased_at = :time, has_returned = 0""",
        account=account_id,
        hash=address_hash,
        time=erased_at,
    )


def _begin(tx: Tx, everywhere: Sequence[Person]) -> None:
    for person in everywhere:
        _stop_work(tx, person)


def _stop_work(tx: Tx, person: Person) -> None:
    """Ends the person's automation runs and makes their contact inactive.

    This keeps new data about them from appearing during the erasure. It raises if an import is
    under way.
    """
    account_id = person.account_id
    if any(job.caller.account_id == account_id for job in jobs.unfinished(tx)):
        problem = "An import is under way, and could bring them back. Wait for it, or cancel it."
        raise SendaraError(Code.INVALID_STATE, problem)
    staged_files.expire_all(tx, account_id)  # a workbook cannot be searched
    jobs.forget_examples(tx, account_id)
    tx.run(
        """DELETE FROM webhook_deliveries WHERE id IN (
               SELECT l.call_id FROM runs r JOIN run_log l ON l.run_id = r.id
               WHERE r.contact_id = :id)""",
        id=person.contact_id,
    )
    for table in ("runs", "signals", "quiet_timers"):
        tx.run(f"DELETE FROM {table} WHERE contact_id = :id", id=person.contact_id)
    tx.run("UPDATE contacts SET inactive_by = 'request' WHERE id = :id", id=person.contact_id)


async def _apply_where_named(db: Database, person: Person, place: Place, action: _Action) -> int:
    found = 0

    def act(tx: Tx, keys: Sequence[Key]) -> int:
        rows = list(filter(None, (mentions.read(tx, person, place, key) for key in keys)))
        for row in rows:
            action(tx, person, place, row)
        return len(rows)

    keys = await db.read(mentions.find, person, place)
    for start in range(0, len(keys), _BATCH_SIZE):
        found += await db.write(act, keys[start : start + _BATCH_SIZE])
    return found


def _delete(tx: Tx, _: Person, place: Place, row: Row) -> None:
    tx.run(f"DELETE FROM {place.table} WHERE id = :id", id=row["id"])


def _from_delivery(tx: Tx, person: Person, place: Place, row: Row) -> None:
    (_delete if persons.is_subject_of(person, row) else mentions.replace)(tx, person, place, row)


def _from_recipients(tx: Tx, person: Person, place: Place, row: Row) -> None:
    page = [entry for entry in json.loads(row["page"]) if entry[2] not in person.hashes]
    mentions.update(tx, place, row, {"page": person.removed_from(to_json(page))})


def _from_contact(tx: Tx, person: Person, _: Place, row: Row) -> None:
    """Removes the person's addresses from another contact, such as one whom they referred."""
    if row["id"] != person.contact_id:
        changes = Changes(
            first_name=person.removed_from(row["first_name"]),
            last_name=person.removed_from(row["last_name"]),
            tags=json.loads(person.removed_from(row["tags"])),
            attributes=json.loads(person.removed_from(row["attributes"])),
        )
        editing.update(tx, Caller(person.account_id, starts_runs=False), row["id"], changes)


def _end(tx: Tx, person: Person) -> bool:
    """Deletes the person's contact and the remaining rows about them.

    Returns whether an opt-out or a suppression of theirs is kept, as a hash.
    """
    theirs = {"hashes": person.hashes, "account": person.account_id}
    these = "address_hash IN :hashes AND account_id = :account"
    late = tx.column("SELECT id FROM messages WHERE contact_id = :id", id=person.contact_id)
    mail.delete(tx, late)
    editing.delete_all(tx, contacts.by_ids(tx, person.account_id, [person.contact_id]))
    for table in ("soft_bounces", "test_recipients", "test_sends"):
        tx.run(f"DELETE FROM {table} WHERE {these}", **theirs)
    for address_hash in person.hashes:
        remember(tx, person.account_id, address_hash, tx.now)
    tx.run(
        """DELETE FROM former_addresses WHERE address_hash IN :hashes
           AND (SELECT account_id FROM contacts WHERE id = contact_id) = :account""",
        **theirs,
    )
    of_account = "form_id IN (SELECT id FROM forms WHERE account_id = :account)"
    tx.run(f"DELETE FROM signups WHERE address_hash IN :hashes AND {of_account}", **theirs)
    statements = (
        f"UPDATE {table} SET address = NULL WHERE {these}" for table in ("opt_outs", "suppressions")
    )
    return bool(sum(tx.run(sql, **theirs) for sql in statements))


_ACTIONS: tuple[tuple[Place, _Action], ...] = (
    (mentions.CONTACTS, _from_contact),
    (mentions.INLINE_RECIPIENTS, _from_recipients),
    (mentions.REFUSED_ROWS, _delete),
    (mentions.RETURNED_MAIL, _delete),
    *((place, mentions.replace) for place in mentions.IN_PASSING),
    (mentions.DELIVERIES, _from_delivery),
)
