"""Takes one contact through the engine, moving the clock. Run it only inside `db.dry_run`."""

from collections import deque
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.contacts import contacts
from sendara.audience.events import signals
from sendara.automations.model.graph import Split
from sendara.automations.runtime import engine
from sendara.automations.simulator import contact_actions
from sendara.automations.simulator.plan import Plan
from sendara.automations.simulator.recorder import Moment, Recorder
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.automations.triggers import (
    debounce,
    enrolment,
    listeners,
    manual_runs,
    polled_triggers,
)
from sendara.core.clock import DAY, Instant, earliest, parse_time
from sendara.core.errors import invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Tx, to_json
from sendara.sending import events
from sendara.sending.status import EventType
from sendara.sending.timeline import Event

_MADE_UP = "someone@example.com"
# It holds the database's writer.
_MOST_PASSES = 1500
_MOST_MOMENTS = 500


class Journey(NamedTuple):
    started_at: Instant
    moments: list[Moment]
    is_complete: bool


def run(tx: Tx, caller: Caller, automation_id: int, plan: Plan) -> Journey:
    automation = records.get(tx, AutomationScope(caller), automation_id)
    tx.now = started_at = parse_time(plan.start_at) if plan.start_at else tx.now
    _pick_variants(tx, automation, plan)
    automation = _started(tx, caller, automation)
    contact_id = _contact(tx, caller, automation, plan)
    rehearsal = _Rehearsal(tx, caller, contact_id)
    rehearsal.begin(automation, plan)
    is_complete = rehearsal.play(plan, started_at)
    return Journey(started_at, rehearsal.journal.moments, is_complete)


class _Rehearsal:
    def __init__(self, tx: Tx, caller: Caller, contact_id: int) -> None:
        self.journal = Recorder(tx, contact_id)
        self._tx = tx
        self._caller = caller
        self._contact_id = contact_id
        self._delivered = 0
        watching = records.by_ids(tx, polled_triggers.watching(tx)).values()
        self._watchers = [one for one in watching if one.account_id == caller.account_id]

    def begin(self, automation: Automation, plan: Plan) -> None:
        """Making or changing the contact may have triggered it already."""
        self._look_at_watches()
        enrolment.catch_up(self._tx, [self._contact_id])
        self.journal.catch_up()
        if plan.enter and not self.journal.has_entered(automation.id):
            data = to_json(plan.properties)
            manual_runs.enter(self._tx, automation, self._contact_id, data)
            self.journal.catch_up()

    def play(self, plan: Plan, start: Instant) -> bool:
        """What is due at a moment comes before what the contact does at it."""
        tx, journal = self._tx, self.journal
        ahead = deque(sorted(plan.behaviour, key=lambda act: act.day))
        for _ in range(_MOST_PASSES):
            due = engine.advance(tx, self._contact_id)
            journal.catch_up()
            act_at = start + round(ahead[0].day * DAY) if ahead else None
            if len(journal.moments) > _MOST_MOMENTS:
                break
            if self._deliver() or (due is not None and due <= tx.now):
                continue
            if act_at is not None and act_at <= tx.now:
                act = ahead.popleft()
                journal.note_act(
                    contact_actions.perform(tx, self._caller, self._contact_id, act, journal.sent)
                )
                continue
            is_moving = journal.is_moving or debounce.first_due(tx, self._contact_id)
            upcoming = earliest(act_at, due if is_moving else None)
            if upcoming is None:
                return True
            tx.now = min([upcoming, *self._midnights()])
            self._look_at_watches()
        return False

    def _deliver(self) -> bool:
        """As a relay would that takes everything at once."""
        ids = [entry.message_id or 0 for entry in self.journal.sent[self._delivered :]]
        self._delivered += len(ids)
        outcomes = (EventType.SENT, EventType.DELIVERED)
        events.record(self._tx, [Event(message_id, one) for message_id in ids for one in outcomes])
        return bool(ids)

    def _midnights(self) -> list[Instant]:
        return [
            polled_triggers.next_midnight(automation, watch, self._tx.now)
            for automation in self._watchers
            for watch in polled_triggers.of(self._tx, automation.id)
        ]

    def _look_at_watches(self) -> None:
        if self._watchers:
            signals.changed(self._tx, Caller(self._caller.account_id), [self._contact_id])


def _started(tx: Tx, caller: Caller, automation: Automation) -> Automation:
    tx.update("automations", automation.id, status=AutomationStatus.ACTIVE, ends_runs_up_to=0)
    automation = records.get(tx, AutomationScope(caller), automation.id)
    listeners.sync(tx, automation, is_simulated=True)
    return automation


def _contact(tx: Tx, caller: Caller, automation: Automation, plan: Plan) -> int:
    """A real one is taken as new to this automation."""
    email = plan.contact.email or _MADE_UP
    if plan.contact_id is not None:
        contact_id = tx.keyring.ids.decode(Kind.CONTACT, plan.contact_id)
        if contact_id is None:
            raise not_found("contact")
        real = contacts.get(tx, caller.account_id, contact_id)
    elif found := contacts.by_email(tx, caller.account_id, email):
        real = found
    else:
        made_up = plan.contact.model_copy(update={"email": email})
        return editing.apply(tx, caller, None, made_up.to_changes())
    for table in ("runs", "quiet_timers", "signals"):
        sql = f"DELETE FROM {table} WHERE contact_id = :contact AND +automation_id = :automation"
        tx.run(sql, contact=real.id, automation=automation.id)
    polled_triggers.end_baseline(tx, automation, real.id)
    contact_actions.update(tx, caller, real.id, plan.contact)
    return real.id


def _pick_variants(tx: Tx, automation: Automation, plan: Plan) -> None:
    splits = {s.step.key: s.id for s in steps.stored(tx, automation.id) if s.action.type == "split"}
    for key, variant in plan.variants.items():
        if key not in splits:
            raise invalid(f"variants.{key[:64]}", "is the key of no split")
        split = Split(percent=100 if variant == "a" else 0)
        tx.update("steps", splits[key], action=split.model_dump_json())
