"""Chooses between SQLite and PostgreSQL, according to the settings."""

from pathlib import Path

from sendara.config import Settings
from sendara.core.errors import SetupError
from sendara.db.engine import Store
from sendara.db.sqlite.store import SqliteStore


def store_of(settings: Settings) -> Store:
    if url := settings.database.url.get_secret_value():
        require_driver()
        from sendara.db.postgres.store import PostgresStore

        return PostgresStore(url, settings.data_dir)
    return SqliteStore(settings.database_path)


def file_to_back_up(settings: Settings) -> Path:
    if file := store_of(settings).file:
        return file
    raise SetupError(
        "The data is in PostgreSQL. Back it up with pg_dump, and put it back with pg_restore: "
        "see docs/scaling.md."
    )


def require_driver() -> None:
    try:
        import psycopg  # noqa: F401
    except ImportError:
        raise SetupError(
            "PostgreSQL needs its driver. Install it with: pip install 'sendara-server[postgres]'"
        ) from None
