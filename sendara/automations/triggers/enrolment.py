"""Applies contacts' signals, which start runs through triggers and end them through exits."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import TypeVar

from sendara.audience.events import signals
from sendara.audience.events.signals import Signal, SignalKind
from sendara.automations.evaluation.evaluator import Evaluator, Subject
from sendara.automations.model.graph import Trigger, WhenLooping
from sendara.automations.store import queued_mail, records, run_log, runs, step_counts
from sendara.automations.store.records import Automation
from sendara.automations.store.run_log import LogRow, Outcome
from sendara.automations.store.runs import Ending, Entrant, RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import debounce, entry_rules, listeners, polled_triggers
from sendara.db import Tx

T = TypeVar("T")


def catch_up(tx: Tx, contact_ids: Collection[int], caused_by: Collection[int] = ()) -> bool:
    """Applies all of these contacts' pending signals now, and returns whether there were any."""
    pending = signals.take_for(tx, contact_ids)
    apply(tx, pending, caused_by)
    return bool(pending)


def apply(tx: Tx, pending: Sequence[Signal], caused_by: Collection[int] = ()) -> None:
    """Applies each contact's signals in their order, even if the automation has since paused.

    `caused_by` names the runs whose own step raised the signals. If a signal ends one of those
    runs, the run's queued mail is not cancelled.
    """
    known = records.by_ids(tx, {signal.automation_id for signal in pending})
    for batch in _rounds(pending, lambda signal: signal.contact_id):
        groups = defaultdict(list)
        for signal in batch:
            if signal.automation_id in known:
                groups[signal.automation_id, signal.is_exit, signal.kind].append(signal)
        for (automation_id, is_exit, kind), group in groups.items():
            automation = known[automation_id]
            if kind is SignalKind.CHANGED:
                apply(tx, polled_triggers.on_change(tx, automation, group), caused_by)
            elif is_exit:
                _exit(tx, automation, group, caused_by)
            else:
                _trigger(tx, automation, group)
    for automation in known.values():
        if not automation.is_active:
            listeners.sync(tx, automation)


def enter(
    tx: Tx, automation: Automation, entrants: Sequence[Entrant], *, again: bool = True
) -> list[int | Refusal]:
    """Tries to start a run for each contact, and returns each one's run id or reason for refusal.

    Without `again`, a repeated refusal of a contact is counted only once.
    """
    results: dict[int, int | Refusal] = {}
    for places in _rounds(range(len(entrants)), lambda place: entrants[place].contact_id):
        batch = [entrants[place] for place in places]
        results.update(zip(places, _enter_distinct(tx, automation, batch, again), strict=True))
    if entrants and not automation.is_active:
        listeners.sync(tx, automation)  # it has runs now, so it must listen for its exits
    return [results[place] for place in range(len(entrants))]


def refusals_of(
    tx: Tx, account_id: int, triggers: Sequence[Trigger], candidates: Sequence[Signal]
) -> entry_rules.Refusals:
    """Returns, for each signal, the reason why no trigger accepts it, or None if it is accepted.

    A signal is refused for its origin or by a filter. A signal without data is always accepted.
    """
    refusals: entry_rules.Refusals = [
        Refusal.OTHER_ORIGIN if signal.data else None for signal in candidates
    ]
    evaluator = Evaluator(
        tx, account_id, [Subject(signal.contact_id, signal.data) for signal in candidates]
    )
    for trigger in triggers:
        named = [
            position
            for position, signal in enumerate(candidates)
            if refusals[position]
            and (trigger.kind, trigger.subject) == (signal.kind, signal.subject)
            if trigger.origin in (None, signal.origin)
        ]
        passed = evaluator.decide(trigger.filter) if named and trigger.filter else None
        for position in named:
            refusals[position] = None if passed is None or passed[position] else Refusal.FILTERED
    return refusals


def _rounds(items: Sequence[T], contact_of: Callable[[T], int]) -> Iterator[list[T]]:
    """Splits items into rounds: each contact's first item, then each one's second, and so on.

    A round can be handled as a batch, because order matters only within one contact.
    """
    rounds: defaultdict[int, list[T]] = defaultdict(list)
    seen: Counter[int] = Counter()
    for item in items:
        rounds[seen[contact_of(item)]].append(item)
        seen[contact_of(item)] += 1
    return iter(rounds.values())


def _exit(
    tx: Tx, automation: Automation, group: Sequence[Signal], caused_by: Collection[int]
) -> None:
    """Ends the runs and cancels the queued mail of contacts whose signal matches an exit.

    While the automation is paused, signals for its triggers are passed here too. Such a signal
    restarts the contact's quiet-time timer, if the contact has one.
    """
    rules = automation.rules
    timed = debounce.among(tx, automation.id, [signal.contact_id for signal in group])
    with_timer = [signal for signal in group if signal.contact_id in timed]
    groups = defaultdict(list)
    for signal in _accepted(tx, automation, rules.all_exits, group):
        is_event = signal.kind is SignalKind.EVENT
        reason = runs.ENDED_BY_EVENT + signal.subject if is_event else signal.kind
        groups[reason].append(signal.contact_id)
    for reason, contact_ids in groups.items():
        runs.end(tx, runs.live_ids(tx, automation.id, contact_ids), RunStatus.EXITED, reason)
        queued_mail.cancel_for_contacts(tx, automation.id, contact_ids, spared_runs=caused_by)
        if timed:
            debounce.cancel(tx, automation.id, contact_ids)
    _restart_timers(tx, automation, _accepted(tx, automation, rules.triggers, with_timer))


def _accepted(
    tx: Tx, automation: Automation, triggers: Sequence[Trigger], candidates: Sequence[Signal]
) -> list[Signal]:
    """Returns the signals that one of the triggers accepts."""
    names = {(trigger.kind, trigger.subject) for trigger in triggers}
    named = [signal for signal in candidates if (signal.kind, signal.subject) in names]
    refusals = refusals_of(tx, automation.account_id, triggers, named)
    return [signal for signal, refusal in zip(named, refusals, strict=True) if not refusal]


def _entrant(signal: Signal) -> Entrant:
    return Entrant(signal.contact_id, signal.trail, signal.data)


def _restart_timers(tx: Tx, automation: Automation, triggers: Sequence[Signal]) -> None:
    if quiet_time := automation.rules.quiet_time:
        for signal in triggers:
            due_at = quiet_time.after(signal.created_at, automation.zone)
            debounce.restart(tx, automation, _entrant(signal), due_at)


def _trigger(tx: Tx, automation: Automation, group: Sequence[Signal]) -> None:
    refusals = refusals_of(tx, automation.account_id, automation.rules.triggers, group)
    _count(tx, automation, [signal.contact_id for signal in group], refusals, again=True)
    accepted = [signal for signal, refusal in zip(group, refusals, strict=True) if not refusal]
    entrants = [_entrant(signal) for signal in accepted]
    if group[0].kind is SignalKind.IN_SEGMENT:  # this signal comes with each change of a member
        known = entry_rules.have_entered(tx, automation, entrants)
        fresh = [entrant for entrant, was_in in zip(entrants, known, strict=True) if not was_in]
        enter(tx, automation, fresh, again=False)
    elif automation.rules.quiet_time:
        _restart_timers(tx, automation, accepted)
    else:
        enter(tx, automation, entrants)


def _enter_distinct(
    tx: Tx, automation: Automation, entrants: Sequence[Entrant], again: bool
) -> list[int | Refusal]:
    refusals = entry_rules.verdicts(tx, automation, entrants)
    if automation.rules.when_looping is WhenLooping.ERROR:
        refusals = [None if refusal is Refusal.LOOP else refusal for refusal in refusals]
    _count(tx, automation, [entrant.contact_id for entrant in entrants], refusals, again=again)
    admitted = [entrant for entrant, refusal in zip(entrants, refusals, strict=True) if not refusal]
    run_ids = runs.start(tx, automation, admitted)
    for run_id, entrant in zip(run_ids, admitted, strict=True):
        if automation.id in entrant.trail and automation.first_step_id:
            _end_loop(tx, run_id, automation.first_step_id, entrant.trail)
    remaining = iter(run_ids)
    return [refusal or next(remaining) for refusal in refusals]


def _end_loop(tx: Tx, run_id: int, step_id: int, trail: Sequence[int]) -> None:
    known = records.by_ids(tx, trail)
    names = ", ".join(
        f'"{known[automation_id].name}"' for automation_id in trail if automation_id in known
    )
    detail = f"The contact came back with no wait in between, through {names}."
    run_log.add(tx, step_id, [LogRow(run_id, Outcome.ERROR, Ending.LOOP, detail[:500])])
    runs.end(tx, [run_id], RunStatus.ERROR, Ending.LOOP)


def _count(
    tx: Tx,
    automation: Automation,
    contact_ids: list[int],
    refusals: entry_rules.Refusals,
    *,
    again: bool,
) -> None:
    for reason in set(filter(None, refusals)):
        ids = [
            contact_id
            for contact_id, refusal in zip(contact_ids, refusals, strict=True)
            if refusal is reason
        ]
        step_counts.refuse(tx, automation.id, ids, reason, again=again)
