"""Enrols the contacts who met an automation's trigger before the automation was started.

With an event trigger, a contact is enrolled if the automation's first wait, counted from their
event, is not over yet. They then wait only for the remainder.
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

_BATCH_SIZE = 500


def activate(
    tx: Tx,
    scope: AutomationScope,
    automation_id: int,
    *,
    include_existing: bool,
    keep_timers: bool = True,
) -> Overview:
    """Starts an automation, and enrols existing contacts if asked to.

    An automation that is already active is left as it is.
    """
    automation = records.get(tx, scope, automation_id)
    if automation.is_active:
        return automations.overview(tx, scope, automation_id)
    if include_existing and (problem := obstacle(tx, automation)):
        raise SendaraError(Code.NO_BACKFILL, f"Existing contacts cannot be enrolled: {problem}.")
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
    """Enrols one batch of contacts by their earlier events, and returns whether there was work.

    A paused automation's backfill continues when it is started again.
    """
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
        ids = contacts.ids_after(tx, automation.account_id, after, _BATCH_SIZE)
        enrolment.catch_up(tx, ids)
        _enrol(tx, automation, step, wait, _latest_triggers(tx, automation, wait, ids, last_event))
    tx.update(
        "automations", automation.id, backfilled_to=ids[-1] if len(ids) == _BATCH_SIZE else None
    )
    return True


def obstacle(tx: Tx, automation: Automation) -> str | None:
    """Returns the reason why an automation cannot enrol existing contacts, or None if it can."""
    kinds = {trigger.kind for trigger in automation.rules.triggers}
    subjects = {trigger.subject for trigger in automation.rules.triggers}
    if kinds == {SignalKind.SEGMENT_ENTERED}:
        return "this works for a segment only at the first start" if automation.started_at else None
    if kinds != {SignalKind.EVENT} or contact_events.BACK_IN_STOCK in subjects:
        return "past triggers of this kind are not recorded"
    return None if _first_wait(tx, automation) else "the first step is not a timed wait"


def _first_wait(tx: Tx, automation: Automation) -> tuple[StoredStep, Wait] | None:
    for step in steps.by_ids(tx, [automation.first_step_id or 0]).values():
        wait = step.action
        if isinstance(wait, Wait) and wait.until is None and (wait.fixed or wait.months):
            return step, wait
    return None


def _latest_triggers(
    tx: Tx, automation: Automation, wait: Wait, contact_ids: list[int], last_event: int
) -> list[Stored]:
    """Returns each contact's last triggering event, if it is recent enough for the backfill.

    It is recent enough if the first wait, counted from the event, was not over when the automation
    started. A contact is left out if an exit event followed, or if a later trigger has already
    started a run.
    """
    rules, started_at = automation.rules, automation.started_at or tx.now
    names = {trigger.subject for trigger in (*rules.triggers, *rules.exits)}
    longest = wait.fixed + wait.months * 31 * DAY
    events = contact_events.since(
        tx, automation.account_id, contact_ids, names, started_at - longest
    )
    as_signals = [_as_signal(automation, event) for event in events]
    exit_refusals = enrolment.refusals_of(tx, automation.account_id, rules.exits, as_signals)
    trigger_refusals = enrolment.refusals_of(tx, automation.account_id, rules.triggers, as_signals)
    latest: dict[int, Stored] = {}
    for position, event in enumerate(events):
        if not exit_refusals[position]:
            latest.pop(event.contact_id, None)
        if not trigger_refusals[position]:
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


def _enrol(
    tx: Tx, automation: Automation, step: StoredStep, wait: Wait, events: list[Stored]
) -> None:
    entrants = [Entrant(event.contact_id, data=event.properties) for event in events]
    waits = defaultdict(list)
    for event, result in zip(events, enrolment.enter(tx, automation, entrants), strict=True):
        if isinstance(result, int):
            waits[wait.end(event.occurred_at, automation.zone)].append(result)
    for until, ids in waits.items():
        run_log.add_waits(tx, step.id, ids, until)
        runs.wait(tx, ids, until)
