"""Copies a SQLite file into an empty database. It is one transaction, checked before its commit."""

import sqlite3
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from hashlib import blake2b
from pathlib import Path
from typing import Any

from sendara.core.errors import SetupError
from sendara.db import schema
from sendara.db.postgres import migrate
from sendara.db.postgres.store import PostgresStore
from sendara.db.postgres.values import storable
from sendara.db.sqlite import backup

_LEFT_OUT = {"daemons", "duties", "copied_to"}  # these are about the file, not about the data
_DRIVERS_TYPES = {"INTEGER": "int8", "REAL": "float8", "TEXT": "text", "BLOB": "bytea"}


@dataclass
class Copied:
    rows: int = 0
    mended: int = 0


@dataclass
class _Sum:
    """Of some rows, in whatever order they come."""

    rows: int = 0
    digest: int = 0

    def add(self, row: Iterable[Any]) -> None:
        self.rows += 1
        self.digest += int.from_bytes(blake2b(repr(tuple(row)).encode(), digest_size=16).digest())


def copy(path: Path, target: PostgresStore) -> Copied:
    if fault := backup.damage(path):
        raise SetupError(f"{path} is damaged, and was not copied: {fault}")
    done = Copied()
    with backup.reading(path) as source, target.visit() as server, server.transaction():
        if migrate.has_begun(server):
            raise SetupError(f"{target.name} has Sendara's tables already. Name an empty database.")
        migrate.migrate(server)
        source.execute("BEGIN")
        tables = [name for name in schema.tables() if name not in _LEFT_OUT]
        server.execute(f"TRUNCATE {', '.join(tables)} CASCADE")  # migrations add a few rows
        for table in tables:
            _copy_table(source, server, table, done)
        for table, last_id in source.execute("SELECT name, seq FROM sqlite_sequence WHERE seq > 0"):
            server.execute("SELECT setval(pg_get_serial_sequence($1, 'id'), $2)", [table, last_id])
        server.execute(migrate.MARK_ORIGIN)  # the migration wrote it under a savepoint
        server.execute(f"ANALYZE {', '.join(tables)}")
    return done


def _copy_table(source: sqlite3.Connection, server: migrate.Raw, table: str, done: Copied) -> None:
    types = {row["name"]: row["type"] for row in source.execute(f"PRAGMA table_info({table})")}
    columns, written, read_back = ", ".join(types), _Sum(), _Sum()
    with server.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as stream:
        for row in _fitted(source.execute(f"SELECT {columns} FROM {table}"), types.values(), done):
            stream.write_row(row)
            written.add(row)
    with server.cursor().copy(f"COPY {table} ({columns}) TO STDOUT") as stream:
        stream.set_types([_DRIVERS_TYPES[kind] for kind in types.values()])
        for stored in stream.rows():
            read_back.add(stored)
    if read_back != written:
        raise SetupError(f"The copy of the table {table} differs from it. Nothing was kept.")
    done.rows += written.rows


def _fitted(
    rows: Iterable[sqlite3.Row], types: Collection[str], done: Copied
) -> Iterator[list[Any]]:
    """SQLite lets text hold a NUL, and a column of integers a fraction."""
    integers = [position for position, kind in enumerate(types) if kind == "INTEGER"]
    for row in rows:
        fitted = list(map(storable, row))
        done.mended += fitted != list(row)
        for position in integers:
            if isinstance(fitted[position], float):
                fitted[position] = round(fitted[position])
        yield fitted
