"""Relays come from the settings. Each has a row, by its name, for its id and its health."""

from collections.abc import Sequence
from dataclasses import dataclass

from sendara.clock import Instant
from sendara.db import Tx
from sendara.errors import SetupError
from sendara.sending import streams


@dataclass(frozen=True, slots=True)
class Relay:
    id: int
    name: str
    fault: str | None
    resting_until: Instant | None


def register(tx: Tx, names: Sequence[str]) -> dict[str, int]:
    """Returns their ids. A restart may have brought mended settings, so it ends every rest."""
    if not names and configured(tx) and (queued := sum(streams.backlog(tx).values())):
        raise SetupError(
            f"{queued} messages are waiting for a relay, but the settings name none any more. They "
            "would end up in the built-in inbox, so Sendara will not start. Put [[relays]] back."
        )
    known = set(tx.column("SELECT name FROM relays"))
    tx.insert_many("relays", ("name", "configured"), [(n, True) for n in names if n not in known])
    tx.run(
        "UPDATE relays SET configured = name IN :names, fault = NULL, resting_until = NULL",
        names=names,
    )
    return {relay.name: relay.id for relay in configured(tx)}


def configured(tx: Tx) -> list[Relay]:
    rows = tx.all(
        "SELECT id, name, fault, resting_until FROM relays WHERE configured = 1 ORDER BY id"
    )
    return [Relay(*row) for row in rows]


def report(tx: Tx, relay_id: int, fault: str | None, resting_until: Instant | None) -> None:
    tx.update("relays", relay_id, fault=fault, resting_until=resting_until)
