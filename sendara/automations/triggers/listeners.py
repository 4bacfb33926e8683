"""Keeps the signals that an automation listens for in line with its rules and its status."""

from sendara.audience.events import signals
from sendara.audience.events.signals import Listener, SignalKind
from sendara.automations.store import queued_mail, runs
from sendara.automations.store.records import Automation, AutomationStatus
from sendara.automations.triggers import debounce, polled_triggers
from sendara.db import Tx


def sync(tx: Tx, automation: Automation, *, is_simulated: bool = False) -> None:
    """Updates the signals that an automation listens for.

    An active automation listens for its triggers and its exits. A paused automation listens for its
    exits while it has active runs, queued mail or quiet-time timers. While it has timers it also
    listens for its triggers, which are then marked as exits so that they can restart a timer but
    cannot start a run.
    """
    rules, active = automation.rules, automation.is_active
    triggers = rules.triggers if active else ()
    has_work = active or runs.any_live(tx, automation.id) or queued_mail.has_any(tx, automation)
    exits = rules.all_exits if has_work else ()
    if not active and debounce.any_set(tx, automation.id):
        exits = (*rules.all_exits, *rules.triggers)
    watched = [*triggers, *exits]
    if automation.status is AutomationStatus.PAUSED:  # it still tracks imports without automations
        watched += [trigger for trigger in rules.triggers if trigger.kind is SignalKind.IN_SEGMENT]
    aspects = polled_triggers.sync(tx, automation, watched)
    if not is_simulated:
        polled_triggers.take_baselines(tx, automation)
    wanted = [Listener(SignalKind.CHANGED, aspect, is_exit=False) for aspect in aspects]
    wanted += [
        Listener(trigger.kind, trigger.subject, is_exit)
        for group, is_exit in ((triggers, False), (exits, True))
        for trigger in group
        if trigger.kind not in polled_triggers.KINDS
    ]
    signals.listen(tx, automation.account_id, automation.id, wanted)
