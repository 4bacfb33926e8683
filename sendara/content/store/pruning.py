"""Deletes content and attachments once no message needs them.

No index finds the messages that use a content, so pruning counts each content's uses as it walks
through the messages. A pruned content keeps its row, with its subject and its links.
"""

from collections.abc import Collection, Mapping

from sendara.content.links import WEB_VERSION_URL
from sendara.content.store import files
from sendara.content.store.contents import Content
from sendara.db import Tx


def count_uses(tx: Tx, uses: Mapping[int, int]) -> None:
    """Adds to the reference counts of contents. `uses` maps a content's id to a message count."""
    known = set(tx.column("SELECT content_id FROM content_uses WHERE content_id IN :ids", ids=uses))
    new = [(content_id, count) for content_id, count in uses.items() if content_id not in known]
    tx.insert_many("content_uses", ("content_id", "messages"), new)
    _add(tx, {content_id: uses[content_id] for content_id in known})
    for content_id, document in tx.all(
        "SELECT id, document FROM contents WHERE id IN :ids AND document LIKE '%file_id%'",
        ids=uses.keys() - known,
    ):
        file_ids = Content.model_validate_json(document).file_ids
        tx.insert_many(
            "file_uses", ("content_id", "file_id"), [(content_id, file_id) for file_id in file_ids]
        )


def release(tx: Tx, uses: Mapping[int, int]) -> None:
    """Lowers the reference counts of contents, and deletes the bodies of those now unused.

    `count_uses` must have seen every message first, or content that is in use could be deleted.
    """
    _add(tx, {content_id: -count for content_id, count in uses.items()})
    unused = tx.column(
        """DELETE FROM content_uses WHERE content_id IN :ids AND messages = 0
           AND NOT content_id IN (SELECT content_id FROM broadcasts) RETURNING content_id""",
        ids=uses,
    )
    # With its digest cleared, no new send can reuse the content.
    tx.run("UPDATE contents SET document = NULL, digest = NULL WHERE id IN :ids", ids=unused)
    sql = "DELETE FROM file_uses WHERE content_id IN :ids RETURNING file_id"
    discard_files(tx, tx.column(sql, ids=unused))


def with_web_version(tx: Tx, content_ids: Collection[int]) -> set[int]:
    sql = "SELECT id FROM contents WHERE id IN :ids AND document LIKE :name"
    return set(tx.column(sql, ids=content_ids, name=f"%{WEB_VERSION_URL}%"))


def discard_files(tx: Tx, file_ids: Collection[int]) -> None:
    """Queues the files that no content or upload uses any more for deletion by `sweep_files`."""
    unused = tx.column(
        """UPDATE files SET digest = NULL WHERE id IN :ids
           AND NOT EXISTS (SELECT 1 FROM file_uses WHERE file_id = files.id)
           AND NOT EXISTS (SELECT 1 FROM uploads WHERE file_id = files.id) RETURNING id""",
        ids=file_ids,
    )
    tx.insert_many("discarded_files", ("file_id",), [(file_id,) for file_id in unused])


def sweep_files(tx: Tx) -> bool:
    """Deletes one piece of a discarded file, and returns whether there was anything to delete.

    Deleting a whole file at once can take too long.
    """
    file_id = tx.value("SELECT min(file_id) FROM discarded_files")
    if file_id is None:
        return False
    if not tx.run(
        """DELETE FROM file_pieces WHERE file_id = :id
           AND position = (SELECT max(position) FROM file_pieces WHERE file_id = :id)""",
        id=file_id,
    ):
        files.delete(tx, [file_id])
        tx.run("DELETE FROM discarded_files WHERE file_id = :id", id=file_id)
    return True


def _add(tx: Tx, changes: Mapping[int, int]) -> None:
    for change in set(changes.values()):
        tx.run(
            "UPDATE content_uses SET messages = messages + :change WHERE content_id IN :ids",
            change=change,
            ids=[content_id for content_id in changes if changes[content_id] == change],
        )
