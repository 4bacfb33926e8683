"""Starts, pauses and copies any API's automation, by that API's rules."""

from sendara.accounts.caller import Caller
from sendara.automations import automations, backfill, dialects, preflight
from sendara.automations.automations import Edit
from sendara.automations.store import records
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx

_COPY = " (copy)"
_MAX_NAME_LENGTH = 250


def can_take_existing(tx: Tx, automation: Automation) -> bool:
    return dialects.of(automation.api).takes_existing and not backfill.obstacle(tx, automation)


def start(tx: Tx, caller: Caller, automation_id: int, *, include_existing: bool) -> Automation:
    automation = records.get(tx, AutomationScope(caller), automation_id)
    dialect = dialects.of(automation.api)
    if not (automation.is_active or dialect.starts_unready) and preflight.of(tx, automation):
        raise SendaraError(Code.INVALID_STATE, "Fix the marked emails, then start the automation.")
    existing = include_existing and dialect.takes_existing
    return backfill.activate(
        tx,
        AutomationScope(caller),
        automation_id,
        include_existing=existing,
        keep_timers=dialect.keeps_timers,
    ).automation


def pause(tx: Tx, caller: Caller, automation_id: int, *, end_runs: bool) -> Automation:
    """Pauses an automation by its API's rules.

    An automation that is not active is left as it is.
    """
    scope, paused = AutomationScope(caller), AutomationStatus.PAUSED
    automation = records.get(tx, scope, automation_id)
    if not automation.is_active:
        return automation
    dialect = dialects.of(automation.api)
    ends = end_runs and dialect.ends_runs
    return automations.set_status(
        tx, scope, automation_id, paused, end_runs=ends, keep_timers=dialect.keeps_timers
    ).automation


def duplicate(tx: Tx, caller: Caller, automation_id: int) -> Automation:
    """Creates a draft copy of an automation, which belongs to the same API as the original."""
    original = records.get(tx, AutomationScope(caller), automation_id)
    scope = AutomationScope(caller, original.api)
    name = original.name[: _MAX_NAME_LENGTH - len(_COPY)] + _COPY
    made = automations.copy(tx, scope, original.id, name).automation
    rules = dialects.of(made.api).renamed(tx, made.id, name, made.rules)
    return automations.update(tx, scope, made.id, Edit(change_rules=lambda _: rules)).automation
