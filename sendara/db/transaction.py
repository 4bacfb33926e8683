"""What a transaction function is given: statements, the time, the keyring and wake-ups.

SQL is written once for every engine, with `:name` parameters. `IN :name` takes a collection.
Each statement, and each row read, hands the GIL to the event loop and waits to get it back, so
hot paths work on sets: one statement for a batch, not one for a row.
"""

import re
import sqlite3
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from typing import Any, TypeVar

import pydantic_core

from sendara.clock import Instant
from sendara.db.keyring import Keyring

Row = sqlite3.Row
T = TypeVar("T")

_COLLECTION = re.compile(r"\bIN :(\w+)")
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
    def __init__(self, connection: sqlite3.Connection, keyring: Keyring, now: Instant) -> None:
        self._connection = connection
        self.keyring = keyring
        self.now = now
        self.topics: set[str] = set()

    def wake(self, topic: str) -> None:
        """Wakes the loops that follow the topic, once this transaction has committed."""
        self.topics.add(topic)

    def run(self, sql: str, /, **params: Any) -> int:
        """Returns the number of rows changed."""
        return self._execute(sql, params).rowcount

    def all(self, sql: str, /, **params: Any) -> list[Row]:
        return self._execute(sql, params).fetchall()

    def one(self, sql: str, /, **params: Any) -> Row | None:
        rows = self.all(sql, **params)
        return rows[0] if rows else None

    def column(self, sql: str, /, **params: Any) -> list[Any]:
        return [row[0] for row in self._execute(sql, params)]

    def value(self, sql: str, /, **params: Any) -> Any:
        """The first column of the first row, or None."""
        row = self.one(sql, **params)
        return None if row is None else row[0]

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> dict[bytes, int]:
        """Looks rows up by a column of bytes, which `IN :name` cannot carry."""
        found: dict[bytes, int] = {}
        for start in range(0, len(values), _ROWS_PER_INSERT):
            block = values[start : start + _ROWS_PER_INSERT]
            marks = ", ".join("?" * len(block))
            sql = f"SELECT {column}, id FROM {table} WHERE {column} IN ({marks})"
            found |= ((value, row_id) for value, row_id in self._connection.execute(sql, block))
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
            sql = _insert_statement(table, columns, len(block))
            last = self._connection.execute(sql, list(chain.from_iterable(block))).lastrowid or 0
            # There is one writer, so the ids of one statement are consecutive.
            ids.extend(range(last - len(block) + 1, last + 1))
        return ids

    def update(self, table: str, row_id: int, /, **values: Any) -> None:
        assignments = ", ".join(f"{column} = :{column}" for column in values)
        self.run(f"UPDATE {table} SET {assignments} WHERE id = :row_id", row_id=row_id, **values)

    @contextmanager
    def savepoint(self) -> Iterator[None]:
        """Undoes the block's writes if it raises."""
        self._connection.execute("SAVEPOINT part")
        try:
            yield
        except Exception:
            # Some errors, such as a full disk, have ended the whole transaction already.
            if self._connection.in_transaction:
                self._connection.execute("ROLLBACK TO part")
                self._connection.execute("RELEASE part")
            raise
        self._connection.execute("RELEASE part")

    def _execute(self, sql: str, params: dict[str, Any]) -> sqlite3.Cursor:
        statement, collections = _translate(sql)
        for name in collections:
            params[name] = to_json(list(params[name]))
        return self._connection.execute(statement, params)


@lru_cache(maxsize=1024)
def _translate(sql: str) -> tuple[str, frozenset[str]]:
    statement = _COLLECTION.sub(r"IN (SELECT value FROM json_each(:\1))", sql)
    statement = statement.replace(" ILIKE ", " LIKE ")  # SQLite's ignores the case of ASCII
    return statement, frozenset(_COLLECTION.findall(sql))


def _block_size(rows_left: int) -> int:
    """Each size is a statement that stays prepared, and the long ones take much memory."""
    return min(_ROWS_PER_INSERT, rows_left - rows_left % _ROWS_STEP or rows_left)


@lru_cache(maxsize=1024)
def _insert_statement(table: str, columns: tuple[str, ...], count: int) -> str:
    row = f"({', '.join('?' * len(columns))})"
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES {', '.join([row] * count)}"
