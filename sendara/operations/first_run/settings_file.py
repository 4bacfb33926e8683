"""Writes a commented settings file, and makes it readable only by its owner."""

import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from sendara import config
from sendara.config import Settings, loading
from sendara.core.errors import SetupError
from sendara.db.sqlite import backup
from sendara.operations import file_ownership
from sendara.operations.first_run.presets import Table

_HEAD = """\
# Sendara's settings. They are read at the start; `sendara doctor` checks them.
# This file may hold passwords. sendara.example.toml explains every other setting.
"""
_COMMENTS = {
    "data_dir": "The folder of the database. Paths are relative to this file.",
    "server.host": "Where the daemon listens. A proxy in front of it provides HTTPS.",
    "server.public_url": "Links in mail start with this, so it should never change.",
    "server.trusted_proxies": "The proxies whose X-Forwarded-For is believed.",
    "sender.default_from": "The sender of a mail that names none.",
    "sender.postal_address": "Marketing mail needs one, for its footer.",
    "sender.timezone": 'For schedules and reports, such as "Europe/Lisbon".',
    "relays.name": "Keeps the relay's health and quota when its other settings change.",
    "relays.tls": '"starttls", "tls" (usually on port 465) or "none". Certificates are checked.',
    "relays.password": "It may be in a file of its own instead, named in password_file.",
    "relays.spf": 'What the relay\'s docs give for SPF, such as "include:spf.example.com".',
    "relays.return_path": 'Where bounces go, such as "bounce@example.com": see docs/bounces.md.',
    "relays.max_per_hour": "The relay's own limit, if any. Also max_per_second and max_per_day.",
    "relays.webhook_secret": "Proves that a report of a bounce comes from the provider.",
    "relays.lane": '"priority" is single transactional mail, and "bulk" all the rest.',
    "relays.configuration_set": "The set that publishes SES's events, and the ARN of its topic.",
    "backups.every_hours": "A checked copy in data_dir/backups. Copy those off this machine.",
}
_DAILY_BACKUPS = {"every_hours": 24, "keep": 7}


@dataclass(frozen=True, slots=True)
class SettingsDraft:
    data_dir: str
    port: int
    public_url: str
    default_from: str
    postal_address: str
    timezone: str
    relays: list[Table]
    database: Table = field(default_factory=dict, repr=False)


class Storage(NamedTuple):
    data_dir: str
    database: Table  # empty for SQLite


def check_free(path: Path) -> None:
    if path.exists() or path.is_symlink():
        raise SetupError(f"{path} exists already. Add --force to replace it.")


def check_writable(path: Path) -> None:
    """Raises if the settings file cannot be written.

    This is checked first, so that the operator does not answer the set-up's questions in vain.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    with backup.scratch_beside(path):
        pass


def storage_of(path: Path) -> Storage:
    """Returns the data folder and database that an existing settings file names.

    The file that replaces it has to name the same ones. Otherwise the daemon would start with an
    empty database, and so without any opt-outs.
    """
    try:
        old = loading.parse(path)
    except SetupError:
        old = {}
    database = old["database"] if isinstance(old.get("database"), dict) else {}
    named = {key: database[key] for key in ("url", "url_file") if database.get(key)}
    return Storage(str(old.get("data_dir", "data")), named)


def try_out(draft: SettingsDraft, path: Path, environment: Mapping[str, str]) -> Settings:
    """Returns the settings that the draft would give, by writing and loading a temporary file."""
    with _written_beside(path, draft) as scratch:
        return config.load(scratch, environment)


def write(draft: SettingsDraft, path: Path, *, overwrite: bool) -> None:
    with _written_beside(path, draft) as scratch:
        if not overwrite:
            check_free(path)
        file_ownership.hand_over(scratch)
        backup.put_in_place(scratch, path)


@contextmanager
def _written_beside(path: Path, draft: SettingsDraft) -> Iterator[Path]:
    with backup.scratch_beside(path) as scratch:
        scratch.write_text(_text(draft), encoding="utf-8")
        yield scratch


def _text(draft: SettingsDraft) -> str:
    server = {
        "host": "127.0.0.1",
        "port": draft.port,
        "public_url": draft.public_url,
        "trusted_proxies": ["127.0.0.1", "::1"],
    }
    sender = {
        "default_from": draft.default_from,
        "postal_address": draft.postal_address,
        "timezone": draft.timezone,
    }
    tables: list[tuple[str, Table]] = [
        ("", {"data_dir": draft.data_dir}),
        ("[server]", server),
        ("[sender]", sender),
        *(("[[relays]]", relay) for relay in draft.relays),
        # The daemon makes backups only of SQLite.
        ("[database]", draft.database) if draft.database else ("[backups]", _DAILY_BACKUPS),
    ]
    return "\n".join([_HEAD, *("".join(_lines(*table)) for table in tables)])


def _lines(heading: str, table: Table) -> Iterator[str]:
    if heading:
        yield f"{heading}\n"
    for key, value in table.items():
        if comment := _COMMENTS.get(f"{heading.strip('[]')}.{key}".lstrip(".")):
            yield f"# {comment}\n"
        # An empty value in [sender] would undo, at each start, what is set in the dashboard.
        yield f"{'' if value else '# '}{key} = {_value(value)}\n"


def _value(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_value(inner)}' for key, inner in value.items())} }}"
    # A JSON string is valid TOML, except for DEL and for emoji escaped as surrogate pairs.
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
