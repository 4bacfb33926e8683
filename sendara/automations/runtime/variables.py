"""Computes the variables for an automation's templates, but only those that a template reads."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from sendara.accounts import accounts
from sendara.accounts.accounts import Account
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact, History
from sendara.automations.runtime.step_context import StepContext
from sendara.automations.store.runs import Run
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.core.clock import Instant, format_seconds, to_datetime
from sendara.core.ids import Kind
from sendara.formats.addresses import parse_mailbox

Field = Callable[[Contact], Any]


def _attribute(*names: str) -> Field:
    """Returns a function that reads the first of the named attributes that a contact has."""
    return lambda contact: next(
        (contact.attributes[name] for name in names if name in contact.attributes), None
    )


def _time(instant: Instant | None) -> str | None:
    return None if instant is None else format_seconds(instant)


# Templates from other services have their own names for some of these.
_FIELDS: dict[str, Field] = {
    "email": lambda contact: contact.email,
    "phone": lambda contact: contact.phone_number,
    "first_name": lambda contact: contact.first_name,
    "last_name": lambda contact: contact.last_name,
    "name": lambda contact: f"{contact.first_name} {contact.last_name}".strip(),
    "tags": lambda contact: list(contact.tags),
    "attributes": lambda contact: contact.attributes,
    "custom_data": lambda contact: contact.attributes,
    "custom_properties": lambda contact: contact.attributes,
    "city": _attribute("city"),
    "state": _attribute("state"),
    "country": _attribute("country"),
    "postal_code": _attribute("postalCode", "postal_code"),
    "birthdate": _attribute("birthdate"),
    "is_active": lambda contact: contact.is_active,
    "source": lambda contact: contact.source or None,
    "ip_address": lambda contact: contact.ip_address or None,
    "subscribed_at": lambda contact: _time(contact.subscribed_at),
    "created_at": lambda contact: _time(contact.created_at),
}
_TOP_LEVEL_FIELDS = ("id", "name", "tags", "custom_data")


def for_runs(
    context: StepContext,
    language: Language,
    sources: Sequence[str],
    batch: Sequence[Run],
    people: Mapping[int, Contact] | None = None,
) -> dict[int, dict[str, Any]]:
    """Returns template variables by run id. Pass `people` if the contacts are already loaded."""
    people = people or people_of(context, batch)
    if not language.is_liquid:
        return {run.id: people[run.contact_id].variables for run in batch}
    scope = _Scope(context, language, sources, people)
    return {run.id: scope.values(run) for run in batch}


def people_of(context: StepContext, batch: Sequence[Run]) -> dict[int, Contact]:
    ids = [run.contact_id for run in batch]
    return {
        contact.id: contact
        for contact in contacts.by_ids(context.tx, context.automation.account_id, ids)
    }


def of_account(account: Account) -> dict[str, str]:
    brand = account.default_from and parse_mailbox(account.default_from).name
    return {"name": brand or account.name, "address": account.postal_address}


class _Scope:
    def __init__(
        self,
        context: StepContext,
        language: Language,
        sources: Sequence[str],
        people: Mapping[int, Contact],
    ) -> None:
        self._context = context
        self._people = people
        self._wanted = languages.fields_in(language, sources)
        self._shared = {name: make() for name, make in self._constants() if name in self._wanted}
        ids = context.tx.keyring.ids
        encode = ids.hex if language is Language.LIQUID_BRACKETS else ids.encode
        fields = _FIELDS | {
            "id": lambda contact: str(contact.id),
            "unsubscribed_at": lambda contact: _time(self._histories[contact.id].unsubscribed_at),
            "last_email_sent_at": lambda contact: _time(self._histories[contact.id].last_sent_at),
        }
        own_id: dict[str, Field] = {"id": lambda contact: encode(Kind.CONTACT, contact.id)}
        self._flat = {name: fields[name] for name in _TOP_LEVEL_FIELDS if name in self._wanted}
        self._objects = {
            name: self._picked(name, its_fields)
            for name, its_fields in (("contact", fields | own_id), ("subscriber", fields))
            if name in self._wanted
        }

    def values(self, run: Run) -> dict[str, Any]:
        contact = self._people[run.contact_id]
        values = {name: read(contact) for name, read in self._flat.items()}
        values |= contact.variables | self._shared
        for name, fields in self._objects.items():
            values[name] = {field: read(contact) for field, read in fields.items()}
        if "event" in self._wanted:
            values["event"] = self._picked("event", json.loads(run.data or "{}"))
        return values

    @cached_property
    def _histories(self) -> dict[int, History]:
        return contacts.histories(self._context.tx, self._people)

    def _picked(self, name: str, fields: Mapping[str, Any]) -> dict[str, Any]:
        wanted = self._wanted[name]
        return {key: value for key, value in fields.items() if wanted is None or key in wanted}

    def _constants(self) -> list[tuple[str, Callable[[], Any]]]:
        tx, automation, step = self._context.tx, self._context.automation, self._context.step
        now = to_datetime(tx.now).astimezone(automation.zone).replace(microsecond=0)
        public_id = tx.keyring.ids.encode(Kind.AUTOMATION, automation.id)
        return [
            ("now", now.isoformat),
            ("today", now.date().isoformat),
            ("account", self._account),
            ("flow", lambda: {"id": public_id, "number": automation.id, "name": automation.name}),
            ("step", lambda: {"key": step.step.key, "number": step.id, "label": step.step.label}),
        ]

    def _account(self) -> dict[str, str]:
        return of_account(accounts.get(self._context.tx, self._context.automation.account_id))
