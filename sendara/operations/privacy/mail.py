"""Erases the mail sent to a person, with the content and attachments that no other mail uses.

A new send reuses stored content and files, which it finds by their digest. So the digests are
cleared before the search for other mail that uses them. That way, no new send can start to use
something that is about to be deleted.
"""

import json
from collections.abc import Collection

from sendara.content.store import contents, files
from sendara.content.store.contents import Content
from sendara.db import Database, Tx, to_json
from sendara.db.paging import in_chunks
from sendara.operations.privacy import mentions
from sendara.operations.privacy.person import Person
from sendara.sending import events
from sendara.sending.status import EventType
from sendara.sending.timeline import Event


async def erase(db: Database, person: Person, message_ids: list[int]) -> None:
    await in_chunks(db, _cancel, message_ids)
    content_ids = await db.read(_single_sends_contents, message_ids)
    file_ids = await db.read(_files_of, content_ids)
    await db.write(_unshare, content_ids, file_ids)
    own = set(content_ids) - await db.read(_used_by_others, content_ids, message_ids)
    unused = set(file_ids) - await db.read(_files_in_use, person.account_id, file_ids, own)
    await in_chunks(db, files.delete, sorted(unused), size=1)
    await in_chunks(db, _blank, sorted(own))
    await in_chunks(db, delete, message_ids)


async def erase_mentions(db: Database, person: Person) -> None:
    """Removes the person's addresses from single sends to other people.

    The content of broadcasts and automation steps is its author's own text, and is left alone.
    """
    found = [key[0] for key in await db.read(mentions.find, person, mentions.CONTENTS)]

    def replace(tx: Tx, content_ids: Collection[int]) -> None:
        for content_id in content_ids:
            _replace_in_content(tx, person, content_id)

    await in_chunks(db, replace, await db.read(_of_single_sends, found), size=10)


def delete(tx: Tx, message_ids: Collection[int]) -> None:
    """Cancels and deletes the messages, leaving their streams' counters unchanged."""
    _cancel(tx, message_ids)
    tx.run("DELETE FROM inbox WHERE message_id IN :ids", ids=message_ids)
    tx.run("DELETE FROM messages WHERE id IN :ids", ids=message_ids)


def _cancel(tx: Tx, message_ids: Collection[int]) -> None:
    rows = tx.all("SELECT message_id, state FROM outbox WHERE message_id IN :ids", ids=message_ids)
    endings = {True: EventType.UNCONFIRMED, False: EventType.CANCELED}
    events.record(
        tx, [Event(message_id, endings[state == "in_flight"]) for message_id, state in rows]
    )


def _single_sends_contents(tx: Tx, message_ids: list[int]) -> list[int]:
    return tx.column(
        """SELECT DISTINCT m.content_id FROM messages m CROSS JOIN streams s
           WHERE m.id IN :ids AND s.id = m.stream_id AND s.source = 'transactional'""",
        ids=message_ids,
    )


def _of_single_sends(tx: Tx, content_ids: list[int]) -> list[int]:
    sql = """SELECT DISTINCT m.content_id FROM send_requests r CROSS JOIN messages m
             WHERE m.id = r.message_id AND m.content_id IN :ids"""
    return tx.column(sql, ids=content_ids) if content_ids else []


def _files_of(tx: Tx, content_ids: Collection[int]) -> list[int]:
    sql = "SELECT document FROM contents WHERE id IN :ids AND document LIKE '%file_id%'"
    found = map(Content.model_validate_json, tx.column(sql, ids=content_ids))
    return sorted({file_id for content in found for file_id in content.file_ids})


def _unshare(tx: Tx, content_ids: list[int], file_ids: list[int]) -> None:
    tx.exclude_others()  # another daemon's send may have found a file, and have yet to commit
    tx.run("UPDATE contents SET digest = NULL WHERE id IN :ids", ids=content_ids)
    tx.run("UPDATE files SET digest = NULL WHERE id IN :ids", ids=file_ids)


def _used_by_others(tx: Tx, content_ids: list[int], message_ids: list[int]) -> set[int]:
    sql = """SELECT content_id FROM messages WHERE content_id IN :ids AND NOT id IN :theirs
             UNION SELECT content_id FROM broadcasts WHERE content_id IN :ids"""
    return set(tx.column(sql, ids=content_ids, theirs=message_ids)) if content_ids else set()


def _files_in_use(tx: Tx, account_id: int, file_ids: list[int], own: set[int]) -> set[int]:
    if not file_ids:
        return set()
    used = set(tx.column("SELECT file_id FROM uploads WHERE file_id IN :ids", ids=file_ids))
    sql = "SELECT id FROM contents WHERE account_id = :account AND document LIKE '%file_id%'"
    others = sorted(set(tx.column(sql, account=account_id)) - own)
    for start in range(0, len(others), 100):
        used.update(set(_files_of(tx, others[start : start + 100])).intersection(file_ids))
    return used


def _blank(tx: Tx, content_ids: Collection[int]) -> None:
    contents.erase_text(tx, content_ids)
    tx.run(
        "UPDATE links SET href = '', destination = NULL WHERE content_id IN :ids", ids=content_ids
    )


def _replace_in_content(tx: Tx, person: Person, content_id: int) -> None:
    row = mentions.read(tx, person, mentions.CONTENTS, (content_id,))
    if row is None:
        return
    mentions.replace(tx, person, mentions.CONTENTS, row)
    if row["document"]:  # the document is empty once it has been pruned
        # Mail that is still queued needs its sender, whoever that is.
        document = json.loads(person.removed_from(row["document"])) | {"sender": row["sender"]}
        tx.update("contents", content_id, document=to_json(document), digest=None)
    for link in tx.all("SELECT * FROM links WHERE content_id = :id", id=content_id):
        if person.is_in(link["href"]) or person.is_in(link["destination"]):
            mentions.replace(tx, person, mentions.LINKS, link)
