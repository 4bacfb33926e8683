"""Lets an automation that has just started take in those who triggered it earlier.

For an event, that is whoever had it within the first wait, which then counts from the event.
"""

from collections import defaultdict

from sendara.audience.contacts import contacts
from sendara.audience.events import contact_events
from sendara.audience.events.contact_events import Stored
from sendara.audience.events.signals import Signal, SignalKind
from sendara.automations import automations
from sendara.automations.automations import Overview
from sendara.automations.model.graph import Wait
from sendara.automations.store import records, run_log, runs, steps
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.automations.store.runs import Entrant
from sendara.automations.store.steps import StoredStep
from sendara.automations.triggers import enrolment, polled_triggers
from sendara.core.clock import DAY
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx

_CHUNK = 500


def activate(
    tx: Tx,
    scope: AutomationScope,
    automation_id: int,
    *,
    include_existing: bool,
    keep_timers: bool = True,
) -> Overview:
    """For one that is active already it does nothing."""
    automation = records.get(tx, scope, automation_id)
    if automation.is_active:
        return automations.overview(tx, scope, automation_id)
    if include_existing and (problem := obstacle(tx, automation)):
        raise SendaraError(Code.NO_BACKFILL, f"Existing contacts cannot be taken in: {problem}.")
    started = automations.set_status(
        tx, scope, automation_id, AutomationStatus.ACTIVE, keep_timers=keep_timers
    )
    if include_existing and automation.rules.triggers[0].kind is SignalKind.SEGMENT_ENTERED:
        polled_triggers.include_members(tx, automation_id)
    elif include_existing:
        last_event = contact_events.newest_id(tx)
        tx.update("automations", automation_id, backfilled_to=0, backfills_events_to=last_event)
    return started


def next_chunk(tx: Tx) -> bool:
    """Takes in some earlier events, and says whether there was work. A pause only interrupts it."""
    row = tx.one(
        """SELECT id, backfilled_to, backfills_events_to FROM automations
           WHERE backfilled_to IS NOT NULL AND status = 'active' LIMIT 1"""
    )
    if row is None:
        return False
    automation_id, after, last_event = row
    automation, ids = records.by_ids(tx, [automation_id])[automation_id], []
    if first := _first_wait(tx, automation):
        step, wait = first
        ids = contacts.ids_after(tx, automation.account_id, after, _CHUNK)
        enrolment.catch_up(tx, ids)
        _take_in(
            tx, automation, step, wait, _latest_triggers(tx, automation, wait, ids, last_event)
        )
    tx.update("automations", automation.id, backfilled_to=ids[-1] if len(ids) == _CHUNK else None)
    return True


def obstacle(tx: Tx, automation: Automation) -> str | None:
    """Why it cannot take them in."""
    kinds = {cue.kind for cue in automation.rules.triggers}
    subjects = {cue.subject for cue in automation.rules.triggers}
    if kinds == {SignalKind.SEGMENT_ENTERED}:
        return "for a segment that works only the first time" if automation.started_at else None
    if kinds != {SignalKind.EVENT} or contact_events.BACK_IN_STOCK in subjects:
        return "its trigger has no past to look at"
    return None if _first_wait(tx, automation) else "its first step does not wait for a duration"


def _first_wait(tx: Tx, automation: Automation) -> tuple[StoredStep, Wait] | None:
    for step in steps.by_ids(tx, [automation.first_step_id or 0]).values():
        wait = step.action
        if isinstance(wait, Wait) and wait.until is None and (wait.fixed or wait.months):
            return step, wait
    return None


def _latest_triggers(
    tx: Tx, automation: Automation, wait: Wait, contact_ids: list[int], last_event: int
) -> list[Stored]:
    """Each contact's last one within the wait, unless an exit or a later trigger has followed."""
    rules, started_at = automation.rules, automation.started_at or tx.now
    names = {cue.subject for cue in (*rules.triggers, *rules.exits)}
    longest = wait.fixed + wait.months * 31 * DAY
    events = contact_events.since(
        tx, automation.account_id, contact_ids, names, started_at - longest
    )
    as_signals = [_as_signal(automation, event) for event in events]
    no_exit = enrolment.misfits(tx, automation.account_id, rules.exits, as_signals)
    no_trigger = enrolment.misfits(tx, automation.account_id, rules.triggers, as_signals)
    latest: dict[int, Stored] = {}
    for n, event in enumerate(events):
        if not no_exit[n]:
            latest.pop(event.contact_id, None)
        if not no_trigger[n]:
            latest[event.contact_id] = event
    pasts = runs.pasts(tx, automation.id, contact_ids)
    return [
        event
        for contact_id, event in latest.items()
        if event.id <= last_event
        if contact_id not in pasts or pasts[contact_id].last_started_at < event.received_at
        if wait.after(event.occurred_at, automation.zone) > started_at
    ]


def _as_signal(automation: Automation, event: Stored) -> Signal:
    return Signal(
        automation_id=automation.id,
        is_exit=False,
        subject=event.name,
        contact_id=event.contact_id,
        kind=SignalKind.EVENT,
        created_at=event.received_at,
        origin=event.origin,
        data=event.properties,
    )


def _take_in(
    tx: Tx, automation: Automation, step: StoredStep, wait: Wait, events: list[Stored]
) -> None:
    entrants = [Entrant(e.contact_id, data=e.properties) for e in events]
    waits = defaultdict(list)
    for event, result in zip(events, enrolment.enter(tx, automation, entrants), strict=True):
        if isinstance(result, int):
            waits[wait.end(event.occurred_at, automation.zone)].append(result)
    for until, ids in waits.items():
        run_log.add_waits(tx, step.id, ids, until)
        runs.wait(tx, ids, until)
