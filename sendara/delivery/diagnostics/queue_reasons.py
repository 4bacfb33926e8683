"""Explains why queued mail is not leaving.

A relay's own replies are never shown, since they may concern other accounts.
"""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum

from sendara.core.clock import Instant
from sendara.db import Tx, restores
from sendara.delivery.relays import quotas, relays
from sendara.delivery.relays.relays import Relay
from sendara.formats.addresses import Channel
from sendara.sending.queue.claiming import Route
from sendara.sending.streams import Lane


class Cause(StrEnum):
    HELD = "held"
    RESTORED = "restored"
    RETRY = "retry"
    NO_RELAY = "no_relay"
    RELAY_FAULT = "relay_fault"
    SENDER_REFUSED = "sender_refused"
    QUOTA = "relay_quota"


_EXPLANATIONS = {
    Cause.HELD: "Its broadcast is held, or its automation is paused.",
    Cause.RESTORED: restores.HOLD_REASON,
    Cause.RETRY: "The relay did not take it, and it will be tried again.",
    Cause.NO_RELAY: "No relay that it may use is set up for its channel, lane and domain.",
    Cause.RELAY_FAULT: "The relay is failing or throttling; `sendara status` shows its reply.",
    Cause.SENDER_REFUSED: "The relay refuses its sender; `sendara status` shows its reply.",
    Cause.QUOTA: "The relay's hourly or daily quota is used up.",
}


@dataclass(frozen=True, slots=True)
class Wait:
    cause: Cause
    until: Instant | None = None

    @property
    def message(self) -> str:
        return _EXPLANATIONS[self.cause]


def of_messages(tx: Tx, message_ids: Collection[int]) -> dict[int, Wait]:
    """Returns why each message is delayed, leaving out messages that only await their turn."""
    rows = tx.all(
        """SELECT message_id, stream_id, due_at FROM outbox
           WHERE message_id IN :ids AND state = 'waiting'""",
        ids=message_ids,
    )
    streams = of_streams(tx, {row["stream_id"] for row in rows})
    waits = {
        message_id: streams.get(stream_id) or (due_at > tx.now and Wait(Cause.RETRY, due_at))
        for message_id, stream_id, due_at in rows
    }
    held = tx.column(
        """SELECT message_id FROM outbox
           WHERE message_id IN :ids AND +state = 'scheduled' AND +message_id < :floor""",
        ids=message_ids,
        floor=restores.held_below(tx),
    )
    waits |= dict.fromkeys(held, Wait(Cause.RESTORED))
    return {message_id: wait for message_id, wait in waits.items() if wait}


def of_streams(tx: Tx, stream_ids: Collection[int]) -> dict[int, Wait]:
    rows = tx.all(
        """SELECT id, channel, lane, sender_domain, relay_ids, held, test_mode FROM streams
           WHERE id IN :ids AND queued > 0""",
        ids=stream_ids,
    )
    configured = relays.configured(tx) if rows else []
    has_inbox = not any(relay.reach.channel is Channel.EMAIL for relay in configured)
    waits = {}
    for row in rows:
        route = Route.of(row)
        if row["held"]:
            waits[row["id"]] = Wait(Cause.HELD)
        elif not (row["test_mode"] or (has_inbox and route.channel is Channel.EMAIL)):
            eligible = [relay for relay in configured if relay.reach.covers(route, relay.id)]
            each = [_wait_at_relay(tx, relay, row["id"], route.lane) for relay in eligible]
            if all(each):
                soonest = min(filter(None, each), key=lambda wait: wait.until or 0, default=None)
                waits[row["id"]] = soonest or Wait(Cause.NO_RELAY)
    return waits


def _wait_at_relay(tx: Tx, relay: Relay, stream_id: int, lane: Lane) -> Wait | None:
    condition = relay.condition
    if condition.resting_until > tx.now:
        return Wait(Cause.RELAY_FAULT, condition.resting_until)
    if (until := condition.resting_streams.get(stream_id, 0)) > tx.now:
        return Wait(Cause.SENDER_REFUSED, until)
    room = quotas.room(tx, relay.id, condition.limits.quota, lane, 1)
    return None if room.messages else Wait(Cause.QUOTA, room.opens_at)
