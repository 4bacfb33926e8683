"""Stores uploaded images for use in mail. Anyone who has an image's URL may fetch it."""

import re
from dataclasses import dataclass

from sendara.content.store import files
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.db import Tx

PATH = "/v1/assets/"
MAX_BYTES = 2 * 1024 * 1024

_SIGNATURES = {
    "image/png": re.compile(rb"\x89PNG\r\n\x1a\n"),
    "image/jpeg": re.compile(rb"\xff\xd8\xff"),
    "image/gif": re.compile(rb"GIF8[79]a"),
    "image/webp": re.compile(rb"RIFF....WEBP", re.DOTALL),
}


@dataclass(frozen=True, slots=True)
class Upload:
    id: int
    content_type: str
    data: bytes


def create(tx: Tx, account_id: int, data: bytes) -> Upload:
    """Stores an uploaded image, detecting its type from the bytes and not from its name."""
    if len(data) > MAX_BYTES:
        raise SendaraError(Code.PAYLOAD_TOO_LARGE, f"file: is over {MAX_BYTES:,} bytes")
    content_type = next((name for name, start in _SIGNATURES.items() if start.match(data)), None)
    if content_type is None:
        raise invalid("file", "must be a PNG, JPEG, GIF or WebP image")
    upload_id = tx.insert(
        "uploads",
        account_id=account_id,
        file_id=files.save(tx, account_id, data),
        content_type=content_type,
        created_at=tx.now,
    )
    return Upload(upload_id, content_type, data)


def is_owned(tx: Tx, account_id: int, upload_id: int | None) -> bool:
    sql = "SELECT 1 FROM uploads WHERE id = :id AND account_id = :account"
    return bool(tx.one(sql, id=upload_id, account=account_id))


def get(tx: Tx, upload_id: int) -> Upload:
    row = tx.one("SELECT file_id, content_type FROM uploads WHERE id = :id", id=upload_id)
    if row is None:
        raise not_found("asset")
    return Upload(upload_id, row["content_type"], files.load(tx, row["file_id"]))
