"""The paths of an automation's pages: which automation one names, and the log's link to it."""

from sendara.accounts.audit import Deed
from sendara.automations.editing import editor_state
from sendara.automations.editing.editor_state import Sketch
from sendara.automations.store.records import Automation
from sendara.core.ids import Kind
from sendara.dashboard.request import Visit
from sendara.db import Tx

HOME = "/automations"
PATH = HOME + "/{automation}"
NEW = HOME + "/new"


def sketch_of(tx: Tx, visit: Visit) -> Sketch:
    """The path's, or under `NEW` an empty one."""
    is_made = "automation" in visit.request.path_params
    return editor_state.of(tx, visit.caller, visit.id(Kind.AUTOMATION) if is_made else None)


def deed(visit: Visit, verb: str, automation: Automation) -> Deed:
    path = visit.path_to(Kind.AUTOMATION, automation.id)
    return Deed(f"{verb} the automation “{automation.name}”", path)
