"""Handles the form that adds or edits a contact.

The form has no field for consent, so that a stale form cannot undo an opt-out.
"""

import csv
import io
from collections.abc import Mapping, Sequence
from contextlib import suppress
from hashlib import blake2b
from typing import Annotated, Any

from pydantic import BeforeValidator
from pydantic_core import from_json
from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.contacts import attribute_index, contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.lists import lists, members
from sendara.core.errors import changed_meanwhile, invalid
from sendara.core.ids import Kind
from sendara.dashboard.choices import static_list_options
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.audience.contact import PATH
from sendara.db import Tx, to_json
from sendara.formats import validation
from sendara.web.fields import EmailOrEmpty, PhoneOrEmpty, Text

views = Views()

_PLAIN = ("email", "phone_number", "first_name", "last_name")
_MAX_DEPTH = 30


def _read_tags(text: str) -> list[str]:
    """Splits comma-separated text into tags. A tag that holds a comma is written in quotes."""
    try:
        return next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])
    except csv.Error:
        raise ValueError("are too long") from None


def _digits(text: str) -> str:
    return "".join(char for char in text if char not in " -.()")


class ContactForm(Input):
    email: EmailOrEmpty = ""
    phone_number: Annotated[PhoneOrEmpty, BeforeValidator(_digits)] = ""
    first_name: Text = ""
    last_name: Text = ""
    tags: Annotated[Sequence[Text], BeforeValidator(_read_tags)] = ()
    names: list[str]
    values: list[str]
    list_ids: list[Text]
    seen: Text = ""

    def to_changes(self, old: Mapping[str, Any]) -> Changes:
        fields = self.model_dump(include=set(_PLAIN))
        return Changes(**fields, tags=self.tags, attributes=self._attributes(old))

    def _attributes(self, old: Mapping[str, Any]) -> dict[str, Any]:
        attributes = {}
        for typed_name, text in zip(self.names, self.values, strict=False):
            name = typed_name if typed_name in old else typed_name.strip()
            if name in old and text == _as_text(old[name]):
                attributes[name] = old[name]
            elif text and (not name or name in attributes):
                raise invalid("attributes", "Give each attribute a name of its own")
            elif text:
                attributes[name] = _typed(text, old.get(name))
        return attributes


@views.get("/contacts/new", Role.EDITOR)
async def new_contact(request: DashboardRequest) -> Response:
    return await _render(request, None, {})


@views.post("/contacts/new", Role.EDITOR, on_error=new_contact)
async def create_contact(request: DashboardRequest, body: ContactForm) -> Response:
    list_ids = [request.field_id(Kind.LIST, public_id, "list_ids") for public_id in body.list_ids]

    def create(tx: Tx) -> str:
        contact = editing.create(tx, request.caller, body.to_changes({}))
        for list_id in list_ids:
            members.add(tx, request.caller, list_id, contact.id)
        return request.path_to(Kind.CONTACT, contact.id)

    path = await request.change(lambda path: AuditEntry("Added a contact", path), create)
    return request.redirect(path, "The contact is added.")


@views.get(PATH + "/edit", Role.EDITOR)
async def edit_contact(request: DashboardRequest) -> Response:
    contact = await request.db.read(contacts.get, request.account_id, request.id(Kind.CONTACT))
    return await _render(request, contact, _values(contact))


@views.post(PATH + "/edit", Role.EDITOR, on_error=edit_contact)
async def save_contact(request: DashboardRequest, body: ContactForm) -> Response:
    contact_id = request.id(Kind.CONTACT)

    def save(tx: Tx) -> None:
        contact = contacts.get(tx, request.account_id, contact_id)
        if body.seen != _fingerprint(contact):
            raise changed_meanwhile()
        editing.update(tx, request.caller, contact_id, body.to_changes(contact.attributes))

    path = request.path_to(Kind.CONTACT, contact_id)
    await request.change(AuditEntry("Edited a contact", path), save)
    return request.redirect(path, "The contact is saved.")


async def _render(
    request: DashboardRequest, contact: Contact | None, values: dict[str, Any]
) -> Response:
    known = await request.db.read(lists.every, request.account_id)
    return request.page(
        "audience/contact_form.html",
        contact=contact,
        values=values,
        seen=contact and _fingerprint(contact),
        lists=static_list_options(request, known),
        attributes=await request.db.read(attribute_index.attributes_in_use, request.account_id),
    )


def _values(contact: Contact) -> dict[str, Any]:
    def quoted(tag: str) -> str:
        line = io.StringIO()
        csv.writer(line).writerow([tag])
        return line.getvalue().rstrip()

    return {
        **{name: getattr(contact, name) for name in _PLAIN},
        "tags": ", ".join(map(quoted, contact.tags)),
        "names": list(contact.attributes),
        "values": [_as_text(value) for value in contact.attributes.values()],
    }


def _fingerprint(contact: Contact) -> str:
    return blake2b(to_json(_values(contact)).encode(), digest_size=8).hexdigest()


def _as_text(value: Any) -> str:
    """Returns the text that the form would submit for an attribute that was left unedited.

    A one-line field drops line breaks. A value that is not text is written as JSON.
    """
    return value.replace("\n", "").replace("\r", "") if isinstance(value, str) else to_json(value)


def _typed(text: str, old: Any) -> Any:
    """Converts the text of an attribute's field to the value to store.

    If the old value was text, the new one is too. Otherwise the text is parsed as JSON, provided
    that the result is written the same way: `12` becomes a number, but `1.50` stays text. If the
    old value was a list or an object, any valid JSON is parsed.
    """
    with suppress(ValueError):
        value = from_json(text, allow_inf_nan=False)
        is_exact = to_json(value) == text and not isinstance(value, str)
        if not isinstance(old, str) and (is_exact or isinstance(old, dict | list)):
            validation.check_storable(value, max_depth=_MAX_DEPTH)
            return value
    return text
