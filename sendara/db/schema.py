"""Reads the numbered SQL files in `migrations/`, and finds those that a database still needs."""

import re
from collections.abc import Mapping
from hashlib import sha256
from importlib.resources import files
from typing import Literal

from sendara.core.errors import SetupError

CREATE_MIGRATIONS_TABLE = (
    "CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY, digest TEXT)"
)

_FOR_ONE_ENGINE = re.compile(r"^-- (SQLite|PostgreSQL) only\b.*\n[^;]*;\n", re.MULTILINE)


def scripts() -> dict[int, str]:
    return {
        int(file.name.partition("_")[0]): file.read_text(encoding="utf-8")
        for file in files("sendara.db").joinpath("migrations").iterdir()
        if file.name.endswith(".sql")
    }


def pending(applied: Mapping[int, str | None]) -> dict[int, str]:
    """Returns the migration scripts that a database still needs, by version and in order.

    `applied` maps the version of each migration that the database has had to the script's digest.
    Raises SetupError if the database is newer than this program, or if a digest differs from that
    of this program's script.
    """
    known = scripts()
    if (newest := max(applied, default=0)) > max(known):
        raise SetupError(
            f"This database was written by a newer Sendara (format {newest}; this version "
            f"reads up to {max(known)}). Upgrade Sendara to open it."
        )
    if any(stored != digest(known[version]) for version, stored in applied.items()):
        raise SetupError(
            "This database is in a development format that this version cannot migrate. It has "
            "not been changed: open it with the version that made it, or use another data_dir."
        )
    return {version: known[version] for version in sorted(known.keys() - applied.keys())}


def for_engine(script: str, engine: Literal["SQLite", "PostgreSQL"]) -> str:
    """Returns a migration without the statements that are for the other engine.

    A statement is for one engine if the line above it begins `-- SQLite only` or
    `-- PostgreSQL only`.
    """
    return _FOR_ONE_ENGINE.sub(lambda found: found[0] if found[1] == engine else "", script)


def tables() -> list[str]:
    """Returns the table names in order of creation, so a table follows those that it refers to."""
    whole = "".join(script for _, script in sorted(scripts().items()))
    return re.findall(r"^CREATE TABLE (\w+)", whole, re.MULTILINE)


def digest(script: str) -> str:
    return sha256(script.encode()).hexdigest()
