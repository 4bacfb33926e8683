"""Copies a SQLite database into an empty PostgreSQL database.

The copy is one transaction, and is compared with the source before it commits.
"""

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
    rows_with_nul: int = 0


@dataclass
class _Checksum:
    """Holds the count and a checksum of some rows. The order of the rows does not affect it."""

    rows: int = 0
    digest: int = 0

    def add(self, row: Iterable[Any]) -> None:
        self.rows += 1
        self.digest += int.from_bytes(blake2b(repr(tuple(row)).encode(), digest_size=16).digest())


def copy(path: Path, target: PostgresStore) -> Copied:
    if damage := backup.damage(path):
        raise SetupError(f"{path} is damaged, and was not copied: {damage}")
    done = Copied()
    with backup.reading(path) as source, target.plain_connection() as server, server.transaction():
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
    columns, written, read_back = ", ".join(types), _Checksum(), _Checksum()
    with server.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as stream:
        for row in _converted_rows(
            source.execute(f"SELECT {columns} FROM {table}"), types.values(), done
        ):
            stream.write_row(row)
            written.add(row)
    with server.cursor().copy(f"COPY {table} ({columns}) TO STDOUT") as stream:
        stream.set_types([_DRIVERS_TYPES[kind] for kind in types.values()])
        for stored in stream.rows():
            read_back.add(stored)
    if read_back != written:
        raise SetupError(f"The copy of the table {table} differs from it. Nothing was kept.")
    done.rows += written.rows


def _converted_rows(
    rows: Iterable[sqlite3.Row], types: Collection[str], done: Copied
) -> Iterator[list[Any]]:
    """Yields SQLite's rows with their values converted to what PostgreSQL can store.

    NUL characters in text are replaced, and fractions in integer columns are rounded.
    """
    integers = [position for position, kind in enumerate(types) if kind == "INTEGER"]
    for row in rows:
        converted = list(map(storable, row))
        done.rows_with_nul += converted != list(row)
        for position in integers:
            if isinstance(converted[position], float):
                converted[position] = round(converted[position])
        yield converted
