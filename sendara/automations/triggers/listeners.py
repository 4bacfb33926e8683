"""Keeps what an automation listens for in step with its rules and its state."""

from sendara.audience import signals
from sendara.audience.signals import Listener, SignalKind
from sendara.automations import queued_mail, quiet, runs, watches
from sendara.automations.records import Automation, AutomationStatus
from sendara.db import Tx


def sync(tx: Tx, automation: Automation, *, is_simulated: bool = False) -> None:
    """Triggers listen while it is active; exits also while it has live runs, mail or timers.

    During a pause, triggers listen as exits do, so that they can restart a timer but start nothing.
    """
    rules, active = automation.rules, automation.is_active
    triggers = rules.triggers if active else ()
    has_work = active or runs.any_live(tx, automation.id) or queued_mail.has_any(tx, automation)
    exits = rules.all_exits if has_work else ()
    if not active and quiet.any_set(tx, automation.id):
        exits = (*rules.all_exits, *rules.triggers)
    watched = [*triggers, *exits]
    if automation.status is AutomationStatus.PAUSED:  # it still notes who is imported quietly
        watched += [cue for cue in rules.triggers if cue.kind is SignalKind.IN_SEGMENT]
    aspects = watches.sync(tx, automation, watched)
    if not is_simulated:
        watches.take_baselines(tx, automation)
    wanted = [Listener(SignalKind.CHANGED, aspect, is_exit=False) for aspect in aspects]
    wanted += [
        Listener(cue.kind, cue.subject, is_exit)
        for cues, is_exit in ((triggers, False), (exits, True))
        for cue in cues
        if cue.kind not in watches.KINDS
    ]
    signals.listen(tx, automation.account_id, automation.id, wanted)
