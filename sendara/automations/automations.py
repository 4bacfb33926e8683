"""Creates, edits, starts, stops and deletes automations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sendara.audience.events import signals
from sendara.automations.live_edits import run_mover
from sendara.automations.live_edits.rerouting import Choices, Fate, Rerouting
from sendara.automations.model.graph import CHANNELS, Graph, Rules, Step, WhenStepRemoved
from sendara.automations.runtime import send_step
from sendara.automations.store import queued_mail, records, runs, steps
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.automations.triggers import debounce, listeners, polled_triggers
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx, chunked_writes, restores
from sendara.sending import channels
from sendara.sending.queue import outbox
from sendara.webhooks import step_requests

CHANGED = "automations"
DELETED = "deleted automations"

_CANCEL_BATCH_SIZE = 500
_CHILD_TABLES = ("watched_contacts", "held_contacts", "refusals", "quiet_timers")
_FATES = {
    WhenStepRemoved.GO_ON: Fate.GOES_ON,
    WhenStepRemoved.CANCEL: Fate.LEAVES,
    WhenStepRemoved.COMPLETE: Fate.COMPLETES_WHEN_DUE,
}


@dataclass(frozen=True, slots=True)
class Overview:
    automation: Automation
    steps: list[Step]
    live_runs: int
    blocked_runs: dict[str, int]  # by reason
    hold_reason: str | None


@dataclass(frozen=True, slots=True)
class Edit:
    """A change to an automation. A field that is None leaves that part as it is."""

    name: str | None = None
    # A function, so that a partial change applies to the rules as they are in the transaction.
    change_rules: Callable[[Rules], Rules] | None = None
    steps: Sequence[Step] | None = None
    on_removal: Fate | None = None  # for the runs on removed steps, in place of the policy's
    choices: Choices = field(default_factory=dict)
    # Whether the present members enter, if a running automation gains a segment as its trigger.
    include_existing: bool = False

    def rules_after(self, automation: Automation) -> Rules:
        return self.change_rules(automation.rules) if self.change_rules else automation.rules


def create(
    tx: Tx, scope: AutomationScope, name: str, graph: Graph, copy_of: int | None = None
) -> Overview:
    automation_id = tx.insert(
        "automations",
        account_id=scope.caller.account_id,
        api=scope.api,
        name=name,
        status=AutomationStatus.DRAFT,
        test_mode=scope.caller.test_mode,
        rules=graph.rules.model_dump_json(),
        copy_of=copy_of,
        created_at=tx.now,
        updated_at=tx.now,
    )
    return update(tx, scope, automation_id, Edit(steps=graph.steps))


def copy(tx: Tx, scope: AutomationScope, automation_id: int, name: str) -> Overview:
    """Creates a draft automation with the same rules and steps as the original, and no runs."""
    rules = records.get(tx, scope, automation_id).rules
    graph = Graph(rules=rules, steps=tuple(steps.of(tx, automation_id)))
    return create(tx, scope, name, graph, copy_of=automation_id)


def update(tx: Tx, scope: AutomationScope, automation_id: int, edit: Edit) -> Overview:
    current = records.get(tx, scope, automation_id)
    rules = edit.rules_after(current)
    if edit.steps is not None:
        routes = rerouting_of(tx, current, edit).routes(edit.choices)
        targets = {key: route.target for key, route in routes.items()}
        first_step_id = steps.replace(tx, automation_id, edit.steps, targets)
        tx.update("automations", automation_id, first_step_id=first_step_id)
        run_mover.schedule(tx, automation_id, routes)
    runs.retry_blocked(tx, automation_id)
    name = edit.name or current.name
    changed = _change(tx, scope, automation_id, name=name, rules=rules.model_dump_json())
    added = added_segments(current, rules)
    if edit.include_existing:  # with none added, it means those that an earlier edit added
        polled_triggers.release_members(tx, automation_id, added or rules.segments)
    else:
        polled_triggers.hold_members(tx, changed.automation, added)
    return changed


def rerouting_of(tx: Tx, automation: Automation, edit: Edit) -> Rerouting:
    """Returns the comparison of an automation's stored steps with the steps after an edit."""
    known = steps.every(tx, automation.id)
    old, removed = (
        [stored.step for stored in known if stored.is_removed is gone] for gone in (False, True)
    )
    on_removal = edit.on_removal or _FATES[edit.rules_after(automation).when_step_removed]
    return Rerouting(old, removed, edit.steps or (), on_removal)


def added_segments(automation: Automation, rules: Rules) -> set[str]:
    """Returns the ids of the segments that gain an "is in a segment" trigger with `rules`.

    The result is empty unless the automation is active.
    """
    return rules.segments - automation.rules.segments if automation.is_active else set()


def set_status(
    tx: Tx,
    scope: AutomationScope,
    automation_id: int,
    status: AutomationStatus,
    *,
    end_runs: bool = False,
    keep_timers: bool = True,
) -> Overview:
    """Starts or pauses an automation, and ends its runs if `end_runs` is set.

    Without `keep_timers`, its quiet-time timers are cancelled. They are cancelled on a start as
    well as on a pause, because a trigger that came just before the pause may have been applied, and
    have set its timer, during the pause.
    """
    current = records.get(tx, scope, automation_id)
    columns: dict[str, object] = {"status": status}
    if status is AutomationStatus.ACTIVE and not current.is_active:
        check_channels(tx, current)
        polled_triggers.sweep_members_again(tx, automation_id)
        columns["started_at"] = tx.now
    elif status is not AutomationStatus.ACTIVE and current.is_active:
        columns["stopped_at"] = tx.now
    if end_runs or not keep_timers:
        debounce.cancel_all(tx, automation_id)
        columns["backfilled_to"] = None
    if end_runs:
        signals.drop_for(tx, automation_id)
        columns["ends_runs_up_to"] = runs.newest_id(tx)
    changed = _change(tx, scope, automation_id, **columns)
    if end_runs:
        queued_mail.cancel_all(tx, current)
    return changed


def check_channels(tx: Tx, automation: Automation) -> None:
    """Raises an error if the automation has a step that sends on a channel that is not set up.

    A test automation passes the check.
    """
    used = {CHANNELS.get(step.action.type) for step in steps.of(tx, automation.id)}
    for channel in sorted(filter(None, used)):
        if not automation.test_mode and (setting := channels.missing_setting(tx, channel)):
            message = f"This automation sends by {channel}, which is not set up. Set {setting}."
            raise SendaraError(Code.INVALID_STATE, message)


def delete(tx: Tx, scope: AutomationScope, automation_id: int) -> None:
    """Marks an automation as deleted, which stops it at once.

    `sweep` later cancels its queued mail and removes its runs.
    """
    automation = records.get(tx, scope, automation_id)
    tx.update("automations", automation_id, status="deleted")
    outbox.hold(tx, queued_mail.stream_ids(tx, automation.account_id, automation_id), held=True)
    step_requests.cancel(tx, steps.every_id(tx, automation_id))
    signals.listen(tx, automation.account_id, automation_id, [])
    tx.wake(DELETED)


def sweep(tx: Tx) -> Instant | None:
    """Cleans up one batch after a deleted automation, and returns when to run again.

    It cancels the automation's queued mail, and then deletes the rows that belong to the
    automation. Sent mail is kept.
    """
    row = tx.one("SELECT id, account_id FROM automations WHERE status = 'deleted' LIMIT 1")
    if row is None:
        return None
    stream_ids = queued_mail.stream_ids(tx, row["account_id"], row["id"])
    if outbox.cancel_some(tx, stream_ids, _CANCEL_BATCH_SIZE):
        return tx.now
    outbox.hold(tx, stream_ids, held=False)  # mail in flight may yet come back to the queue
    if any(
        chunked_writes.delete_some(tx, table, "automation_id", row["id"]) for table in _CHILD_TABLES
    ):
        return tx.now
    return chunked_writes.sweep(tx, "automations", "runs", "automation_id", row["id"])


def overview(tx: Tx, scope: AutomationScope, automation_id: int) -> Overview:
    return _overview(tx, records.get(tx, scope, automation_id))


def overviews(tx: Tx, scope: AutomationScope) -> list[Overview]:
    return [_overview(tx, automation) for automation in records.every(tx, scope)]


def hold_reason(tx: Tx, automation: Automation) -> str | None:
    """Returns why an automation that should be running is held, or None if it is not held.

    Automations are held after the database has been restored from a backup.
    """
    if not restores.holding(tx):
        return None
    is_finishing = automation.is_advancing and runs.any_live(tx, automation.id)
    return restores.HOLD_REASON if automation.is_active or is_finishing else None


def _overview(tx: Tx, automation: Automation) -> Overview:
    return Overview(
        automation=automation,
        steps=steps.of(tx, automation.id),
        live_runs=runs.count_live(tx, automation.id),
        blocked_runs=runs.count_blocked(tx, automation.id),
        hold_reason=hold_reason(tx, automation),
    )


def _change(tx: Tx, scope: AutomationScope, automation_id: int, **columns: object) -> Overview:
    tx.update("automations", automation_id, updated_at=tx.now, **columns)
    changed = records.get(tx, scope, automation_id)
    run_mover.evict_some(tx, changed)
    listeners.sync(tx, changed)
    stream_ids = queued_mail.stream_ids(tx, changed.account_id, automation_id)
    send_step.pin(tx, changed, stream_ids)
    outbox.hold(tx, stream_ids, held=not changed.is_advancing)
    tx.wake(CHANGED)
    return _overview(tx, changed)
