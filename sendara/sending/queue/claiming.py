"""Lets a sender claim messages from the outbox.

A claim stores the daemon's id in the outbox row, and increments the row's attempt number. Every
later update must match both values, so a sender whose claim was taken back can change nothing.
"""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from msgspec import Struct

from sendara.audience.consent import suppressions
from sendara.core.clock import Instant
from sendara.db import Row, Tx
from sendara.formats.addresses import Channel
from sendara.sending import events
from sendara.sending.queue import cancellation, list_opt_out_check, outbox
from sendara.sending.status import RESTRICTION_REASONS, EventType, Reason
from sendara.sending.streams import Lane
from sendara.sending.timeline import Event

# Relays that share a stream divide its messages by slot. The factor, SLOTS over the golden ratio,
# spreads any run of ids evenly. A setback gives a message another slot, and maybe another relay.
SLOTS = 65_536
_SLOT = f"(o.message_id + o.setbacks) % {SLOTS} * 40503 % {SLOTS}"
# Bounds the search for a share, and so how far one relay can run ahead of another.
_IN_SHARE = f"""{_SLOT} >= :start AND {_SLOT} < :stop AND o.message_id IN (
    SELECT message_id FROM outbox WHERE stream_id = :stream AND state = 'waiting'
    ORDER BY due_at, message_id LIMIT 1000)"""
_IN_STREAM = "o.stream_id = :stream AND o.state = 'waiting'"


class Route(NamedTuple):
    """Holds the properties of a stream that decide which relays may carry its mail."""

    channel: Channel
    lane: Lane
    sender_domain: str
    relay_ids: list[int] | None

    @classmethod
    def of(cls, row: Row) -> "Route":
        relay_ids = row["relay_ids"] and json.loads(row["relay_ids"])
        return cls(Channel(row["channel"]), Lane(row["lane"]), row["sender_domain"], relay_ids)


class Claim(Struct, frozen=True, eq=False):
    """Holds a sender's reservation of one queued message, with what is needed to send it."""

    channel: Channel
    lane: Lane
    is_to_lists: bool
    daemon_id: int
    message_id: int
    attempt: int
    setbacks: int
    deferred_for: int
    expires_at: Instant | None
    copy_of: int | None
    account_id: int
    stream_id: int
    content_id: int
    marketing: bool
    recipient: str
    address_hash: int
    variables: str | None  # JSON


@dataclass(frozen=True, slots=True)
class Claimant:
    """Identifies the relay that claims messages, and the queue that it claims them from."""

    relay_id: int | None  # None for the sandbox and the built-in inbox
    test_mode: bool
    channel: Channel | None = Channel.EMAIL  # None is all of them

    @property
    def topic(self) -> str:
        return outbox.topic(test_mode=self.test_mode, channel=self.channel)


class Head(NamedTuple):
    """Describes a stream that has mail waiting: its route, and when its first message is due."""

    stream_id: int
    route: Route
    is_to_lists: bool
    due_at: Instant
    share: range = range(SLOTS)


def heads(tx: Tx, claimant: Claimant) -> list[Head]:
    """Returns the streams that have mail waiting and are not held, in round-robin order."""
    rows = tx.all(
        """SELECT s.id, s.list_id IS NOT NULL OR s.list_sources IS NOT NULL,
                  (SELECT min(due_at) FROM outbox WHERE stream_id = s.id AND state = 'waiting'),
                  s.channel, s.lane, s.sender_domain, s.relay_ids
           FROM streams s WHERE s.queued > 0 AND s.test_mode = :test_mode AND s.held = 0
             AND s.channel = coalesce(:channel, s.channel)
           ORDER BY s.turn, s.id""",
        test_mode=claimant.test_mode,
        channel=claimant.channel,
    )
    return [Head(row[0], Route.of(row), bool(row[1]), row[2]) for row in rows if row[2] is not None]


def narrowed(tx: Tx, head: Head, share: range) -> Head | None:
    """Returns a stream's `Head` for just the messages in one relay's share of the slots.

    Returns None if no message is waiting in that share.
    """
    if share == head.share:
        return head
    due_at = tx.value(
        f"SELECT min(o.due_at) FROM outbox o WHERE {_IN_SHARE}",
        stream=head.stream_id,
        start=share.start,
        stop=share.stop,
    )
    return None if due_at is None else head._replace(due_at=due_at, share=share)


def claim(
    tx: Tx, daemon_id: int, claimant: Claimant, due: Sequence[Head], limit: int
) -> list[Claim]:
    """Claims up to `limit` messages, in equal portions from the streams whose turn it is."""
    served = due[: max(limit, 0)]
    claims: list[Claim] = []
    for position, head in enumerate(served):
        portion = (limit - len(claims)) // (len(served) - position)
        claims += _claim_from(tx, daemon_id, claimant, head, portion)
    if len(served) < len(due):
        tx.run(
            """UPDATE streams SET turn = 1 + (SELECT max(turn) FROM streams WHERE queued > 0)
               WHERE id IN :ids""",
            ids=[head.stream_id for head in served],
        )
    # Checking now avoids wasting a connection. The deciding check is at the in-flight commit.
    return drop_unsendable(tx, claims)


def _claim_from(tx: Tx, daemon_id: int, claimant: Claimant, head: Head, limit: int) -> list[Claim]:
    rows = tx.all(
        f"""SELECT o.message_id, o.attempt + 1, o.setbacks, o.deferred_for, o.expires_at,
                   m.copy_of, m.account_id, m.stream_id, m.content_id, m.marketing, m.recipient,
                   m.address_hash, m.variables
            FROM outbox o JOIN messages m ON m.id = o.message_id
            WHERE {_IN_STREAM if len(head.share) == SLOTS else _IN_SHARE} AND o.due_at <= :now
            ORDER BY o.due_at, o.message_id LIMIT :limit FOR UPDATE OF o SKIP LOCKED""",
        stream=head.stream_id,
        start=head.share.start,
        stop=head.share.stop,
        now=tx.now,
        limit=limit,
    )
    tx.run(
        """UPDATE outbox
           SET state = 'claimed', attempt = attempt + 1, relay_id = :relay, daemon_id = :daemon
           WHERE message_id IN :ids AND +state = 'waiting'""",
        daemon=daemon_id,
        relay=claimant.relay_id,
        ids=[row[0] for row in rows],
    )
    shared = (head.route.channel, head.route.lane, head.is_to_lists, daemon_id)
    return [Claim(*shared, *row) for row in rows]


def drop_unsendable(tx: Tx, claims: Collection[Claim]) -> list[Claim]:
    """Fails or cancels the claimed messages that may no longer be sent, and returns the rest.

    A message may not be sent if it has expired, if its address is restricted, or if its contact or
    automation run is gone.
    """
    alike = defaultdict(list)
    for claimed in claims:
        alike[
            claimed.account_id, claimed.channel, claimed.stream_id if claimed.is_to_lists else None
        ].append(claimed)
    failures = {}
    for (account_id, channel, stream_id), group in alike.items():
        hashes = [claimed.address_hash for claimed in group]
        restrictions = suppressions.among(tx, account_id, channel, hashes)
        message_ids = [claimed.message_id for claimed in group]
        left_list = list_opt_out_check.among(tx, stream_id, message_ids) if stream_id else ()
        for claimed in group:
            if restriction := restrictions.reason(
                claimed.address_hash, marketing=claimed.marketing
            ):
                failures[claimed.message_id] = RESTRICTION_REASONS[restriction]
            elif claimed.message_id in left_list:
                failures[claimed.message_id] = Reason.UNSUBSCRIBED
            elif claimed.expires_at is not None and claimed.expires_at <= tx.now:
                failures[claimed.message_id] = Reason.EXPIRED
    events.record(
        tx, [Event(message_id, EventType.FAILED, reason) for message_id, reason in failures.items()]
    )
    allowed = [claimed for claimed in claims if claimed.message_id not in failures]
    canceled = cancellation.cancel_obsolete(tx, in_bulk_lane(allowed))
    return [claimed for claimed in allowed if claimed.message_id not in canceled]


def in_bulk_lane(claims: Collection[Claim]) -> list[int]:
    """Returns the ids of the bulk-lane messages, the only ones that `cancellation` applies to."""
    return [claimed.message_id for claimed in claims if claimed.lane is Lane.BULK]
