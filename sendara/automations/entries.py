"""Applies signals: they start runs and end them."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby

from sendara.audience.signals import Signal
from sendara.automations import automations, runs
from sendara.automations.automations import Automation, AutomationStatus
from sendara.automations.graph import Reentry
from sendara.automations.runs import Entry, RunStatus
from sendara.db import Tx


def apply(tx: Tx, pending: Sequence[Signal]) -> None:
    """In order, within each automation. A signal holds even if that has been paused since."""
    by_automation = defaultdict(list)
    for signal in pending:
        by_automation[signal.automation_id].append(signal)
    for automation in automations.by_ids(tx, set(by_automation)).values():
        for (is_exit, kind), alike in groupby(
            by_automation[automation.id], key=lambda signal: (signal.is_exit, signal.kind)
        ):
            if is_exit:
                ids = runs.live_ids(tx, automation.id, {signal.contact_id for signal in alike})
                runs.end(tx, ids, RunStatus.EXITED, kind)
            else:
                _enter(tx, automation, list(alike))
        if automation.status is not AutomationStatus.ACTIVE:
            automations.sync_listeners(tx, automation)


def _enter(tx: Tx, automation: Automation, triggers: list[Signal]) -> None:
    # A test run is an entry of its own, so it never uses up a contact's live one.
    entries = [Entry(one.contact_id, one.test_mode or automation.test_mode) for one in triggers]
    reentry = automation.rules.reentry
    if reentry is not Reentry.ALWAYS:
        earlier = runs.earlier(tx, automation.id, {entry.contact_id for entry in entries})
        barred = {entry for entry, live in earlier if live or reentry is Reentry.NEVER}
        entries = [entry for entry in dict.fromkeys(entries) if entry not in barred]
    runs.start(tx, automation.id, automation.first_step_id, entries)
