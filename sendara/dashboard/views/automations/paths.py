"""The paths of an automation's pages: which automation one names, and the log's link to it."""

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


def sketch_of(tx: Tx, request: DashboardRequest) -> EditorState:
    """The path's, or under `NEW` an empty one."""
    is_made = "automation" in request.http.path_params
    return editor_state.of(tx, request.caller, request.id(Kind.AUTOMATION) if is_made else None)


def deed(request: DashboardRequest, verb: str, automation: Automation) -> AuditEntry:
    path = request.path_to(Kind.AUTOMATION, automation.id)
    return AuditEntry(f"{verb} the automation “{automation.name}”", path)
