"""Contacts."""

from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Flag, JsonObject, Model, Paging, Request, Time, TimeInput
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent, Statement
from sendara.audience.contacts import consent_proofs, contacts
from sendara.audience.contacts.consent_proofs import Act, Proof
from sendara.audience.lists import search
from sendara.audience.lists.search import Search
from sendara.core.clock import Instant
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.db.paging import Window
from sendara.formats.addresses import Channel
from sendara.operations import activity
from sendara.sending.status import EventType
from sendara.sending.streams import Source
from sendara.web.fields import Email, EmailOrEmpty, PhoneOrEmpty, Text
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

ConsentedAt = Annotated[
    TimeInput | None,
    Field(description="When the person agreed. It is kept as proof, and ends an earlier opt-out."),
]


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
    consented_at: ConsentedAt = None

    def to_stated_changes(self, now: Instant) -> Changes:
        """`consented_at` dates each consent that is `subscribed`. Alone, it is consent to email."""
        values = dict(self)
        consented_at = values.pop("consented_at")
        consents = (self.email_consent, self.sms_consent, self.push_consent, self.voice_consent)
        if not any(consents) and Statement(consented_at).time(now) is not None:
            values["email_consent"] = Consent.SUBSCRIBED
        statements = {
            channel: Statement(consented_at if wanted is Consent.SUBSCRIBED else None)
            for channel in Channel
            if (wanted := values.get(f"{channel}_consent"))
        }
        return Changes(**values, statements=statements)


class ContactQuery(Paging):
    email: Email | None = Field(None, description="The whole address, in any case.")
    search: Text = Field("", description="Each of its words is in an address or a name.")

    def page(self, tx: Tx, account_id: int) -> list[contacts.Contact]:
        email_hash = tx.keyring.hash_address(self.email) if self.email else None
        wanted = Search(email_hash=email_hash, text=self.search)
        return search.page(tx, account_id, wanted, Window(self.size(), True, offset=self.start))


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
    channel: Channel
    note: str | None = Field(description="How the person agreed, according to a statement.")
    recorded_by: str | None = Field(description="The dashboard user who made the statement.")


class ConsentProofs(Model):
    consents: list[ConsentProof]


@routes.post("/v1/contacts", Scope.ADMIN, status=201)
async def create_contact(request: ApiRequest, body: ContactRequest) -> Contact:
    changes = body.to_stated_changes(request.services.clock.now())
    return present(request, await request.db.write(editing.create, request.caller, changes))


@routes.get("/v1/contacts", Scope.READ)
async def list_contacts(request: ApiRequest, query: ContactQuery) -> Contacts:
    if request.http.query_params.get("email") == "":
        return Contacts(contacts=[])  # a look-up with an empty variable must not find someone else
    found = await request.db.read(query.page, request.account_id)
    return Contacts(contacts=[present(request, contact) for contact in found])


@routes.get("/v1/contacts/usage", Scope.READ)
async def get_contact_usage(request: ApiRequest) -> ContactUsage:
    """A limit of 0 is no limit."""
    return ContactUsage(count=await request.db.read(contacts.count, request.account_id))


@routes.get("/v1/contacts/{id}", Scope.READ)
async def get_contact(request: ApiRequest) -> Contact:
    contact_id = request.path_id(Kind.CONTACT)
    return present(request, await request.db.read(contacts.get, request.account_id, contact_id))


@routes.put("/v1/contacts/{id}", Scope.ADMIN)
async def update_contact(request: ApiRequest, body: ContactRequest) -> Contact:
    contact_id, changes = (
        request.path_id(Kind.CONTACT),
        body.to_stated_changes(request.services.clock.now()),
    )
    return present(
        request, await request.db.write(editing.update, request.caller, contact_id, changes)
    )


@routes.delete("/v1/contacts/{id}", Scope.ADMIN)
async def delete_contact(request: ApiRequest) -> None:
    await request.db.write(editing.delete, request.caller, request.path_id(Kind.CONTACT))


@routes.get("/v1/contacts/{id}/activity", Scope.READ)
async def list_contact_activity(request: ApiRequest, query: Paging) -> Activity:
    contact_id = request.path_id(Kind.CONTACT)
    found = await request.db.read(
        activity.newest, request.account_id, contact_id, query.start + query.size()
    )
    return Activity(events=[ActivityEvent(**one._asdict()) for one in found[query.start :]])


@routes.get("/v1/contacts/{id}/consents", Scope.READ)
async def list_consent_proofs(request: ApiRequest) -> ConsentProofs:
    """Lists the proofs of consent: the person's own acts, and statements that they agreed."""
    found = await request.db.read(
        consent_proofs.of, request.account_id, request.path_id(Kind.CONTACT)
    )
    return ConsentProofs(consents=[_proof(request, proof) for proof in found])


def _proof(request: ApiRequest, proof: Proof) -> ConsentProof:
    form_id = request.optional_id(Kind.FORM, proof.form_id)
    return ConsentProof(**proof._asdict() | {"form_id": form_id})


def present(request: ApiRequest, contact: contacts.Contact) -> Contact:
    return Contact(**contacts.shown(contact, request.db.keyring.ids))
