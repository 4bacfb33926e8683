"""Performs a simulated contact's actions, with the same functions that real actions use."""

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent
from sendara.audience.contacts import contacts, tags
from sendara.audience.contacts.tags import Retag
from sendara.audience.events import contact_events
from sendara.audience.events.contact_events import ContactEvent
from sendara.automations.reporting.history import Entry
from sendara.automations.simulator.plan import Act, Person
from sendara.db import Tx
from sendara.sending import events
from sendara.sending.status import EventType
from sendara.sending.timeline import Event


def perform(tx: Tx, caller: Caller, contact_id: int, act: Act, sent: list[Entry]) -> str:
    """Performs one planned action, such as an open or a click, and returns a description of it.

    `sent` holds the log entries of the messages sent so far.
    """
    match act.does:
        case "open" | "click":
            return _react(tx, act, sent)
        case "event":
            event = ContactEvent(act.name or "", act.properties, act.origin)
            contact_events.record(tx, caller, [contact_id], event)
            return f'has the event "{act.name}"'
        case "add_tag":
            tags.change(tx, caller, [contact_id], Retag(add=[act.tag or ""]))
            return f'gets the tag "{act.tag}"'
        case "remove_tag":
            tags.change(tx, caller, [contact_id], Retag(remove=[act.tag or ""]))
            return f'loses the tag "{act.tag}"'
        case "unsubscribe":
            editing.update(tx, caller, contact_id, Changes(email_consent=Consent.UNSUBSCRIBED))
            return "unsubscribes"
        case "update":
            update(tx, caller, contact_id, act.contact or Person())
            return "is changed"


def update(tx: Tx, caller: Caller, contact_id: int, person: Person) -> None:
    """Applies a plan's changes to a contact.

    Attributes are merged, so a plan can name just a few.
    """
    known = contacts.get(tx, caller.account_id, contact_id).attributes
    merged = person.model_copy(update={"attributes": {**known, **(person.attributes or {})}})
    editing.update(tx, caller, contact_id, merged.to_changes())


def _react(tx: Tx, act: Act, sent: list[Entry]) -> str:
    meant = [entry for entry in sent if act.step in (None, entry.step_key)]
    if not meant or meant[-1].message_id is None:
        return f"has no such message to {act.does} yet"
    kind = EventType.OPENED if act.does == "open" else EventType.CLICKED
    events.record(tx, [Event(meant[-1].message_id, kind, None, act.url)])
    return f'{act.does}s "{meant[-1].step_key}"'
