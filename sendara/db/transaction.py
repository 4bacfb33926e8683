"""What a transaction function is given: statements, the time, the keyring and wake-ups.

SQL is written once for every engine, with `:name` parameters. `IN :name` takes a collection,
`+column` keeps the planner off that column's index, and a claim ends in `FOR UPDATE SKIP LOCKED`.
Each statement, and each row read, hands the GIL to the event loop and waits to get it back, so
hot paths work on sets: one statement for a batch, not one for a row.
"""

import re
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import pydantic_core

from sendara.core.clock import Instant
from sendara.db.engine import Row, Session
from sendara.db.keyring import Keyring

T = TypeVar("T")

# Bounds the number of different INSERT statements, so that all of them stay prepared.
_ROWS_PER_INSERT = 64
_ROWS_STEP = 16
_SLICE_SECONDS = 0.025


def to_json(value: Any) -> str:
    """Compact, and five times as fast as the standard library's."""
    return pydantic_core.to_json(value).decode()


def like_literal(text: str) -> str:
    """Escapes text for `LIKE … ESCAPE '\\'`."""
    return re.sub(r"[\\%_]", r"\\\g<0>", text)


def in_time(items: Iterable[T]) -> Iterator[T]:
    """Stops once slow work on them has had its share of the writer. The first always comes."""
    ends_at = time.monotonic() + _SLICE_SECONDS
    for item in items:
        yield item
        if time.monotonic() > ends_at:
            return


class Tx:
    def __init__(self, session: Session, keyring: Keyring, now: Instant) -> None:
        self._session = session
        self.keyring = keyring
        self.now = now
        self.topics: set[str] = set()

    def wake(self, topic: str) -> None:
        """Wakes the loops that follow the topic, once this transaction has committed."""
        self.topics.add(topic)

    def run(self, sql: str, /, **params: Any) -> int:
        """Returns the number of rows changed."""
        return self._session.execute(sql, params).rowcount

    def all(self, sql: str, /, **params: Any) -> list[Row]:
        return self._session.execute(sql, params).fetchall()

    def one(self, sql: str, /, **params: Any) -> Row | None:
        rows = self.all(sql, **params)
        return rows[0] if rows else None

    def column(self, sql: str, /, **params: Any) -> list[Any]:
        return [row[0] for row in self.all(sql, **params)]

    def value(self, sql: str, /, **params: Any) -> Any:
        """The first column of the first row, or None."""
        row = self.one(sql, **params)
        return None if row is None else row[0]

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> dict[bytes, int]:
        """Looks rows up by a column of bytes, which `IN :name` cannot carry."""
        found: dict[bytes, int] = {}
        for start in range(0, len(values), _ROWS_PER_INSERT):
            block = values[start : start + _ROWS_PER_INSERT]
            found |= ((row[0], row[1]) for row in self._session.ids_by(table, column, block))
        return found

    def insert(self, table: str, /, **values: Any) -> int:
        """Returns the new row's id."""
        return self.insert_many(table, tuple(values), [tuple(values.values())])[0]

    def insert_many(
        self, table: str, columns: tuple[str, ...], rows: Sequence[Sequence[Any]]
    ) -> list[int]:
        """Returns the new ids in the rows' order. They mean nothing if the table makes none."""
        ids: list[int] = []
        while len(ids) < len(rows):
            block = rows[len(ids) : len(ids) + _block_size(len(rows) - len(ids))]
            ids += self._session.insert(table, columns, block)
        return ids

    def update(self, table: str, row_id: int, /, **values: Any) -> None:
        assignments = ", ".join(f"{column} = :{column}" for column in values)
        self.run(f"UPDATE {table} SET {assignments} WHERE id = :row_id", row_id=row_id, **values)

    def exclude_others(self) -> None:
        """No other write is under way from here on, so no lower id can yet appear in a table."""
        self._session.exclude_others()

    def database_time(self) -> Instant:
        """The one clock that all daemons share."""
        return self._session.time()

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Undoes the block's writes if it raises."""
        self._session.command("SAVEPOINT part")
        try:
            yield
        except Exception:
            # Some errors, such as a full disk, have ended the whole transaction already.
            if self._session.in_transaction:
                self._session.command("ROLLBACK TO part")
                self._session.command("RELEASE part")
            raise
        self._session.command("RELEASE part")


def _block_size(rows_left: int) -> int:
    """Each size is a statement that stays prepared, and the long ones take much memory."""
    return min(_ROWS_PER_INSERT, rows_left - rows_left % _ROWS_STEP or rows_left)
