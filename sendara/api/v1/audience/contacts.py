"""Serves the routes for contacts, their activity and their proofs of consent."""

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
    Field(
        description="When the person gave consent. The time is stored as proof, and the consent "
        "ends any opt-out from before that time."
    ),
]


class Profile(Request):
    """A contact's details. An empty string clears an email address, a phone number or a name."""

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
        """Returns the contact's changes, with a statement of consent for each consent field set.

        `consented_at` is the time of every consent that is set to `subscribed`. A request that has
        `consented_at` and no consent field counts as consent to email.
        """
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


class ContactSearchQuery(Paging):
    email: Email | None = Field(
        None, description="Finds the contact with exactly this address, ignoring case."
    )
    search: Text = Field(
        "", description="Finds contacts that have each of these words in an address or a name."
    )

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
    opted_out: bool = Field(
        description="Whether the contact has opted out of marketing email. Unlike "
        "`email_consent`, this shows the opt-out even while the address is suppressed."
    )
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


class ContactActivity(Model):
    events: list[ActivityEvent]


class ConsentProof(Model):
    act: Act
    occurred_at: Time
    ip_address: str
    user_agent: str
    form_id: str | None
    form_name: str | None
    channel: Channel
    note: str | None = Field(
        description="How the person gave consent, as noted by whoever recorded it."
    )
    recorded_by: str | None = Field(description="The dashboard user who recorded the consent.")


class ConsentProofs(Model):
    consents: list[ConsentProof]


@routes.post("/v1/contacts", Scope.ADMIN, status=201)
async def create_contact(request: ApiRequest, body: ContactRequest) -> Contact:
    changes = body.to_stated_changes(request.services.clock.now())
    return present(request, await request.db.write(editing.create, request.caller, changes))


@routes.get("/v1/contacts", Scope.READ)
async def list_contacts(request: ApiRequest, query: ContactSearchQuery) -> Contacts:
    if request.http.query_params.get("email") == "":
        # A client that looks up an empty address by mistake must not get some other contact.
        return Contacts(contacts=[])
    found = await request.db.read(query.page, request.account_id)
    return Contacts(contacts=[present(request, contact) for contact in found])


@routes.get("/v1/contacts/usage", Scope.READ)
async def get_contact_usage(request: ApiRequest) -> ContactUsage:
    """Returns the number of contacts in the account. `limit` is 0, which means unlimited."""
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
async def list_contact_activity(request: ApiRequest, query: Paging) -> ContactActivity:
    contact_id = request.path_id(Kind.CONTACT)
    found = await request.db.read(
        activity.newest, request.account_id, contact_id, query.start + query.size()
    )
    return ContactActivity(
        events=[ActivityEvent(**event._asdict()) for event in found[query.start :]]
    )


@routes.get("/v1/contacts/{id}/consents", Scope.READ)
async def list_consent_proofs(request: ApiRequest) -> ConsentProofs:
    """Lists the contact's proofs of consent, newest first.

    A proof is either the person's own action, such as a signup, or a statement by an app or a user
    that the person agreed.
    """
    found = await request.db.read(
        consent_proofs.of, request.account_id, request.path_id(Kind.CONTACT)
    )
    return ConsentProofs(consents=[_proof(request, proof) for proof in found])


def _proof(request: ApiRequest, proof: Proof) -> ConsentProof:
    form_id = request.optional_id(Kind.FORM, proof.form_id)
    return ConsentProof(**proof._asdict() | {"form_id": form_id})


def present(request: ApiRequest, contact: contacts.Contact) -> Contact:
    return Contact(**contacts.shown(contact, request.db.keyring.ids))
