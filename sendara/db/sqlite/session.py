"""Runs transactions and SQL statements on SQLite."""

import re
import sqlite3
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from typing import Any

from sendara.core.clock import Clock, Instant
from sendara.db.transaction import to_json

BUSY_SECONDS = 5

_COLLECTION = re.compile(r"\bIN :(\w+)")
_ROW_LOCKS = re.compile(r"FOR UPDATE (OF \w+ )?SKIP LOCKED")


class Session:
    def __init__(self, raw: sqlite3.Connection, *, read_only: bool = False) -> None:
        self.raw = raw
        self._begin = "BEGIN" if read_only else "BEGIN IMMEDIATE"

    @property
    def in_transaction(self) -> bool:
        return self.raw.in_transaction

    @contextmanager
    def transaction(self, *, commits: bool) -> Iterator[None]:
        try:
            _begin(self.raw, self._begin)
            yield
            if commits:
                self.raw.execute("COMMIT")
        finally:
            if self.raw.in_transaction:
                self.raw.execute("ROLLBACK")

    def execute(self, sql: str, params: dict[str, Any]) -> sqlite3.Cursor:
        statement, collections = translate(sql)
        for name in collections:
            params[name] = to_json(list(params[name]))
        return self.raw.execute(statement, params)

    def command(self, sql: str) -> None:
        self.raw.execute(sql)

    def insert(self, table: str, columns: tuple[str, ...], rows: Sequence[Sequence[Any]]) -> range:
        sql = _insert_statement(table, columns, len(rows))
        last = self.raw.execute(sql, list(chain.from_iterable(rows))).lastrowid or 0
        # There is one writer, so the ids of one statement are consecutive.
        return range(last - len(rows) + 1, last + 1)

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> Iterable[sqlite3.Row]:
        placeholders = ", ".join("?" * len(values))
        sql = f"SELECT {column}, id FROM {table} WHERE {column} IN ({placeholders})"
        return self.raw.execute(sql, values)

    def exclude_others(self) -> None:
        """Does nothing, because on SQLite every write already excludes all other writes."""

    def announce(self, topics: Collection[str]) -> None:
        """Does nothing, because other processes detect for themselves that the file has changed."""

    def time(self) -> Instant:
        return Clock().now()


@lru_cache(maxsize=1024)
def translate(sql: str) -> tuple[str, frozenset[str]]:
    """Returns a statement in SQLite's dialect, and the names of its collection parameters."""
    statement = _COLLECTION.sub(r"IN (SELECT value FROM json_each(:\1))", _ROW_LOCKS.sub("", sql))
    statement = statement.replace(" ILIKE ", " LIKE ")  # SQLite's LIKE ignores the case of ASCII
    return statement, frozenset(_COLLECTION.findall(sql))


@lru_cache(maxsize=1024)
def _insert_statement(table: str, columns: tuple[str, ...], count: int) -> str:
    row = f"({', '.join('?' * len(columns))})"
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES {', '.join([row] * count)}"


def _begin(connection: sqlite3.Connection, begin: str) -> None:
    """Begins a transaction, retrying rapidly for up to five seconds while the database is locked.

    SQLite's own retries wait longer each time, and would miss the gaps between an import's writes.
    """
    gives_up_at = time.monotonic() + BUSY_SECONDS
    while True:
        try:
            connection.execute(begin)
            return
        except sqlite3.OperationalError as error:
            is_busy = error.sqlite_errorcode & 0xFF == sqlite3.SQLITE_BUSY
            if not is_busy or time.monotonic() > gives_up_at:
                raise
