"""Finds the sequence that a request names."""

from sendara.api.sequences.errors import missing
from sendara.api.sequences.fields import number_in
from sendara.automations.dialects.sequences import API
from sendara.automations.store import records
from sendara.automations.store.records import Automation, Shelf
from sendara.db import Tx
from sendara.web.request import Call

PATH = "/api/v1/sequences/{id}"


def shelf(call: Call) -> Shelf:
    return Shelf(call.caller, API)


def sequence_in_path(tx: Tx, call: Call) -> Automation:
    found = records.find(tx, shelf(call), number_in(call.path("id")))
    if found is None:
        raise missing("Sequence")
    return found
