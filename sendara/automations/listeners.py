"""Keeps what an automation listens for in step with its rules and its state."""

from sendara.audience import signals
from sendara.audience.signals import Listener, SignalKind
from sendara.automations import runs, watches
from sendara.automations.records import Automation
from sendara.db import Tx


def sync(tx: Tx, automation: Automation) -> None:
    """Triggers listen while it is active; exits also for as long as it has live runs."""
    rules, active = automation.rules, automation.is_active
    triggers = rules.triggers if active else ()
    exits = rules.exits if active or runs.any_live(tx, automation.id) else ()
    aspects = watches.sync(tx, automation, [*triggers, *exits])
    wanted = [Listener(SignalKind.CHANGED, aspect, is_exit=False) for aspect in aspects]
    wanted += [
        Listener(cue.kind, cue.subject, is_exit)
        for cues, is_exit in ((triggers, False), (exits, True))
        for cue in cues
        if cue.kind not in watches.KINDS
    ]
    signals.listen(tx, automation.account_id, automation.id, wanted)
