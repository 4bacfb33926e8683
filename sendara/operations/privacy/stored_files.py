"""Erases a person's addresses where SQL cannot search: in stored files and in short links."""

from collections.abc import Collection
from contextlib import suppress

from sendara.content.store import files
from sendara.core.errors import SendaraError
from sendara.core.tokens import Purpose
from sendara.db import Database, Tx
from sendara.db.paging import in_chunks
from sendara.operations.privacy.person import Person

_BATCH_SIZE = 1000


async def erase_in_files(db: Database, person: Person) -> int:
    """Overwrites the person's addresses in attachments and raw mail, and counts the changed files.

    An uploaded image is its author's own work, and stays as it is.
    """
    sql = """SELECT id FROM files f WHERE account_id = :account
             AND NOT EXISTS (SELECT 1 FROM uploads WHERE file_id = f.id)"""
    changed = 0
    for file_id in await db.read(Tx.column, sql, account=person.account_id):
        if await db.read(_is_named_in_file, person, file_id):
            await db.write(_cross_out, person, file_id)
            changed += 1
    return changed


async def erase_short_links(db: Database, person: Person) -> int:
    """Deletes the SMS short links whose destination mentions the person, and returns how many."""
    found = await db.read(_short_links_naming, person)
    await in_chunks(db, _delete_short_links, found)
    return len(found)


def _is_named_in_file(tx: Tx, person: Person, file_id: int) -> bool:
    return person.is_in(files.load(tx, file_id))


def _cross_out(tx: Tx, person: Person, file_id: int) -> None:
    if data := files.load(tx, file_id):  # the file is empty if it has been pruned meanwhile
        files.rewrite(tx, file_id, person.removed_from(data))


def _short_links_naming(tx: Tx, person: Person) -> list[int]:
    sql = "SELECT id, path FROM short_links WHERE id > :after ORDER BY id LIMIT :limit"
    found, after = [], 0
    while rows := tx.all(sql, after=after, limit=_BATCH_SIZE):
        found += [link_id for link_id, path in rows if _leads_to(tx, person, path)]
        after = rows[-1]["id"]
    return found


def _leads_to(tx: Tx, person: Person, path: str) -> bool:
    """Returns whether a short link's destination mentions the person.

    The link's click token holds the destination and the message's id.
    """
    with suppress(SendaraError):
        claims = tx.keyring.tokens.verify(Purpose.CLICK, path.rpartition("/")[2])
        if person.is_in(claims.text):
            sql = "SELECT account_id FROM messages WHERE id = :id"
            return tx.value(sql, id=claims.numbers[0]) in (person.account_id, None)
    return False


def _delete_short_links(tx: Tx, link_ids: Collection[int]) -> None:
    tx.run("DELETE FROM short_links WHERE id IN :ids", ids=link_ids)
