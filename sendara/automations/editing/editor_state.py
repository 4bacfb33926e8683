"""Loads an automation as the editor holds it: as a flow's document, whichever API owns it."""

from dataclasses import dataclass
from hashlib import blake2b
from typing import Any
from zoneinfo import ZoneInfo

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.automations import dialects
from sendara.automations.dialects import flows
from sendara.automations.dialects.dialect import Dialect
from sendara.automations.flows import document
from sendara.automations.model.graph import Graph, Rules
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.db import Tx


@dataclass(frozen=True, slots=True)
class EditorState:
    automation: Automation  # its id is 0 if it has not been saved yet
    dialect: Dialect
    stored: Graph
    shown: Graph
    document: dict[str, Any]

    @property
    def version(self) -> str:
        """Returns a hash of the automation's name, rules and steps.

        Starting or pausing the automation does not change the hash.
        """
        text = self.automation.name + self.stored.model_dump_json()
        return blake2b(text.encode(), digest_size=12).hexdigest()

    @property
    def is_locked(self) -> bool:
        return self.automation.is_active and not self.dialect.edits_live


def of(tx: Tx, caller: Caller, automation_id: int | None) -> EditorState:
    """Loads an automation for the editor. Without an id, returns the state of a new, empty flow."""
    automation = (
        _new_flow(tx, caller)
        if automation_id is None
        else records.get(tx, AutomationScope(caller), automation_id)
    )
    dialect = dialects.of(automation.api)
    stored = Graph(rules=automation.rules, steps=tuple(steps.of(tx, automation.id)))
    shown = dialect.shown(stored)
    flow = document.from_graph(tx.keyring.ids, automation.name, shown.rules, list(shown.steps))
    return EditorState(automation, dialect, stored, shown, document.to_file(flow))


def _new_flow(tx: Tx, caller: Caller) -> Automation:
    return Automation(
        id=0,
        account_id=caller.account_id,
        api=flows.API,
        name="",
        status=AutomationStatus.DRAFT,
        test_mode=caller.test_mode,
        rules=Rules(),
        zone=ZoneInfo(accounts.get(tx, caller.account_id).timezone),
        first_step_id=None,
        copy_of=None,
        ends_runs_up_to=0,
        started_at=None,
        stopped_at=None,
        created_at=tx.now,
        updated_at=tx.now,
    )
