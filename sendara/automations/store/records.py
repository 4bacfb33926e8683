"""Reads stored automations, without their steps. The module `automations` changes them."""

from collections.abc import Collection
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from zoneinfo import ZoneInfo

from sendara.accounts.caller import Caller
from sendara.automations.model.graph import Rules, WhenStopped
from sendara.core.clock import Instant
from sendara.core.errors import Code, SendaraError, not_found
from sendara.core.ids import Kind
from sendara.db import Row, Tx

_SELECT = """SELECT m.*, a.timezone FROM automations m JOIN accounts a ON a.id = m.account_id
             WHERE m.status != 'deleted'"""
_IN_SCOPE = "m.account_id = :account AND m.api = coalesce(:api, m.api)"


class AutomationStatus(StrEnum):
    DRAFT = "draft"
    ACTIVE = "active"
    PAUSED = "paused"


@dataclass(frozen=True, slots=True)
class Automation:
    id: int
    account_id: int
    api: str  # which API lists it; the engine never reads this
    name: str
    status: AutomationStatus
    test_mode: bool
    rules: Rules
    zone: ZoneInfo
    first_step_id: int | None
    copy_of: int | None
    ends_runs_up_to: int  # runs with this id or a lower one are being ended
    started_at: Instant | None
    stopped_at: Instant | None
    created_at: Instant
    updated_at: Instant

    @property
    def is_active(self) -> bool:
        return self.status is AutomationStatus.ACTIVE

    @property
    def is_advancing(self) -> bool:
        """Returns whether the automation's runs move on.

        They do while it is active, and also while it is paused if its rules let runs continue.
        """
        return self.is_active or self.rules.when_stopped is WhenStopped.CONTINUE


@dataclass(frozen=True, slots=True)
class AutomationScope:
    """Selects the automations of the caller's account: one API's, or all if `api` is None."""

    caller: Caller
    api: str | None = None


def find(tx: Tx, scope: AutomationScope, automation_id: int | None) -> Automation | None:
    sql, account_id = f"{_SELECT} AND m.id = :id AND {_IN_SCOPE}", scope.caller.account_id
    row = tx.one(sql, id=automation_id, account=account_id, api=scope.api)
    return None if row is None else _automation(row)


def get(tx: Tx, scope: AutomationScope, automation_id: int) -> Automation:
    found = find(tx, scope, automation_id)
    if found is None:
        raise not_found("automation")
    return found


def referred_to(tx: Tx, account_id: int, public_id: str | None) -> Automation | None:
    """Finds an account's automation by the public id that a move step or overlap rule holds."""
    number = tx.keyring.ids.decode(Kind.AUTOMATION, public_id or "")
    return find(tx, AutomationScope(Caller(account_id)), number)


def named(tx: Tx, scope: AutomationScope, name_or_id: str) -> Automation:
    """Returns the automation with this name or id, or raises an error unless exactly one matches.

    The id may be in its usual public form or in hexadecimal.
    """
    ids = tx.keyring.ids
    number = ids.decode(Kind.AUTOMATION, name_or_id) or ids.from_hex(Kind.AUTOMATION, name_or_id)
    found = [
        automation
        for automation in every(tx, scope)
        if automation.id == number or automation.name == name_or_id
    ]
    if len(found) != 1:
        problem = "is the name of several automations" if found else "names no automation"
        message = f'"{name_or_id}" {problem}; `automations list` has the ids.'
        raise SendaraError(Code.NOT_FOUND, message)
    return found[0]


def every(tx: Tx, scope: AutomationScope) -> list[Automation]:
    """Returns all the automations in the scope, newest first."""
    sql = f"{_SELECT} AND {_IN_SCOPE} ORDER BY m.id DESC"
    return list(map(_automation, tx.all(sql, account=scope.caller.account_id, api=scope.api)))


def by_ids(tx: Tx, automation_ids: Collection[int]) -> dict[int, Automation]:
    if not automation_ids:
        return {}
    rows = tx.all(f"{_SELECT} AND m.id IN :ids ORDER BY m.id", ids=automation_ids)
    return {row["id"]: _automation(row) for row in rows}


# Parsed rules are cached, because the engine loads them again on each pass.
_rules = lru_cache(maxsize=256)(Rules.model_validate_json)


def _automation(row: Row) -> Automation:
    return Automation(
        id=row["id"],
        account_id=row["account_id"],
        api=row["api"],
        name=row["name"],
        status=AutomationStatus(row["status"]),
        test_mode=bool(row["test_mode"]),
        rules=_rules(row["rules"]),
        zone=ZoneInfo(row["timezone"]),
        first_step_id=row["first_step_id"],
        copy_of=row["copy_of"],
        ends_runs_up_to=row["ends_runs_up_to"],
        started_at=row["started_at"],
        stopped_at=row["stopped_at"],
        created_at=row["created_at"],
        updated_at=row["updated_at"],
    )
