"""Records what happened to messages: status, timeline, counters and webhooks, in one commit.

Reports may come late, twice or out of order. So a status only moves forward, and each of a stream's
counters counts a message at most once.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from msgspec import structs

from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import push_subscriptions, sms_consent
from sendara.content.store import contents
from sendara.core.clock import Instant
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.sending import engagement_signals, soft_bounces, streams, timeline
from sendara.sending.status import EventType, Reason, Status
from sendara.sending.timeline import Event

_RANK = {
    Status.SCHEDULED: 0,
    Status.QUEUED: 0,
    Status.UNCONFIRMED: 1,
    Status.SENT: 2,
    Status.DELIVERED: 3,
    Status.FAILED: 3,
    Status.CANCELED: 3,
    Status.BOUNCED: 4,
    Status.COMPLAINED: 5,
}
_STATUS_AFTER = {kind: Status(kind.value) for kind in EventType if kind.value in _RANK}

# Counters that a message is in while it has the status.
_STATUS_COUNTERS = {
    Status.SCHEDULED: "queued",
    Status.QUEUED: "queued",
    Status.UNCONFIRMED: "unconfirmed",
    Status.FAILED: "failed",
    Status.CANCELED: "canceled",
}
# The counters that a message never leaves, each with its bit in `messages.counted`.
COUNTER_BITS = {name: 1 << position for position, name in enumerate(streams.LASTING_COUNTERS)}
_PROVE_SENDING = (EventType.DELIVERED, EventType.BOUNCED, EventType.COMPLAINED)
_ENTERS: dict[EventType, tuple[str, ...]] = {
    kind: ("sent", kind.value) if kind in _PROVE_SENDING else (kind.value,)
    for kind in EventType
    if kind.value in COUNTER_BITS
}
_SUPPRESSING_REASONS = (Reason.HARD_BOUNCE, Reason.SOFT_BOUNCE, Reason.COMPLAINT, Reason.STOPPED)
_STAMPED = {EventType.OPENED: "opened_at", EventType.CLICKED: "clicked_at"}


@dataclass(slots=True)
class _State:
    stream_id: int
    status: Status
    reason: str | None
    counted: int
    sent_at: Instant | None


def record(tx: Tx, events: Sequence[Event]) -> None:
    if not events:
        return
    rows = tx.all(
        "SELECT id, stream_id, status, reason, counted, sent_at FROM messages WHERE id IN :ids",
        ids={event.message_id for event in events},
    )
    states = {row[0]: _State(row[1], Status(row[2]), *row[3:]) for row in rows}
    events = [_unconfirmed_if_maybe_sent(event, states[event.message_id]) for event in events]
    changes: defaultdict[int, Counter[str]] = defaultdict(Counter)
    for event in events:
        state = states[event.message_id]
        _advance(state, event, changes[state.stream_id])
        if event.reason in _SUPPRESSING_REASONS:
            _suppress(tx, event.message_id, event.reason)
        if event.type in _STAMPED:
            tx.update("messages", event.message_id, **{_STAMPED[event.type]: tx.now})
            soft_bounces.clear_before(tx, event.message_id)

    timeline.append(tx, events)
    engagement_signals.announce(tx, events)
    _store(tx, states)
    _leave_outbox(tx, [message_id for message_id, state in states.items() if _RANK[state.status]])
    for stream_id, change in changes.items():
        streams.add(tx, stream_id, change)


def _unconfirmed_if_maybe_sent(event: Event, state: _State) -> Event:
    """Turns a failure or cancellation into "unconfirmed" if an earlier try may have been sent."""
    if state.sent_at is not None and event.type in (EventType.FAILED, EventType.CANCELED):
        return structs.replace(event, type=EventType.UNCONFIRMED)
    return event


def _advance(state: _State, event: Event, change: Counter[str]) -> None:
    entered_for_good = _ENTERS.get(event.type, ())
    if event.reason is Reason.HARD_BOUNCE:
        entered_for_good += ("hard_bounced",)
    for counter in entered_for_good:
        if not state.counted & COUNTER_BITS[counter]:
            state.counted |= COUNTER_BITS[counter]
            change[counter] += 1
    status = _STATUS_AFTER.get(event.type)
    if status is None or _RANK[status] <= _RANK[state.status]:
        return
    if left := _STATUS_COUNTERS.get(state.status):
        change[left] -= 1
    if entered := _STATUS_COUNTERS.get(status):
        change[entered] += 1
    state.status, state.reason = status, event.reason


def _store(tx: Tx, states: dict[int, _State]) -> None:
    alike = defaultdict(list)
    for message_id, state in states.items():
        alike[state.status, state.reason, state.counted].append(message_id)
    for (status, reason, counted), ids in alike.items():
        has_left = counted & COUNTER_BITS["sent"] or status is Status.UNCONFIRMED
        tx.run(
            """UPDATE messages SET status = :status, reason = :reason, counted = :counted,
                                   sent_at = coalesce(sent_at, :sent_at)
               WHERE id IN :ids""",
            status=status,
            reason=reason,
            counted=counted,
            sent_at=tx.now if has_left else None,
            ids=ids,
        )


def _leave_outbox(tx: Tx, message_ids: list[int]) -> None:
    if not message_ids:
        return
    private = tx.all(
        """SELECT message_id, private_content_id FROM outbox
           WHERE message_id IN :ids AND +private_content_id IS NOT NULL""",
        ids=message_ids,
    )
    tx.run("DELETE FROM outbox WHERE message_id IN :ids", ids=message_ids)
    if private:
        forget_variables(tx, [row[0] for row in private])
        content_ids = {row[1] for row in private}
        sql = "SELECT private_content_id FROM outbox WHERE private_content_id IN :ids"
        contents.blank(tx, content_ids - set(tx.column(sql, ids=content_ids)))  # copies share one


def forget_variables(tx: Tx, message_ids: list[int]) -> None:
    sql = "UPDATE messages SET variables = NULL, subject_lower = NULL WHERE id IN :ids"
    tx.run(sql, ids=message_ids)


def _suppress(tx: Tx, message_id: int, reason: Reason) -> None:
    [(account_id, channel, address_hash, recipient)] = tx.all(
        "SELECT account_id, channel, address_hash, recipient FROM messages WHERE id = :id",
        id=message_id,
    )
    address = Address(account_id, Channel(channel), address_hash, recipient)
    if channel == Channel.PUSH:
        push_subscriptions.drop(tx, account_id, address_hash)
    elif reason is Reason.STOPPED:
        sms_consent.stop(tx, recipient)
    elif reason is not Reason.SOFT_BOUNCE or soft_bounces.record_and_check_limit(
        tx, address, message_id
    ):
        suppressions.add(tx, Restriction.SUPPRESSED, address, reason)
