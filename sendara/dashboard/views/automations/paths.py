"""Defines the URL paths of the automations' pages, and loads the automation that a path names."""

from sendara.accounts.audit import AuditEntry
from sendara.automations.editing import editor_state
from sendara.automations.editing.editor_state import EditorState
from sendara.automations.store.records import Automation
from sendara.core.ids import Kind
from sendara.dashboard.request import DashboardRequest
from sendara.db import Tx

HOME = "/automations"
PATH = HOME + "/{automation}"
NEW = HOME + "/new"


def load_state(tx: Tx, request: DashboardRequest) -> EditorState:
    """Loads the automation that the request's path names, or an empty one for a new automation."""
    is_made = "automation" in request.http.path_params
    return editor_state.of(tx, request.caller, request.id(Kind.AUTOMATION) if is_made else None)


def audit_entry(request: DashboardRequest, verb: str, automation: Automation) -> AuditEntry:
    path = request.path_to(Kind.AUTOMATION, automation.id)
    return AuditEntry(f"{verb} the automation “{automation.name}”", path)
