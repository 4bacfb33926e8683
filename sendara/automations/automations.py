"""Stores automations, starts and stops them, and keeps their listeners in step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from sendara.accounts.caller import Caller
from sendara.audience import lists, signals
from sendara.audience.signals import Listener, SignalKind
from sendara.automations import runs, steps
from sendara.automations.graph import Cue, Graph, Rules, Step, WhenStopped
from sendara.clock import Instant
from sendara.db import Row, Tx, sweeping
from sendara.errors import invalid, not_found
from sendara.sending import outbox, streams
from sendara.sending.streams import Source

CHANGED = "automations"
DELETED = "deleted automations"

_CANCELLED_AT_ONCE = 500


class AutomationStatus(StrEnum):
    DRAFT = "draft"
    ACTIVE = "active"
    PAUSED = "paused"


@dataclass(frozen=True, slots=True)
class Automation:
    id: int
    account_id: int
    name: str
    status: AutomationStatus
    test_mode: bool
    rules: Rules
    first_step_id: int | None
    created_at: Instant
    updated_at: Instant

    @property
    def is_advancing(self) -> bool:
        """Whether its runs move."""
        return (
            self.status is AutomationStatus.ACTIVE
            or self.rules.when_stopped is WhenStopped.CONTINUE
        )


@dataclass(frozen=True, slots=True)
class Overview:
    automation: Automation
    steps: list[Step]
    live_runs: int
    blocked_runs: dict[str, int]  # by reason


@dataclass(frozen=True, slots=True)
class Shelf:
    """The automations of one account that one API shows."""

    caller: Caller
    api: str


@dataclass(frozen=True, slots=True)
class Edit:
    """None keeps a part."""

    name: str | None = None
    # A function, so that a partial change applies to the rules as they are in the transaction.
    change_rules: Callable[[Rules], Rules] | None = None
    steps: Sequence[Step] | None = None


def create(tx: Tx, shelf: Shelf, name: str, graph: Graph) -> Overview:
    _check_triggers(tx, shelf.caller, graph.rules.triggers)
    automation_id = tx.insert(
        "automations",
        account_id=shelf.caller.account_id,
        api=shelf.api,
        name=name,
        status=AutomationStatus.DRAFT,
        test_mode=shelf.caller.test_mode,
        rules=graph.rules.model_dump_json(),
        created_at=tx.now,
        updated_at=tx.now,
    )
    return update(tx, shelf, automation_id, Edit(steps=graph.steps))


def update(tx: Tx, shelf: Shelf, automation_id: int, edit: Edit) -> Overview:
    current = _changeable(tx, shelf, automation_id)
    rules = edit.change_rules(current.rules) if edit.change_rules else current.rules
    _check_triggers(
        tx, shelf.caller, [c for c in rules.triggers if c not in current.rules.triggers]
    )
    if edit.steps is not None:
        first_step_id = steps.replace(tx, automation_id, edit.steps)
        tx.update("automations", automation_id, first_step_id=first_step_id)
    runs.retry_blocked(tx, automation_id)
    name = edit.name or current.name
    return _change(tx, shelf, automation_id, name=name, rules=rules.model_dump_json())


def set_status(tx: Tx, shelf: Shelf, automation_id: int, status: AutomationStatus) -> Overview:
    _changeable(tx, shelf, automation_id)
    return _change(tx, shelf, automation_id, status=status)


def delete(tx: Tx, shelf: Shelf, automation_id: int) -> None:
    """It stops at once; `sweep` cancels its queued mail and removes its runs afterwards."""
    automation = _changeable(tx, shelf, automation_id)
    tx.update("automations", automation_id, status="deleted")
    outbox.hold(tx, _stream_ids(tx, automation.account_id, automation_id), held=True)
    signals.listen(tx, automation.account_id, automation_id, [])
    tx.wake(DELETED)


def sweep(tx: Tx) -> Instant | None:
    row = tx.one("SELECT id, account_id FROM automations WHERE status = 'deleted' LIMIT 1")
    if row is None:
        return None
    stream_ids = _stream_ids(tx, row["account_id"], row["id"])
    if outbox.cancel_some(tx, stream_ids, _CANCELLED_AT_ONCE):
        return tx.now
    outbox.hold(tx, stream_ids, held=False)  # what was in flight may yet come back to the queue
    return sweeping.sweep(tx, "automations", "runs", "automation_id", row["id"])


def get(tx: Tx, shelf: Shelf, automation_id: int) -> Automation:
    row = tx.one(
        """SELECT * FROM automations
           WHERE id = :id AND account_id = :account AND api = :api AND status != 'deleted'""",
        id=automation_id,
        account=shelf.caller.account_id,
        api=shelf.api,
    )
    if row is None:
        raise not_found("automation")
    return _automation(row)


def overview(tx: Tx, shelf: Shelf, automation_id: int) -> Overview:
    return Overview(
        automation=get(tx, shelf, automation_id),
        steps=steps.of(tx, automation_id),
        live_runs=runs.count_live(tx, automation_id),
        blocked_runs=runs.count_blocked(tx, automation_id),
    )


def overviews(tx: Tx, shelf: Shelf) -> list[Overview]:
    ids = tx.column(
        """SELECT id FROM automations
           WHERE account_id = :account AND api = :api AND status != 'deleted' ORDER BY id DESC""",
        account=shelf.caller.account_id,
        api=shelf.api,
    )
    return [overview(tx, shelf, automation_id) for automation_id in ids]


def by_ids(tx: Tx, automation_ids: set[int]) -> dict[int, Automation]:
    rows = tx.all(
        "SELECT * FROM automations WHERE id IN :ids AND status != 'deleted'", ids=automation_ids
    )
    return {row["id"]: _automation(row) for row in rows}


def sync_listeners(tx: Tx, automation: Automation) -> None:
    """Triggers listen while it is active; exits also for as long as it has live runs."""
    active = automation.status is AutomationStatus.ACTIVE
    triggers = automation.rules.triggers if active else ()
    exits = automation.rules.exits if active or runs.any_live(tx, automation.id) else ()
    listeners = [Listener(cue.kind, cue.subject, is_exit=False) for cue in triggers]
    listeners += [Listener(cue.kind, cue.subject, is_exit=True) for cue in exits]
    signals.listen(tx, automation.account_id, automation.id, listeners)


def _changeable(tx: Tx, shelf: Shelf, automation_id: int) -> Automation:
    automation = get(tx, shelf, automation_id)
    shelf.caller.guard_live("change a live automation", test_mode=automation.test_mode)
    return automation


def _change(tx: Tx, shelf: Shelf, automation_id: int, **columns: object) -> Overview:
    tx.update("automations", automation_id, updated_at=tx.now, **columns)
    changed = overview(tx, shelf, automation_id)
    sync_listeners(tx, changed.automation)
    stream_ids = _stream_ids(tx, shelf.caller.account_id, automation_id)
    outbox.hold(tx, stream_ids, held=not changed.automation.is_advancing)
    tx.wake(CHANGED)
    return changed


def _stream_ids(tx: Tx, account_id: int, automation_id: int) -> list[int]:
    keys = [str(step_id) for step_id in steps.every_id(tx, automation_id)]
    return streams.ids_of(tx, account_id, Source.AUTOMATION, keys)


def _check_triggers(tx: Tx, caller: Caller, triggers: Sequence[Cue]) -> None:
    for cue in triggers:
        if cue.kind is SignalKind.LIST_JOINED and not lists.find(
            tx, caller.account_id, int(cue.subject)
        ):
            raise invalid("trigger_config.list_id", "names no list of this account")
        if cue.kind is SignalKind.FORM_SIGNED and not tx.one(
            "SELECT 1 FROM forms WHERE id = :id AND account_id = :account",
            id=int(cue.subject),
            account=caller.account_id,
        ):
            raise invalid("trigger_config.form_id", "names no form of this account")


def _automation(row: Row) -> Automation:
    return Automation(
        id=row["id"],
        account_id=row["account_id"],
        name=row["name"],
        status=AutomationStatus(row["status"]),
        test_mode=bool(row["test_mode"]),
        rules=Rules.model_validate_json(row["rules"]),
        first_step_id=row["first_step_id"],
        created_at=row["created_at"],
        updated_at=row["updated_at"],
    )
