"""Contacts."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from sendara.accounts.keys import Scope
from sendara.addresses import Channel
from sendara.api.v1.fields import Flag, JsonObject, Model, Paging, Request, Time
from sendara.audience import contacts, editing, proofs
from sendara.audience.consent import Consent
from sendara.audience.editing import Changes
from sendara.audience.proofs import Act, Proof
from sendara.ids import Kind
from sendara.operations import activity
from sendara.sending.status import EventType
from sendara.sending.streams import Source
from sendara.web.call import Call
from sendara.web.fields import EmailOrEmpty, PhoneOrEmpty, Text
from sendara.web.routes import Routes

routes = Routes()


class Profile(Request):
    """An empty string clears an address or a name."""

    email: EmailOrEmpty | None = None
    phone_number: PhoneOrEmpty | None = None
    first_name: Text | None = None
    last_name: Text | None = None
    tags: list[Text] | None = None
    attributes: JsonObject | None = None

    def to_changes(self) -> Changes:
        return Changes(**dict(self))


class ContactRequest(Profile):
    device_token: Annotated[str, StringConstraints(max_length=4096)] | None = None
    email_consent: Consent | None = None
    sms_consent: Consent | None = None
    push_consent: Consent | None = None
    voice_consent: Consent | None = None
    is_active: Flag | None = None


class Contact(Model):
    id: str
    account_id: str
    email: str | None
    phone_number: str | None
    device_token: str | None
    first_name: str
    last_name: str
    attributes: dict[str, Any]
    tags: list[str]
    email_consent: Consent
    opted_out: bool = Field(description="Of email. A suppression hides this in `email_consent`.")
    sms_consent: Consent
    push_consent: Consent
    voice_consent: Consent
    is_active: bool
    created_at: Time
    updated_at: Time


class Contacts(Model):
    contacts: list[Contact]


class ContactUsage(Model):
    count: int
    limit: int = 0


class ActivityEvent(Model):
    type: EventType | Literal["email.received"]
    channel: Channel
    source: Source | Literal["inbound"]
    subject: str
    message_id: str
    occurred_at: Time


class Activity(Model):
    events: list[ActivityEvent]


class ConsentProof(Model):
    act: Act
    occurred_at: Time
    ip_address: str
    user_agent: str
    form_id: str | None
    form_name: str | None


class ConsentProofs(Model):
    consents: list[ConsentProof]


@routes.post("/v1/contacts", Scope.ADMIN, status=201)
async def create_contact(call: Call, body: ContactRequest) -> Contact:
    return present(call, await call.db.write(editing.create, call.caller, body.to_changes()))


@routes.get("/v1/contacts", Scope.READ)
async def list_contacts(call: Call, query: Paging) -> Contacts:
    found = await call.db.read(contacts.page, call.account_id, query.size(), query.start)
    return Contacts(contacts=[present(call, contact) for contact in found])


@routes.get("/v1/contacts/usage", Scope.READ)
async def get_contact_usage(call: Call) -> ContactUsage:
    """A limit of 0 is no limit."""
    return ContactUsage(count=await call.db.read(contacts.count, call.account_id))


@routes.get("/v1/contacts/{id}", Scope.READ)
async def get_contact(call: Call) -> Contact:
    contact_id = call.path_id(Kind.CONTACT)
    return present(call, await call.db.read(contacts.get, call.account_id, contact_id))


@routes.put("/v1/contacts/{id}", Scope.ADMIN)
async def update_contact(call: Call, body: ContactRequest) -> Contact:
    contact_id, changes = call.path_id(Kind.CONTACT), body.to_changes()
    return present(call, await call.db.write(editing.update, call.caller, contact_id, changes))


@routes.delete("/v1/contacts/{id}", Scope.ADMIN)
async def delete_contact(call: Call) -> None:
    await call.db.write(editing.delete, call.caller, call.path_id(Kind.CONTACT))


@routes.get("/v1/contacts/{id}/activity", Scope.READ)
async def list_contact_activity(call: Call, query: Paging) -> Activity:
    contact_id = call.path_id(Kind.CONTACT)
    found = await call.db.read(activity.newest, call.account_id, contact_id, query.size())
    return Activity(events=[ActivityEvent(**one._asdict()) for one in found])


@routes.get("/v1/contacts/{id}/consents", Scope.READ)
async def list_consent_proofs(call: Call) -> ConsentProofs:
    """When, from where and on which form the contact gave consent."""
    found = await call.db.read(proofs.of, call.account_id, call.path_id(Kind.CONTACT))
    return ConsentProofs(consents=[_proof(call, proof) for proof in found])


def _proof(call: Call, proof: Proof) -> ConsentProof:
    form_id = call.optional_id(Kind.FORM, proof.form_id)
    return ConsentProof(**proof._asdict() | {"form_id": form_id})


def present(call: Call, contact: contacts.Contact) -> Contact:
    return Contact(**contacts.shown(contact, call.db.keyring.ids))
