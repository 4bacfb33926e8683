"""Stores the bytes of attachments and uploads in pieces, in the database rather than on disk."""

from collections.abc import Collection
from hashlib import blake2b

from sendara.db import Tx

_PIECE = 1024 * 1024


def save(tx: Tx, account_id: int, data: bytes, *, shared: bool = True) -> int:
    """Stores a file and returns its id. With `shared`, an equal file of the account is reused."""
    salt = account_id.to_bytes(8, signed=True)
    digest = blake2b(data, digest_size=16, salt=salt).digest() if shared else None
    known: int | None = tx.value("SELECT id FROM files WHERE digest = :digest", digest=digest)
    if known is not None:
        return known
    file_id = tx.insert("files", account_id=account_id, digest=digest)
    _store(tx, file_id, data)
    return file_id


def rewrite(tx: Tx, file_id: int, data: bytes) -> None:
    """Replaces a stored file's bytes. Later saves of equal bytes will not reuse this file."""
    tx.update("files", file_id, digest=None)
    tx.run("DELETE FROM file_pieces WHERE file_id = :id", id=file_id)
    _store(tx, file_id, data)


def load(tx: Tx, file_id: int) -> bytes:
    sql = "SELECT data FROM file_pieces WHERE file_id = :id ORDER BY position"
    return b"".join(tx.column(sql, id=file_id))


def delete(tx: Tx, file_ids: Collection[int]) -> None:
    if file_ids:
        tx.run("DELETE FROM files WHERE id IN :ids", ids=file_ids)


def _store(tx: Tx, file_id: int, data: bytes) -> None:
    for position, start in enumerate(range(0, len(data), _PIECE)):
        piece = data[start : start + _PIECE]
        tx.insert("file_pieces", file_id=file_id, position=position, data=piece)
