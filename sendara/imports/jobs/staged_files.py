"""Keeps the files that wait to be imported in the database, so that they survive a restart."""

from collections.abc import AsyncIterator
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import IO

from sendara.core.clock import DAY, Instant
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Ids, Kind
from sendara.db import Database, Tx
from sendara.imports import limits

CHANGED = "staged files"
PIECE = 256 * 1024

_KEPT_FOR = DAY
_IDLE = "NOT EXISTS (SELECT 1 FROM imports WHERE ended_at IS NULL AND file_id = staged_files.id)"


@dataclass(frozen=True, slots=True)
class StagedFile:
    id: int
    account_id: int
    name: str
    size: int
    expires_at: Instant

    def key(self, ids: Ids) -> str:
        return prefix(ids, self.account_id) + ids.encode(Kind.STAGED_FILE, self.id)


def prefix(ids: Ids, account_id: int) -> str:
    """Returns the prefix of the keys that the account may import, whether staged or in S3."""
    return f"imports/{ids.encode(Kind.ACCOUNT, account_id)}/"


def plain_name(path: str) -> str:
    name = PurePosixPath(path.replace("\\", "/")).name
    return "".join(filter(str.isprintable, name))[-200:] or "upload"


async def stage(
    db: Database, account_id: int, name: str, pieces: AsyncIterator[bytes]
) -> StagedFile:
    """Stores an uploaded file, one piece in each transaction.

    What is left of an interrupted upload expires like any other staged file.
    """
    name, size = plain_name(name), 0
    file_id = await db.write(_begin, account_id, name)
    async for piece in pieces:
        size += len(piece)
        limits.check_size(name, size)
        await db.write(_add, file_id, piece)
    return await db.write(_finish, account_id, file_id, size)


def get(tx: Tx, account_id: int, file_id: int) -> StagedFile:
    row = tx.one(
        """SELECT id, account_id, name, size, expires_at FROM staged_files
           WHERE id = :id AND account_id = :account AND size IS NOT NULL""",
        id=file_id,
        account=account_id,
    )
    if row is None:
        raise _gone()
    return StagedFile(*row)


async def copy(db: Database, file_id: int, target: IO[bytes]) -> None:
    def piece(tx: Tx, after: int) -> tuple[int, bytes] | None:
        sql = "SELECT id, data FROM staged_pieces WHERE file_id = :id AND id > :after"
        row = tx.one(f"{sql} ORDER BY id LIMIT 1", id=file_id, after=after)
        return None if row is None else (row[0], row[1])

    after = 0
    while found := await db.read(piece, after):
        after = found[0]
        target.write(found[1])


def expire_all(tx: Tx, account_id: int) -> None:
    sql = f"UPDATE staged_files SET expires_at = 0 WHERE account_id = :account AND {_IDLE}"
    tx.run(sql, account=account_id)


def sweep(tx: Tx) -> Instant | None:
    """Deletes one piece of an expired staged file, and returns when to run next."""
    row = tx.one(f"SELECT id, expires_at FROM staged_files WHERE {_IDLE} ORDER BY 2 LIMIT 1")
    if row is None or row["expires_at"] > tx.now:
        return None if row is None else int(row["expires_at"])
    tx.update("staged_files", row["id"], size=None)
    sql = "SELECT min(id) FROM staged_pieces WHERE file_id = :id"
    if not tx.run(f"DELETE FROM staged_pieces WHERE id = ({sql})", id=row["id"]):
        tx.run("DELETE FROM staged_files WHERE id = :id", id=row["id"])
    return tx.now


def sweep_expired(tx: Tx) -> bool:
    """Deletes one piece of an expired staged file, and returns whether there may be more."""
    due = sweep(tx)
    return due is not None and due <= tx.now


def _begin(tx: Tx, account_id: int, name: str) -> int:
    tx.wake(CHANGED)
    return tx.insert(
        "staged_files", account_id=account_id, name=name, expires_at=tx.now + _KEPT_FOR
    )


def _add(tx: Tx, file_id: int, piece: bytes) -> None:
    _check_current(tx, file_id)
    tx.insert("staged_pieces", file_id=file_id, data=piece)


def _finish(tx: Tx, account_id: int, file_id: int, size: int) -> StagedFile:
    _check_current(tx, file_id)
    tx.update("staged_files", file_id, size=size)
    return get(tx, account_id, file_id)


def _check_current(tx: Tx, file_id: int) -> None:
    sql = "SELECT 1 FROM staged_files WHERE id = :id AND expires_at > :now"
    if not tx.one(sql, id=file_id, now=tx.now):
        raise _gone()


def _gone() -> SendaraError:
    return SendaraError(
        Code.NOT_FOUND,
        "This upload was not found. Uploads are kept for a day, so upload the file again.",
    )
