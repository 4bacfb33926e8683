"""Defines `Tx`, through which a transaction function runs SQL and wakes background loops.

SQL is written once for both engines, with `:name` parameters. `IN :name` takes a collection.
`+column` stops the query planner from using that column's index. A query that claims work ends in
`FOR UPDATE SKIP LOCKED`.

For each statement and each row read, the thread gives up the GIL to the event loop and waits to get
it back. Hot paths therefore use one statement for a batch, and not one for each row.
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
    """Returns the value as compact JSON text, five times as fast as the standard library does."""
    return pydantic_core.to_json(value).decode()


def like_literal(text: str) -> str:
    """Escapes `%`, `_` and backslashes, so that text matches literally in `LIKE … ESCAPE '\\'`."""
    return re.sub(r"[\\%_]", r"\\\g<0>", text)


def in_time(items: Iterable[T]) -> Iterator[T]:
    """Yields items until 25 ms have passed, so that slow work does not hold up other writes.

    The first item is always yielded.
    """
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
        """Wakes the loops that subscribe to the topic, once this transaction has committed."""
        self.topics.add(topic)

    def run(self, sql: str, /, **params: Any) -> int:
        """Executes a statement, and returns the number of rows that it changed."""
        return self._session.execute(sql, params).rowcount

    def all(self, sql: str, /, **params: Any) -> list[Row]:
        return self._session.execute(sql, params).fetchall()

    def one(self, sql: str, /, **params: Any) -> Row | None:
        rows = self.all(sql, **params)
        return rows[0] if rows else None

    def column(self, sql: str, /, **params: Any) -> list[Any]:
        return [row[0] for row in self.all(sql, **params)]

    def value(self, sql: str, /, **params: Any) -> Any:
        """Returns the first column of a query's first row, or None if there are no rows."""
        row = self.one(sql, **params)
        return None if row is None else row[0]

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> dict[bytes, int]:
        """Looks up values in a binary column, and maps each value that is found to its row's id.

        This exists because `IN :name` cannot take bytes.
        """
        found: dict[bytes, int] = {}
        for start in range(0, len(values), _ROWS_PER_INSERT):
            block = values[start : start + _ROWS_PER_INSERT]
            found |= ((row[0], row[1]) for row in self._session.ids_by(table, column, block))
        return found

    def insert(self, table: str, /, **values: Any) -> int:
        """Inserts one row into the table, and returns its id."""
        return self.insert_many(table, tuple(values), [tuple(values.values())])[0]

    def insert_many(
        self, table: str, columns: tuple[str, ...], rows: Sequence[Sequence[Any]]
    ) -> list[int]:
        """Inserts the rows, and returns their new ids in the same order.

        The ids are meaningless if the table does not generate ids.
        """
        ids: list[int] = []
        while len(ids) < len(rows):
            block = rows[len(ids) : len(ids) + _block_size(len(rows) - len(ids))]
            ids += self._session.insert(table, columns, block)
        return ids

    def update(self, table: str, row_id: int, /, **values: Any) -> None:
        assignments = ", ".join(f"{column} = :{column}" for column in values)
        self.run(f"UPDATE {table} SET {assignments} WHERE id = :row_id", row_id=row_id, **values)

    def exclude_others(self) -> None:
        """Ensures that no other write runs alongside the rest of this transaction.

        Any row that another transaction commits later then has a higher id than the rows seen here.
        """
        self._session.exclude_others()

    def database_time(self) -> Instant:
        """Returns the current time by the database's clock, which all daemons share."""
        return self._session.time()

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Rolls back the writes of the `with` block if it raises, and keeps earlier writes."""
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
    """Returns how many of the remaining rows to put in the next INSERT statement.

    Only a few different numbers are returned. Each number of rows needs its own prepared statement,
    which stays cached, and long statements take much memory.
    """
    return min(_ROWS_PER_INSERT, rows_left - rows_left % _ROWS_STEP or rows_left)
