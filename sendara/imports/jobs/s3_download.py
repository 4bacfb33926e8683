"""Fetches a file to import from S3, a piece at a time."""

from collections.abc import AsyncIterator

from sendara.core.errors import Code, SendaraError
from sendara.imports import limits
from sendara.imports.jobs import staged_files
from sendara.net.aws import AwsError, Bucket, Piece
from sendara.net.outbound import OutboundError

_PIECE = 1024 * 1024


async def pieces(bucket: Bucket, key: str) -> AsyncIterator[bytes]:
    """Returns an iterator over the pieces of a file in S3.

    The first piece is fetched at once, so that a missing or oversized file fails before anything is
    stored.
    """
    first = await _fetch(bucket, key, 0, None)
    limits.check_size(staged_files.plain_name(key), first.size)

    async def every() -> AsyncIterator[bytes]:
        yield first.data
        for start in range(len(first.data), first.size, _PIECE):
            yield (await _fetch(bucket, key, start, first.version)).data

    return every()


async def _fetch(bucket: Bucket, key: str, start: int, version: str | None) -> Piece:
    try:
        return await bucket.piece(key, start, _PIECE, version)
    except (AwsError, OutboundError) as error:
        if isinstance(error, AwsError) and error.name == "NoSuchKey":
            raise SendaraError(Code.NOT_FOUND, "s3_key: names no file in the bucket") from None
        raise SendaraError(Code.PROVIDER_ERROR, f"S3 did not give the file: {error}") from None
