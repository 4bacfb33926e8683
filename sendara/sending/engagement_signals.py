"""Signals to automations that a contact was sent a message, or opened or clicked one."""

from collections import defaultdict
from collections.abc import Sequence

from sendara.accounts.caller import Caller
from sendara.audience.events import contact_events, signals
from sendara.audience.events.contact_events import ContactEvent
from sendara.audience.events.signals import Aspect, SignalKind
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.sending.status import EventType
from sendara.sending.timeline import Event

_CONTACT_EVENTS = {
    EventType.OPENED: contact_events.OPENED,
    EventType.CLICKED: contact_events.CLICKED,
}
_SEEN_BY_SEGMENTS = (EventType.SENT, *_CONTACT_EVENTS)


def announce(tx: Tx, events: Sequence[Event]) -> None:
    seen = [event for event in events if event.type in _SEEN_BY_SEGMENTS]
    for event in seen:
        if event.type in _CONTACT_EVENTS:
            _record_contact_event(tx, event)
    if seen and (accounts := signals.accounts_listening(tx, SignalKind.CHANGED, Aspect.MAIL)):
        changed = defaultdict(set)
        for account_id, contact_id in tx.all(
            """SELECT c.account_id, c.id FROM messages m CROSS JOIN contacts c
               WHERE m.id IN :ids AND c.id = m.contact_id AND +c.account_id IN :accounts""",
            ids={event.message_id for event in seen},
            accounts=accounts,
        ):
            changed[account_id].add(contact_id)
        for account_id, ids in changed.items():
            signals.emit(tx, Caller(account_id), SignalKind.CHANGED, [Aspect.MAIL], ids)


def _record_contact_event(tx: Tx, event: Event) -> None:
    row = tx.one(
        """SELECT m.account_id, c.id AS contact_id, p.automation_id, p.id AS step_id
           FROM messages m JOIN contacts c ON c.id = m.contact_id
           JOIN streams s ON s.id = m.stream_id
           LEFT JOIN steps p ON p.id =
               CASE WHEN s.source = 'automation' THEN CAST(s.source_key AS INTEGER) END
           WHERE m.id = :id""",
        id=event.message_id,
    )
    if row is None:
        return
    ids = tx.keyring.ids
    properties = {"messageID": ids.hex(Kind.MESSAGE, event.message_id)}
    if row["step_id"]:
        properties["automationID"] = ids.hex(Kind.AUTOMATION, row["automation_id"])
        properties["blockID"] = ids.hex(Kind.STEP, row["step_id"])
    if event.type is EventType.CLICKED and event.detail:
        properties["url"] = event.detail
    caller = Caller(row["account_id"])
    raised = ContactEvent(_CONTACT_EVENTS[event.type], properties)
    contact_events.record(tx, caller, [row["contact_id"]], raised)
