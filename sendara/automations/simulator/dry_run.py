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

_SAMPLE_EMAIL = "someone@example.com"
# A simulation is limited, because it occupies the database's only writer.
_MAX_PASSES = 1500
_MAX_MOMENTS = 500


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
    dry_run = _DryRun(tx, caller, contact_id)
    dry_run.begin(automation, plan)
    is_complete = dry_run.play(plan, started_at)
    return Journey(started_at, dry_run.recorder.moments, is_complete)


class _DryRun:
    def __init__(self, tx: Tx, caller: Caller, contact_id: int) -> None:
        self.recorder = Recorder(tx, contact_id)
        self._tx = tx
        self._caller = caller
        self._contact_id = contact_id
        self._delivered = 0
        watching = records.by_ids(tx, polled_triggers.watching(tx)).values()
        self._watchers = [
            automation for automation in watching if automation.account_id == caller.account_id
        ]

    def begin(self, automation: Automation, plan: Plan) -> None:
        """Enrols the contact if the plan asks for that, unless a trigger has already done so."""
        self._poll_triggers()
        enrolment.catch_up(self._tx, [self._contact_id])
        self.recorder.catch_up()
        if plan.enter and not self.recorder.has_entered(automation.id):
            data = to_json(plan.properties)
            manual_runs.enter(self._tx, automation, self._contact_id, data)
            self.recorder.catch_up()

    def play(self, plan: Plan, start: Instant) -> bool:
        """Runs the engine and the contact's planned actions in time order.

        Steps that are due at a moment run before the contact's action at that moment. The result is
        true if nothing is left to happen, and false if the simulation was cut off at a limit.
        """
        tx, recorder = self._tx, self.recorder
        acts = deque(sorted(plan.behaviour, key=lambda act: act.day))
        for _ in range(_MAX_PASSES):
            due = engine.advance(tx, self._contact_id)
            recorder.catch_up()
            act_at = start + round(acts[0].day * DAY) if acts else None
            if len(recorder.moments) > _MAX_MOMENTS:
                break
            if self._deliver() or (due is not None and due <= tx.now):
                continue
            if act_at is not None and act_at <= tx.now:
                act = acts.popleft()
                recorder.note_act(
                    contact_actions.perform(tx, self._caller, self._contact_id, act, recorder.sent)
                )
                continue
            is_moving = recorder.is_moving or debounce.first_due(tx, self._contact_id)
            upcoming = earliest(act_at, due if is_moving else None)
            if upcoming is None:
                return True
            tx.now = min([upcoming, *self._midnights()])
            self._poll_triggers()
        return False

    def _deliver(self) -> bool:
        """Records the new messages as sent and delivered, and returns whether there were any."""
        ids = [entry.message_id or 0 for entry in self.recorder.sent[self._delivered :]]
        self._delivered += len(ids)
        outcomes = (EventType.SENT, EventType.DELIVERED)
        events.record(
            self._tx, [Event(message_id, outcome) for message_id in ids for outcome in outcomes]
        )
        return bool(ids)

    def _midnights(self) -> list[Instant]:
        return [
            polled_triggers.next_midnight(automation, watch, self._tx.now)
            for automation in self._watchers
            for watch in polled_triggers.of(self._tx, automation.id)
        ]

    def _poll_triggers(self) -> None:
        if self._watchers:
            signals.changed(self._tx, Caller(self._caller.account_id), [self._contact_id])


def _started(tx: Tx, caller: Caller, automation: Automation) -> Automation:
    tx.update("automations", automation.id, status=AutomationStatus.ACTIVE, ends_runs_up_to=0)
    automation = records.get(tx, AutomationScope(caller), automation.id)
    listeners.sync(tx, automation, is_simulated=True)
    return automation


def _contact(tx: Tx, caller: Caller, automation: Automation, plan: Plan) -> int:
    """Returns the id of the contact to simulate, creating a sample contact if necessary.

    A real contact's past runs in this automation are deleted, so that they enter as if new.
    """
    email = plan.contact.email or _SAMPLE_EMAIL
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
    splits = {
        stored.step.key: stored.id
        for stored in steps.stored(tx, automation.id)
        if stored.action.type == "split"
    }
    for key, variant in plan.variants.items():
        if key not in splits:
            raise invalid(f"variants.{key[:64]}", "is not the key of a split")
        split = Split(percent=100 if variant == "a" else 0)
        tx.update("steps", splits[key], action=split.model_dump_json())
