"""Locates a test's data: a file in its data folder, or with `--postgres` a database of its own."""

import os
import secrets
import sqlite3
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

import psycopg

from sendara.db import schema
from sendara.db.postgres.migrate import migrate
from sendara.db.postgres.server import Server
from sendara.db.postgres.store import PostgresStore
from sendara.db.sqlite.store import SqliteStore

VARIABLE = "SENDARA_TEST_POSTGRES"
# Leases change by themselves.
TABLES = [name for name in schema.tables() if name not in ("daemons", "duties")]

_names = {}  # by data folder


def server():
    return os.environ.get(VARIABLE)


def url_of(data_dir, *, migrated=False):
    """Returns the `database.url` for a data folder, or None on SQLite.

    The first call makes the database by copying a template, which is quicker than migrating.
    """
    if not server():
        return ""
    data_dir = Path(data_dir).resolve()
    if data_dir not in _names:
        _names[data_dir] = _create(_template() if migrated else "template0")
    return f"{server()}/{_names[data_dir]}"


def store_in(data_dir):
    url = url_of(data_dir)
    return PostgresStore(url, data_dir) if url else SqliteStore(data_dir / "sendara.db")


def drop_all():
    while _names:
        _administer(f"DROP DATABASE {_names.popitem()[1]} WITH (FORCE)")


@contextmanager
def snapshot(data_dir):
    """Yields a function that queries one consistent state of the database while the daemon runs."""
    if url := url_of(data_dir):
        connection, begin = Server(url).connect(), "BEGIN ISOLATION LEVEL REPEATABLE READ"
    else:
        connection = sqlite3.connect(f"file:{data_dir}/sendara.db?mode=ro", uri=True)
        begin = "BEGIN"
    with closing(connection):
        connection.execute(begin)
        yield lambda sql: list(map(tuple, connection.execute(sql)))


def _create(template):
    name = f"test_{secrets.token_hex(6)}"
    _administer(f"CREATE DATABASE {name} TEMPLATE {template}")
    return name


@cache
def _template():
    name = _create("template0")
    with Server(f"{server()}/{name}").connect() as connection:
        migrate(connection)
    return name


def _administer(sql):
    with psycopg.connect(f"{server()}/postgres", autocommit=True) as connection:
        connection.execute(sql)
