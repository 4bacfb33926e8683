"""Runs transactions and SQL statements on PostgreSQL.

Writes are serializable and run concurrently. Daemons that work on the same queue would keep
conflicting over its counters. So for one second after a conflict, a writer takes an exclusive lock
in each of its transactions, which then cannot conflict.
"""

import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import chain, count
from typing import Any, NoReturn

import psycopg
from psycopg import errors
from psycopg.pq import TransactionStatus

from sendara.core.clock import Instant
from sendara.core.logs import Log
from sendara.db.engine import ConflictError, Row, UnavailableError
from sendara.db.postgres import dialect, listener
from sendara.db.postgres.server import Server, cause
from sendara.db.postgres.values import storable, untyped

log = Log(__name__)

_EXCLUSIVE_SECONDS = 1
# A frozen daemon loses its locks before the other daemons' lock waits or leases run out.
# A scan is never right for a write, and a plan made while a table was empty would keep one.
_WRITER = """
    SET idle_in_transaction_session_timeout = '8s'; SET lock_timeout = '12s';
    SET enable_seqscan = off; SET jit = off;
    SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off'"""
_READER = """
    SET idle_in_transaction_session_timeout = '60s'; SET jit = off;
    SET default_transaction_read_only = on"""
_READ = "BEGIN ISOLATION LEVEL REPEATABLE READ"
# LOCK takes no snapshot, so the transaction sees what it has waited for.
_WRITE = "BEGIN ISOLATION LEVEL SERIALIZABLE; LOCK TABLE migrations IN {} MODE"
# Waiting for a row ends in a conflict anyway, or in a deadlock that takes a second to find.
_CONCURRENT_WRITE = f"{_WRITE.format('ROW SHARE')}; SET LOCAL lock_timeout = '5ms'"
_EXCLUSIVE_WRITE = _WRITE.format("EXCLUSIVE")
_CONFLICTS = (errors.SerializationFailure, errors.DeadlockDetected)
_CONFLICTS_IF_CONCURRENT = (errors.LockNotAvailable, errors.UniqueViolation, errors.QueryCanceled)
# By SQLSTATE: the connection, resources, locks, the operator, the system, a standby, and idleness.
_STORAGE_ERROR_STATES = ("08", "53", "55", "57", "58", "25006", "25P03")


class Session:
    def __init__(self, server: Server, *, read_only: bool, sender: str = "") -> None:
        """Prepares a session, which connects on first use and again after a lost connection."""
        self._server = server
        self._read_only = read_only
        self._sender = sender
        self._raw: psycopg.Connection[Any] | None = None
        self._ended_by: UnavailableError | None = None
        self._is_reported = False
        self._is_begun = False
        self._is_concurrent = False
        self._exclusive_until = 0.0
        self._has_id: dict[str, bool] = {}

    @property
    def in_transaction(self) -> bool:
        return self._is_begun and self._ended_by is None

    @property
    def _status(self) -> int:
        """Returns the driver's transaction status, or UNKNOWN while there is no connection."""
        return self._raw.pgconn.transaction_status if self._raw else TransactionStatus.UNKNOWN

    @property
    def _is_connected(self) -> bool:
        return self._status != TransactionStatus.UNKNOWN

    @contextmanager
    def transaction(self, *, commits: bool) -> Iterator[None]:
        try:
            self._begin()
            yield
            if commits or self._read_only:  # at a rollback the driver forgets its statements
                self._commit()
        finally:
            self._is_begun, self._is_concurrent, self._ended_by = False, False, None
            if self._is_connected and self._status != TransactionStatus.IDLE:
                with suppress(UnavailableError):
                    self.command("ROLLBACK")

    def execute(self, sql: str, params: dict[str, Any]) -> psycopg.Cursor[Any]:
        statement, names, collections = dialect.query(sql)
        bound = [
            list(map(storable, params[name])) if name in collections else storable(params[name])
            for name in names
        ]
        return self._run(statement, bound)

    def command(self, sql: str) -> None:
        self._run(sql, None)

    def insert(
        self, table: str, columns: tuple[str, ...], rows: Sequence[Sequence[Any]]
    ) -> Iterable[int]:
        if table not in self._has_id:
            sql = "SELECT 1 FROM pg_attribute WHERE attrelid = to_regclass($1) AND attname = 'id'"
            self._has_id[table] = bool(self._run(sql, [table]).fetchall())
        sql = _insert_statement(table, columns, len(rows), self._has_id[table])
        cursor = self._run(sql, list(map(untyped, chain.from_iterable(rows))))
        return (
            sorted(row[0] for row in cursor.fetchall()) if self._has_id[table] else [0] * len(rows)
        )

    def ids_by(self, table: str, column: str, values: Sequence[bytes]) -> Iterable[Row]:
        sql = f"SELECT {column}, id FROM {table} WHERE {column} = ANY($1)"
        return self._run(sql, [list(values)]).fetchall()

    def exclude_others(self) -> None:
        if self._is_concurrent:
            self._end(ConflictError("it needs the database to itself"))

    def announce(self, topics: Collection[str]) -> None:
        if topics:
            payload = listener.payload(self._sender, topics)
            self._run("SELECT pg_notify($1, $2)", [listener.CHANNEL, payload])

    def time(self) -> Instant:
        sql = "SELECT CAST(extract(epoch FROM clock_timestamp()) * 1000 AS BIGINT)"
        return int(self._run(sql, []).fetchall()[0][0])

    def close(self) -> None:
        if self._raw:
            self._raw.close()

    def _begin(self) -> None:
        is_concurrent = time.monotonic() >= self._exclusive_until
        begin = (
            _READ if self._read_only else _CONCURRENT_WRITE if is_concurrent else _EXCLUSIVE_WRITE
        )
        was_connected = self._is_connected
        try:
            self.command(begin)
        except UnavailableError:
            if self._is_connected or not was_connected:
                raise
            self.command(begin)  # the connection was lost while it lay idle
        self._is_concurrent = is_concurrent and not self._read_only
        self._is_begun = True

    def _commit(self) -> None:
        # PostgreSQL would answer the commit of a failed transaction with a silent rollback.
        if self._status != TransactionStatus.INTRANS:
            raise self._ended_by or RuntimeError("a failed statement was not rolled back")
        self.command("COMMIT")

    def _run(self, sql: str, bound: Sequence[Any] | None) -> psycopg.Cursor[Any]:
        if self._ended_by:
            raise self._ended_by
        try:
            return self._connection().execute(sql, bound, prepare=False if bound is None else None)
        except psycopg.Error as error:
            if fatal := self._fatal_error(error):
                self._end(fatal)
            raise

    def _connection(self) -> psycopg.Connection[Any]:
        if self._raw is None or self._raw.closed:
            self._raw = self._server.connect()
            self._raw.execute(_READER if self._read_only else _WRITER)
            self._is_reported = False
        return self._raw

    def _fatal_error(self, error: psycopg.Error) -> UnavailableError | None:
        """Returns the error to raise if a driver's error ends the whole transaction.

        Returns None if only the statement failed, which a savepoint can undo.
        """
        if not self._is_connected:
            if not self._is_reported:
                log.warning("no connection to the database", error=cause(error))
            self._is_reported = True
            # Anyone may read this at /healthz, so it does not name the server.
            return UnavailableError("there is no connection to its server")
        is_conflict = self._is_concurrent and isinstance(error, _CONFLICTS_IF_CONCURRENT)
        if is_conflict or isinstance(error, _CONFLICTS):
            return ConflictError(cause(error))
        is_storage_error = (error.sqlstate or "").startswith(_STORAGE_ERROR_STATES)
        return UnavailableError(cause(error)) if is_storage_error else None

    def _end(self, error: UnavailableError) -> NoReturn:
        """Raises the error that has ended the transaction, and remembers it for later statements.

        Code that catches the error therefore cannot go on outside its transaction.
        """
        if isinstance(error, ConflictError):
            self._exclusive_until = time.monotonic() + _EXCLUSIVE_SECONDS
        if self._is_begun:
            self._ended_by = error
        raise error from None


@lru_cache(maxsize=1024)
def _insert_statement(table: str, columns: tuple[str, ...], rows: int, has_id: bool) -> str:
    numbers = count(1)
    placeholders = (f"({', '.join(f'${next(numbers)}' for _ in columns)})" for _ in range(rows))
    returning = " RETURNING id" if has_id else ""
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES {', '.join(placeholders)}{returning}"
