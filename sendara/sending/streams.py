"""Manages streams: the messages of one broadcast, step or sender domain, with their counters.

Holds, round-robin sending and reports deal with whole streams rather than with messages, so their
cost does not grow with the number of messages.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, fields
from enum import StrEnum
from typing import NamedTuple
from zoneinfo import ZoneInfo

from sendara.accounts.caller import Caller
from sendara.content.store.contents import Content
from sendara.core.clock import local_date
from sendara.db import Tx, to_json
from sendara.formats.addresses import Channel, parse_mailbox

DRAINED = "drained streams"
TROUBLED = "streams with a hard bounce or a complaint"


class Lane(StrEnum):
    PRIORITY = "priority"  # single transactional messages
    BULK = "bulk"


class Source(StrEnum):
    TRANSACTIONAL = "transactional"  # single sends, of either type
    BROADCAST = "broadcast"
    AUTOMATION = "automation"


class StreamName(NamedTuple):
    source: Source
    key: str  # the sender's domain, or the id of the broadcast or the step


@dataclass(frozen=True, slots=True)
class Stream:
    id: int
    account_id: int
    test_mode: bool
    channel: Channel = Channel.EMAIL


@dataclass(frozen=True, slots=True)
class Counters:
    """Counts a stream's messages.

    The counts overlap: `sent` includes delivered and bounced mail.
    """

    total: int = 0
    queued: int = 0
    failed: int = 0
    canceled: int = 0
    unconfirmed: int = 0
    sent: int = 0
    delivered: int = 0
    bounced: int = 0
    complained: int = 0
    unsubscribed: int = 0
    opened: int = 0
    clicked: int = 0
    proxy_opened: int = 0
    machine_opened: int = 0
    machine_clicked: int = 0
    hard_bounced: int = 0


COUNTERS = tuple(field.name for field in fields(Counters))
# The counters that only grow, and are also kept by day. Their order fixes stored bits: only append.
LASTING_COUNTERS = COUNTERS[COUNTERS.index("sent") :]

_ZEROS = dict.fromkeys(COUNTERS, 0)
_ADD = f"""
    UPDATE streams SET {", ".join(f"{name} = {name} + :{name}" for name in COUNTERS)}
    WHERE id = :id
    RETURNING queued, (SELECT timezone FROM accounts WHERE id = streams.account_id)"""
_ADD_TO_DAY = f"""
    INSERT INTO stream_days (stream_id, day, {", ".join(LASTING_COUNTERS)})
    VALUES (:id, :day, {", ".join(f":{name}" for name in LASTING_COUNTERS)})
    ON CONFLICT (stream_id, day) DO UPDATE
    SET {", ".join(f"{name} = stream_days.{name} + :{name}" for name in LASTING_COUNTERS)}"""


def open_stream(tx: Tx, caller: Caller, name: StreamName, lane: Lane, content: Content) -> Stream:
    identity = {
        "account_id": caller.account_id,
        "source": name.source,
        "source_key": name.key,
        "channel": content.channel,
        "sender_domain": content.sender and parse_mailbox(content.sender).domain,
        "marketing": content.marketing,
        "test_mode": caller.test_mode,
    }
    stream_id = tx.value(
        """SELECT id FROM streams
           WHERE account_id = :account_id AND source = :source AND source_key = :source_key
             AND channel = :channel AND sender_domain = :sender_domain AND marketing = :marketing
             AND test_mode = :test_mode""",
        **identity,
    )
    stream_id = stream_id or tx.insert("streams", **identity, lane=lane, list_id=content.list_id)
    return Stream(stream_id, caller.account_id, caller.test_mode, content.channel)


def pin(tx: Tx, stream_ids: Collection[int], relay_ids: list[int] | None) -> None:
    """Restricts the streams' email to the given relays. With None, any relay may carry it."""
    sql = "UPDATE streams SET relay_ids = :relays WHERE id IN :ids AND channel = 'email'"
    tx.run(sql, relays=None if relay_ids is None else to_json(relay_ids), ids=stream_ids)


def ids_of(tx: Tx, account_id: int, source: Source, keys: Collection[str]) -> list[int]:
    return tx.column(
        """SELECT id FROM streams
           WHERE account_id = :account AND source = :source AND source_key IN :keys""",
        account=account_id,
        source=source,
        keys=keys,
    )


def add(tx: Tx, stream_id: int, changes: Mapping[str, int]) -> None:
    amounts = {**_ZEROS, **changes}
    [(queued, timezone)] = tx.all(_ADD, id=stream_id, **amounts)
    if amounts["queued"] < 0 and not queued:
        tx.wake(DRAINED)
    if amounts["hard_bounced"] or amounts["complained"]:
        tx.wake(TROUBLED)
    if any(amounts[name] for name in LASTING_COUNTERS):
        day = local_date(tx.now, ZoneInfo(timezone)).isoformat()
        tx.run(_ADD_TO_DAY, id=stream_id, day=day, **amounts)


def counters(tx: Tx, *stream_ids: int) -> Counters:
    sums = ", ".join(f"coalesce(sum({name}), 0)" for name in COUNTERS)
    [row] = tx.all(f"SELECT {sums} FROM streams WHERE id IN :ids", ids=stream_ids)
    return Counters(*row)


def backlog(tx: Tx, channel: Channel | None = None) -> dict[Lane, int]:
    """Counts the queued and scheduled messages in each lane, leaving out the sandbox's."""
    rows = tx.all(
        """SELECT lane, sum(queued) FROM streams WHERE queued > 0 AND test_mode = 0
           AND channel = coalesce(:channel, channel) GROUP BY lane""",
        channel=channel,
    )
    return dict.fromkeys(Lane, 0) | {Lane(lane): queued for lane, queued in rows}
