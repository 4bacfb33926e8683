"""The paths of an automation's pages: which automation one names, and the log's link to it."""

from sendara.accounts.audit import Deed
from sendara.automations.editing import sketches
from sendara.automations.editing.sketches import Sketch
from sendara.automations.records import Automation
from sendara.dashboard.visit import Visit
from sendara.db import Tx
from sendara.ids import Kind

HOME = "/automations"
PATH = HOME + "/{automation}"
NEW = HOME + "/new"


def sketch_of(tx: Tx, visit: Visit) -> Sketch:
    """The path's, or under `NEW` an empty one."""
    is_made = "automation" in visit.request.path_params
    return sketches.of(tx, visit.caller, visit.id(Kind.AUTOMATION) if is_made else None)


def deed(visit: Visit, verb: str, automation: Automation) -> Deed:
    path = visit.path_to(Kind.AUTOMATION, automation.id)
    return Deed(f"{verb} the automation “{automation.name}”", path)
