"""Streams: the queues that messages belong to, each with its lane, counters and hold flag.

Holding, taking turns and reporting work on streams, so they cost the same at any size.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from enum import StrEnum

from sendara.db import Tx

DRAINED = "drained streams"


class Lane(StrEnum):
    PRIORITY = "priority"  # single transactional messages
    BULK = "bulk"


class Source(StrEnum):
    TRANSACTIONAL = "transactional"  # single sends, of either type
    BROADCAST = "broadcast"
    AUTOMATION = "automation"


@dataclass(frozen=True, slots=True)
class Stream:
    id: int
    account_id: int
    test_mode: bool


@dataclass(frozen=True, slots=True)
class Counters:
    """Counts of messages. They overlap: `sent` includes those later delivered or bounced."""

    total: int = 0
    queued: int = 0
    sent: int = 0
    delivered: int = 0
    opened: int = 0
    clicked: int = 0
    bounced: int = 0
    complained: int = 0
    unsubscribed: int = 0
    failed: int = 0
    unconfirmed: int = 0


COUNTERS = tuple(field.name for field in fields(Counters))

_ADD = f"""
    UPDATE streams SET {", ".join(f"{name} = {name} + :{name}" for name in COUNTERS)}
    WHERE id = :id"""
_ZEROS = dict.fromkeys(COUNTERS, 0)


def open_stream(
    tx: Tx, account_id: int, source: Source, key: str, lane: Lane, *, test_mode: bool
) -> Stream:
    identity = {
        "account_id": account_id,
        "source": source,
        "source_key": key,
        "lane": lane,
        "test_mode": test_mode,
    }
    stream_id = tx.value(
        """SELECT id FROM streams
           WHERE account_id = :account_id AND source = :source AND source_key = :source_key
             AND lane = :lane AND test_mode = :test_mode""",
        **identity,
    )
    return Stream(stream_id or tx.insert("streams", **identity), account_id, test_mode)


def add(tx: Tx, stream_id: int, changes: Mapping[str, int]) -> None:
    tx.run(_ADD, id=stream_id, **{**_ZEROS, **changes})
    if changes.get("queued", 0) < 0 and not counters(tx, stream_id).queued:
        tx.wake(DRAINED)


def counters(tx: Tx, stream_id: int) -> Counters:
    [row] = tx.all(f"SELECT {', '.join(COUNTERS)} FROM streams WHERE id = :id", id=stream_id)
    return Counters(*row)


def backlog(tx: Tx) -> dict[Lane, int]:
    """The live messages without an outcome, scheduled ones included."""
    rows = tx.all(
        "SELECT lane, sum(queued) FROM streams WHERE queued > 0 AND test_mode = 0 GROUP BY lane"
    )
    return dict.fromkeys(Lane, 0) | {Lane(lane): queued for lane, queued in rows}
