"""Pages through more rows than should be in memory at once, in a short transaction per page."""

from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

from sendara.db.database import Database
from sendara.db.transaction import Tx

_PAGE = 500
_ABOVE_EVERY_ID = 2**63 - 1


class _HasId(Protocol):
    @property
    def id(self) -> int: ...


T = TypeVar("T", bound=_HasId)
K = TypeVar("K")


async def newest_first(
    db: Database, read_page: Callable[[Tx, int, int], Sequence[T]]
) -> AsyncIterator[Sequence[T]]:
    """Yields pages of rows from the highest id down, reading each page in its own transaction.

    `read_page(tx, before, limit)` must return rows whose id is below `before`, the highest first.
    """
    before = _ABOVE_EVERY_ID
    while page := await db.read(read_page, before, _PAGE):
        yield page
        before = page[-1].id


async def oldest_first(
    db: Database, read_page: Callable[[Tx, int, int], Sequence[T]]
) -> AsyncIterator[Sequence[T]]:
    """Yields pages of rows from the lowest id up, reading each page in its own transaction.

    `read_page(tx, after, limit)` must return rows whose id is above `after`, the lowest first.
    """
    after = -_ABOVE_EVERY_ID
    while page := await db.read(read_page, after, _PAGE):
        yield page
        after = page[-1].id


async def in_chunks(
    db: Database, change: Callable[[Tx, Sequence[K]], object], keys: Sequence[K], size: int = 200
) -> None:
    for start in range(0, len(keys), size):
        await db.write(change, keys[start : start + size])


@dataclass(frozen=True, slots=True)
class Window:
    """Describes which page of a sorted query to read: its size, direction and starting point."""

    limit: int
    descending: bool = False
    after: tuple[Any, ...] | None = (
        None  # the values of the sort columns in the previous page's last row
    )
    offset: int = 0

    @property
    def parameters(self) -> dict[str, int]:
        edge = {f"after{n}": value for n, value in enumerate(self.after or ())}
        return {"limit": self.limit, "offset": self.offset, **edge}

    def clause(self, *columns: str) -> str:
        """Returns the SQL that selects this page, sorted by the given columns.

        Append it to a WHERE clause. It has the condition for starting after the previous page,
        ORDER BY, LIMIT and OFFSET.
        """
        sign, direction = ("<", "DESC") if self.descending else (">", "ASC")
        edge = ", ".join(f":after{n}" for n in range(len(columns)))
        beyond = f"AND ({', '.join(columns)}) {sign} ({edge})" if self.after else ""
        order = ", ".join(f"{column} {direction}" for column in columns)
        return f"{beyond} ORDER BY {order} LIMIT :limit OFFSET :offset"
