"""Keeps what an automation listens for in step with its rules and its state."""

from sendara.audience.events import signals
from sendara.audience.events.signals import Listener, SignalKind
from sendara.automations.store import queued_mail, runs
from sendara.automations.store.records import Automation, AutomationStatus
from sendara.automations.triggers import debounce, polled_triggers
from sendara.db import Tx


def sync(tx: Tx, automation: Automation, *, is_simulated: bool = False) -> None:
    """Triggers listen while it is active; exits also while it has live runs, mail or timers.

    During a pause, triggers listen as exits do, so that they can restart a timer but start nothing.
    """
    rules, active = automation.rules, automation.is_active
    triggers = rules.triggers if active else ()
    has_work = active or runs.any_live(tx, automation.id) or queued_mail.has_any(tx, automation)
    exits = rules.all_exits if has_work else ()
    if not active and debounce.any_set(tx, automation.id):
        exits = (*rules.all_exits, *rules.triggers)
    watched = [*triggers, *exits]
    if automation.status is AutomationStatus.PAUSED:  # it still notes who is imported quietly
        watched += [cue for cue in rules.triggers if cue.kind is SignalKind.IN_SEGMENT]
    aspects = polled_triggers.sync(tx, automation, watched)
    if not is_simulated:
        polled_triggers.take_baselines(tx, automation)
    wanted = [Listener(SignalKind.CHANGED, aspect, is_exit=False) for aspect in aspects]
    wanted += [
        Listener(cue.kind, cue.subject, is_exit)
        for cues, is_exit in ((triggers, False), (exits, True))
        for cue in cues
        if cue.kind not in polled_triggers.KINDS
    ]
    signals.listen(tx, automation.account_id, automation.id, wanted)
