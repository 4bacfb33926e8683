"""Serves the route that records what a contact did in a shop or an app, to trigger automations."""

from typing import Self

from pydantic import Field, model_validator

from sendara.accounts.keys import Scope
from sendara.api.v1.audience.contacts import ConsentedAt
from sendara.api.v1.fields import JsonObject, Model, Request, TimeInput
from sendara.audience.changes.consent_changes import Choice
from sendara.audience.changes.event_intake import Post
from sendara.audience.changes.profiles import Profile
from sendara.audience.consent.consent import Consent, Statement
from sendara.audience.events.contact_events import ContactEvent
from sendara.core.ids import Kind
from sendara.formats.addresses import Channel
from sendara.web.fields import Email, Name, PhoneOrEmpty, Text
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class EventContact(Request):
    """The contact that an event is about, who is created if they do not exist yet.

    A new contact has no consent unless `consented_at` is given. Tags are added to the contact's
    tags, and attributes are merged into the contact's attributes.
    """

    id: str | None = None
    email: Email | None = None
    phone_number: PhoneOrEmpty | None = None
    first_name: Text | None = None
    last_name: Text | None = None
    tags: list[Text] = []
    attributes: JsonObject = {}
    consented_at: ConsentedAt = None

    @model_validator(mode="after")
    def _require_identifier(self) -> Self:
        if not (self.id or self.email or self.phone_number):
            raise ValueError("needs an id, an email or a phone_number")
        return self


class EventRequest(Request):
    name: Name
    contact: EventContact
    properties: JsonObject = {}
    origin: Name = "api"
    idempotency_key: Name | None = Field(
        None, description="An event with a key that was already used is ignored."
    )
    occurred_at: TimeInput | None = None


class EventAccepted(Model):
    contact_id: str | None = Field(
        description="The contact's id, or null if the event is a duplicate."
    )
    duplicate: bool


@routes.post("/v1/events", Scope.SEND, status=202)
async def post_event(request: ApiRequest, body: EventRequest) -> EventAccepted:
    """Records an event for a contact. The event is stored on disk before the reply is sent."""
    fields = body.contact.model_dump(exclude={"id", "consented_at"})
    fields["phone_number"] = fields["phone_number"] or None
    statement = Statement(body.contact.consented_at)
    if statement.time(request.services.clock.now()) is not None:
        fields["choices"] = {Channel.EMAIL: Choice(Consent.SUBSCRIBED, statement)}
    profile = Profile(request.find_id(Kind.CONTACT, body.contact.id or ""), **fields)
    key = body.idempotency_key or request.idempotency_key
    event = ContactEvent(body.name, body.properties, body.origin, key, occurred_at=body.occurred_at)
    contact_id = await request.services.events.submit(Post(request.caller, profile, event))
    return EventAccepted(
        contact_id=request.optional_id(Kind.CONTACT, contact_id), duplicate=not contact_id
    )
