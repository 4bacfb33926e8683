"""Looks up the names of the lists, forms and other automations that an automation refers to."""

from dataclasses import dataclass
from typing import Self

from sendara.audience.lists import lists
from sendara.automations.store import records
from sendara.automations.store.records import AutomationScope
from sendara.core.ids import Ids, Kind
from sendara.dashboard.request import DashboardRequest
from sendara.db import Tx
from sendara.forms import forms


@dataclass(frozen=True, slots=True)
class Names:
    ids: Ids
    known: dict[str, str]  # by public id

    @classmethod
    def of(cls, tx: Tx, request: DashboardRequest) -> Self:
        ids, caller = tx.keyring.ids, request.caller
        named = [
            (Kind.LIST, contact_list.id, contact_list.name)
            for contact_list in lists.every(tx, caller.account_id)
        ]
        named += [(Kind.FORM, form.id, form.design.name) for form in forms.every(tx, caller)]
        named += [
            (Kind.AUTOMATION, automation.id, automation.name)
            for automation in records.every(tx, AutomationScope(caller))
        ]
        return cls(ids, {ids.encode(kind, number): name for kind, number, name in named})

    def quoted(self, noun: str, public_id: str | None) -> str:
        name = self.known.get(public_id or "")
        return f"“{name}”" if name else f"a missing {noun}"
