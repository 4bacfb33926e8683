"""Applies the numbered files of `migrations/`, translated for PostgreSQL."""

from typing import Any

import psycopg

from sendara.core.errors import SetupError
from sendara.db import schema
from sendara.db.postgres import dialect, early_migrations

Raw = psycopg.Connection[Any]

_MIGRATING = int.from_bytes(b"sendara")  # the number of an advisory lock
# The row in `origin` holds the id of the transaction that wrote it. Restoring a dump rewrites the
# row in another transaction, which is how a restore is detected.
_ORIGIN = "CREATE TABLE origin (written_by BIGINT NOT NULL); INSERT INTO origin VALUES (0)"
MARK_ORIGIN = "UPDATE origin SET written_by = txid_current() % 4294967296"
IS_RESTORED = "SELECT 1 FROM origin WHERE CAST(CAST(xmin AS text) AS BIGINT) <> written_by"


def has_begun(connection: Raw) -> bool:
    return connection.execute("SELECT to_regclass('migrations')").fetchall()[0][0] is not None


def outdated_format(connection: Raw) -> int | None:
    """Returns the database's format number if it needs migrating, else None.

    Raises SetupError if it needs migrating while an older daemon is still running on it.
    """
    pending = _pending(connection) if has_begun(connection) else {}
    if not pending:
        return None
    sql = "SELECT seat FROM daemons WHERE expires_at > extract(epoch FROM now()) * 1000"
    if daemon_names := [row[0] for row in connection.execute(sql)]:
        raise SetupError(
            f"An older Sendara ({', '.join(daemon_names)}) is running on this database. Stop every "
            "daemon to finish the upgrade."
        )
    return min(pending) - 1


def migrate(connection: Raw) -> None:
    """Applies all pending migrations in one transaction.

    If several processes start together, one migrates and the others wait for it.
    """
    if has_begun(connection) and not _pending(connection):
        return
    if connection.info.parameter_status("server_encoding") != "UTF8":
        raise SetupError("The database's encoding must be UTF8. Make it with: createdb -E UTF8")
    with connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock($1)", [_MIGRATING])
        connection.execute(dialect.column_types(schema.CREATE_MIGRATIONS_TABLE))
        connection.execute("LOCK TABLE migrations IN EXCLUSIVE MODE")
        pending = _pending(connection)
        if 1 in pending:
            connection.execute(f"{_ORIGIN}; {MARK_ORIGIN}")
        else:
            outdated_format(connection)
        for version, script in pending.items():
            connection.execute(translate(version, script))
            row = [version, schema.digest(script)]
            connection.execute("INSERT INTO migrations (version, digest) VALUES ($1, $2)", row)


def translate(version: int, script: str) -> str:
    """Returns a migration as PostgreSQL runs it."""
    if version <= early_migrations.LAST:
        script = early_migrations.adapt_indexes(script)
    return dialect.column_types(schema.for_engine(script, "PostgreSQL"))


def _pending(connection: Raw) -> dict[int, str]:
    rows = connection.execute("SELECT version, digest FROM migrations")
    return schema.pending({row[0]: row[1] for row in rows})
