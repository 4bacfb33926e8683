"""Applies signals: they start runs and end them."""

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
    """Applies what these contacts have already done, however long the backlog. Says if any had."""
    pending = signals.take_for(tx, contact_ids)
    apply(tx, pending, caused_by)
    return bool(pending)


def apply(tx: Tx, pending: Sequence[Signal], caused_by: Collection[int] = ()) -> None:
    """Applies each contact's signals in their order, even if the automation has since paused.

    `caused_by` names the runs whose own step raised the signals. An exit spares their queued mail.
    """
    known = records.by_ids(tx, {signal.automation_id for signal in pending})
    for some in _rounds(pending, lambda signal: signal.contact_id):
        alike = defaultdict(list)
        for signal in some:
            if signal.automation_id in known:
                alike[signal.automation_id, signal.is_exit, signal.kind].append(signal)
        for (automation_id, is_exit, kind), group in alike.items():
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
    """Returns each one's run, or why there is none. Without `again`, a refusal counts only once."""
    results: dict[int, int | Refusal] = {}
    for places in _rounds(range(len(entrants)), lambda place: entrants[place].contact_id):
        some = [entrants[place] for place in places]
        results.update(zip(places, _enter_distinct(tx, automation, some, again), strict=True))
    if entrants and not automation.is_active:
        listeners.sync(tx, automation)  # its exits, now that it has runs
    return [results[place] for place in range(len(entrants))]


def misfits(
    tx: Tx, account_id: int, cues: Sequence[Trigger], some: Sequence[Signal]
) -> entry_rules.Verdicts:
    """For each signal, why none of the cues takes it. Only events can differ from their cues."""
    verdicts: entry_rules.Verdicts = [Refusal.OTHER_ORIGIN if one.data else None for one in some]
    judge = Evaluator(tx, account_id, [Subject(one.contact_id, one.data) for one in some])
    for cue in cues:
        named = [
            n
            for n, one in enumerate(some)
            if verdicts[n] and (cue.kind, cue.subject) == (one.kind, one.subject)
            if cue.origin in (None, one.origin)
        ]
        passed = judge.decide(cue.filter) if named and cue.filter else None
        for n in named:
            verdicts[n] = None if passed is None or passed[n] else Refusal.FILTERED
    return verdicts


def _rounds(items: Sequence[T], contact_of: Callable[[T], int]) -> Iterator[list[T]]:
    """Everyone's first, then everyone's second, and so on: order matters only within a contact."""
    rounds: defaultdict[int, list[T]] = defaultdict(list)
    seen: Counter[int] = Counter()
    for item in items:
        rounds[seen[contact_of(item)]].append(item)
        seen[contact_of(item)] += 1
    return iter(rounds.values())


def _exit(
    tx: Tx, automation: Automation, group: Sequence[Signal], caused_by: Collection[int]
) -> None:
    """During a pause a trigger comes here too, and restarts the contact's timer if there is one."""
    rules = automation.rules
    timed = debounce.among(tx, automation.id, [one.contact_id for one in group])
    with_timer = [one for one in group if one.contact_id in timed]
    alike = defaultdict(list)
    for signal in _fitting(tx, automation, rules.all_exits, group):
        is_event = signal.kind is SignalKind.EVENT
        reason = runs.ENDED_BY_EVENT + signal.subject if is_event else signal.kind
        alike[reason].append(signal.contact_id)
    for reason, contact_ids in alike.items():
        runs.end(tx, runs.live_ids(tx, automation.id, contact_ids), RunStatus.EXITED, reason)
        queued_mail.cancel_for_contacts(tx, automation.id, contact_ids, spared_runs=caused_by)
        if timed:
            debounce.cancel(tx, automation.id, contact_ids)
    _restart_timers(tx, automation, _fitting(tx, automation, rules.triggers, with_timer))


def _fitting(
    tx: Tx, automation: Automation, cues: Sequence[Trigger], some: Sequence[Signal]
) -> list[Signal]:
    """Returns the signals that one of the cues takes."""
    names = {(cue.kind, cue.subject) for cue in cues}
    named = [one for one in some if (one.kind, one.subject) in names]
    verdicts = misfits(tx, automation.account_id, cues, named)
    return [signal for signal, misfit in zip(named, verdicts, strict=True) if not misfit]


def _entrant(signal: Signal) -> Entrant:
    return Entrant(signal.contact_id, signal.trail, signal.data)


def _restart_timers(tx: Tx, automation: Automation, triggers: Sequence[Signal]) -> None:
    if quiet_time := automation.rules.quiet_time:
        for signal in triggers:
            due_at = quiet_time.after(signal.created_at, automation.zone)
            debounce.restart(tx, automation, _entrant(signal), due_at)


def _trigger(tx: Tx, automation: Automation, group: Sequence[Signal]) -> None:
    verdicts = misfits(tx, automation.account_id, automation.rules.triggers, group)
    _count(tx, automation, [one.contact_id for one in group], verdicts, again=True)
    fitting = [signal for signal, misfit in zip(group, verdicts, strict=True) if not misfit]
    entrants = [_entrant(one) for one in fitting]
    if group[0].kind is SignalKind.IN_SEGMENT:  # it comes with every change of a member
        known = entry_rules.have_entered(tx, automation, entrants)
        fresh = [one for one, was_in in zip(entrants, known, strict=True) if not was_in]
        enter(tx, automation, fresh, again=False)
    elif automation.rules.quiet_time:
        _restart_timers(tx, automation, fitting)
    else:
        enter(tx, automation, entrants)


def _enter_distinct(
    tx: Tx, automation: Automation, entrants: Sequence[Entrant], again: bool
) -> list[int | Refusal]:
    verdicts = entry_rules.verdicts(tx, automation, entrants)
    if automation.rules.when_looping is WhenLooping.ERROR:
        verdicts = [None if verdict is Refusal.LOOP else verdict for verdict in verdicts]
    _count(tx, automation, [one.contact_id for one in entrants], verdicts, again=again)
    admitted = [one for one, verdict in zip(entrants, verdicts, strict=True) if not verdict]
    run_ids = runs.start(tx, automation, admitted)
    for run_id, entrant in zip(run_ids, admitted, strict=True):
        if automation.id in entrant.trail and automation.first_step_id:
            _end_loop(tx, run_id, automation.first_step_id, entrant.trail)
    remaining = iter(run_ids)
    return [verdict or next(remaining) for verdict in verdicts]


def _end_loop(tx: Tx, run_id: int, step_id: int, trail: Sequence[int]) -> None:
    known = records.by_ids(tx, trail)
    names = ", ".join(f'"{known[one].name}"' for one in trail if one in known)
    detail = f"The contact came back with no wait in between, by way of {names}."
    run_log.add(tx, step_id, [LogRow(run_id, Outcome.ERROR, Ending.LOOP, detail[:500])])
    runs.end(tx, [run_id], RunStatus.ERROR, Ending.LOOP)


def _count(
    tx: Tx,
    automation: Automation,
    contact_ids: list[int],
    verdicts: entry_rules.Verdicts,
    *,
    again: bool,
) -> None:
    for reason in set(filter(None, verdicts)):
        ids = [n for n, verdict in zip(contact_ids, verdicts, strict=True) if verdict is reason]
        step_counts.refuse(tx, automation.id, ids, reason, again=again)
