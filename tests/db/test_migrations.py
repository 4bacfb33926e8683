"""Tests the SQL that each engine runs for a migration."""

from hashlib import sha256

from sendara.db import schema
from sendara.db.postgres import migrate

SCRIPT = """CREATE TABLE notes (text TEXT);
-- SQLite only, for a reason.
CREATE INDEX short
    ON notes (text);
-- PostgreSQL only
CREATE INDEX long ON notes USING hash (text);
DELETE FROM notes;
"""


def test_a_statement_for_one_engine_is_kept_from_the_other():
    for_sqlite, for_postgres = schema.for_engine(SCRIPT, "SQLite"), migrate.translate(99, SCRIPT)
    assert "INDEX short" in for_sqlite and "INDEX long" not in for_sqlite
    assert "INDEX long" in for_postgres and "short" not in for_postgres
    assert 'TEXT COLLATE "C"' in for_postgres
    assert for_sqlite.endswith("DELETE FROM notes;\n") and for_postgres.endswith("FROM notes;\n")


def test_the_released_migrations_reach_postgresql_as_they_did():
    """The digest is of the translation that the release with format 16 made."""
    released = "".join(migrate.translate(n, schema.scripts()[n]) for n in range(1, 17))
    assert sha256(released.encode()).hexdigest() == (
        "31e64835bb2d80fb07d02e580f7cb1375022af259050ef96e978d64d13e816e3"
    )
