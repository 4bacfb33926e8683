"""Finds the sequence that a request names."""

from sendara.api.sequences.errors import missing
from sendara.api.sequences.fields import number_in
from sendara.automations.dialects.sequences import API
from sendara.automations.store import records
from sendara.automations.store.records import Automation, AutomationScope
from sendara.db import Tx
from sendara.web.request import ApiRequest

PATH = "/api/v1/sequences/{id}"


def scope_of(request: ApiRequest) -> AutomationScope:
    return AutomationScope(request.caller, API)


def sequence_in_path(tx: Tx, request: ApiRequest) -> Automation:
    found = records.find(tx, scope_of(request), number_in(request.path("id")))
    if found is None:
        raise missing("Sequence")
    return found
