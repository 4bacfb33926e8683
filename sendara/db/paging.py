"""Walks through more rows than should be in memory at once, a short read for each page."""

from collections.abc import AsyncIterator, Callable, Sequence
from typing import Protocol, TypeVar

from sendara.db.database import Database
from sendara.db.transaction import Tx

_PAGE = 500
_ABOVE_EVERY_ID = 2**63 - 1


class _HasId(Protocol):
    @property
    def id(self) -> int: ...


T = TypeVar("T", bound=_HasId)


async def newest_first(
    db: Database, read_page: Callable[[Tx, int, int], Sequence[T]]
) -> AsyncIterator[Sequence[T]]:
    """`read_page(tx, before, limit)` returns rows whose id is below `before`, the highest first."""
    before = _ABOVE_EVERY_ID
    while page := await db.read(read_page, before, _PAGE):
        yield page
        before = page[-1].id
