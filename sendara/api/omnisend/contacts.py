"""The routes that create, list and change contacts, and that add and remove their tags."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator
from pydantic_core import PydanticCustomError
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.omnisend import fields, paging
from sendara.api.omnisend.fields import (
    Email,
    HexId,
    Shape,
    Time,
    TimeInput,
    Word,
    formatted,
    hex_id,
)
from sendara.api.omnisend.paging import DatedPageQuery, Paging
from sendara.api.omnisend.profiles import ATTRIBUTES, ProfileFields
from sendara.api.v1.fields import Flag
from sendara.audience.changes import bulk, profiles
from sendara.audience.changes.consent_changes import Choice
from sendara.audience.changes.profiles import Profile
from sendara.audience.consent.consent import Consent, Statement
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.contacts.tags import Retag
from sendara.audience.lists import lists, search
from sendara.audience.lists.lists import ContactList
from sendara.audience.lists.search import Search
from sendara.audience.lists.segment_rules import Rules
from sendara.core.clock import Instant, format_time
from sendara.core.errors import FieldError, InvalidFieldsError, not_found
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.formats.addresses import Channel, check_email, check_phone
from sendara.web import replies
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

Status = Literal["subscribed", "nonSubscribed", "unsubscribed"]

_CONSENTS = {
    "subscribed": Consent.SUBSCRIBED,
    "nonSubscribed": Consent.UNKNOWN,
    "unsubscribed": Consent.UNSUBSCRIBED,
}
_STATUSES = {consent: status for status, consent in _CONSENTS.items()}
_CHANNELS = {"email": Channel.EMAIL, "phone": Channel.SMS}
_Several = Field(max_length=250)


class ChannelStatus(Shape):
    status: Status
    status_changed_at: TimeInput | None = None


class Channels(Shape):
    email: ChannelStatus | None = None
    sms: ChannelStatus | None = None


class Identifier(Shape):
    type: Literal["email", "phone"]
    id: str
    channels: Channels | None = None
    send_welcome_message: Flag = True

    @field_validator("id")
    @classmethod
    def _is_of_its_type(cls, text: str, info: ValidationInfo) -> Any:
        check = {"email": check_email, "phone": check_phone}.get(info.data.get("type", ""), str)
        return formatted(check)(text)


class ContactChanges(ProfileFields):
    identifiers: Annotated[list[Identifier], Field(max_length=2)] = []

    @field_validator("identifiers")
    @classmethod
    def _has_one_of_each(cls, given: list[Identifier]) -> list[Identifier]:
        if len({identifier.type for identifier in given}) < len(given):
            raise PydanticCustomError("duplicate", "a contact has one email and one phone")
        return given

    def to_profile(self, *, can_clear: bool) -> Profile:
        given, choices = (
            {_CHANNELS[identifier.type]: identifier for identifier in self.identifiers},
            {},
        )
        for channel, identifier in given.items():
            if status := getattr(identifier.channels, channel, None):
                statement = Statement(status.status_changed_at)
                choices[channel] = Choice(_CONSENTS[status.status], statement)
        email, phone = given.get(Channel.EMAIL), given.get(Channel.SMS)
        return Profile(
            email=email.id if email else None,
            phone_number=phone.id if phone else None,
            choices=choices,
            welcome=email is None or email.send_welcome_message,
            **self.profile_fields(can_clear=can_clear),
        )


class NewContact(ContactChanges):
    identifiers: Annotated[list[Identifier], Field(min_length=1, max_length=2)]


class StoredContact(Shape):
    """A contact. Its address, gender and birthdate fields are included when they are set."""

    model_config = Shape.model_config | {"extra": "allow"}

    id: str
    email: str | None = None
    identifiers: list[dict[str, Any]]
    first_name: str | None = None
    last_name: str | None = None
    tags: list[str]
    custom_properties: dict[str, Any]
    created_at: Time
    updated_at: Time


class StoredContacts(Shape):
    contacts: list[StoredContact]
    paging: Paging


class ContactQuery(DatedPageQuery):
    email: Email | None = None
    phone: str | None = None
    status: Status | None = None
    tag: Word | None = None
    segment_id: HexId | None = None

    def to_search(self, tx: Tx, account_id: int) -> Search:
        tagged = {"all": [{"tag": self.tag, "ignore_case": True}]}
        return Search(
            rules=Rules.model_validate(tagged) if self.tag else None,
            on_list=_segment(tx, account_id, self.segment_id),
            email_hash=tx.keyring.hash_address(self.email) if self.email else None,
            # A plus that was not encoded arrives as a space.
            phone_number=self.phone and f"+{self.phone.strip(' +')}",
            consent=_CONSENTS.get(self.status or ""),
        )


class ByAddress(Shape):
    email: Email


class Tagged(Shape):
    tags: Annotated[list[Word], Field(min_length=1, max_length=100)]
    contact_ids: Annotated[list[HexId], _Several] = []
    emails: Annotated[list[str], _Several] = []
    phones: Annotated[list[str], _Several] = []
    segment_id: HexId | None = None

    @model_validator(mode="after")
    def _names_someone(self) -> Self:
        if not (self.contact_ids or self.emails or self.phones or self.segment_id):
            raise PydanticCustomError("required", "needs contactIDs, emails, phones or a segmentID")
        return self

    def named(self, tx: Tx, account_id: int) -> list[int]:
        numbers = [
            tx.keyring.ids.from_hex(Kind.CONTACT, hex_contact_id) or 0
            for hex_contact_id in self.contact_ids
        ]
        return numbers + contacts.ids_by_address(tx, account_id, self.emails, self.phones)


@routes.post("/api/contacts", Scope.ADMIN, status=201)
async def upsert_contact(request: ApiRequest, body: NewContact) -> StoredContact | Response:
    """Creates a contact and answers 201, or updates the existing contact and answers 200."""

    def upsert(tx: Tx) -> tuple[Contact, bool]:
        profile = body.to_profile(can_clear=False)
        if known := profiles.match(tx, request.account_id, profile):
            profile = _without_own_dates(profile, known)
        contact_id, is_new = profiles.upsert(tx, request.caller, profile, strict=True)
        return contacts.get(tx, request.account_id, contact_id), is_new

    contact, is_new = await request.db.write(upsert)
    return replies.respond(_present(request, contact), 201 if is_new else 200, omits_nulls=True)


@routes.get("/api/contacts", Scope.READ)
async def list_contacts(request: ApiRequest, query: ContactQuery) -> StoredContacts:
    def read(tx: Tx) -> tuple[list[Contact], Paging]:
        wanted, by_change = query.to_search(tx, request.account_id), query.sort == "updatedAt"
        fetch = partial(search.page, tx, request.account_id, wanted, by_last_change=by_change)
        return paging.page(tx.keyring.tokens, query, fetch, query.key)

    found, where = await request.db.read(read)
    return StoredContacts(contacts=[_present(request, contact) for contact in found], paging=where)


@routes.get("/api/contacts/{id}", Scope.READ)
async def get_contact(request: ApiRequest) -> StoredContact:
    number = fields.path_id(request, Kind.CONTACT)
    return _present(request, await request.db.read(contacts.get, request.account_id, number))


@routes.patch("/api/contacts/{id}", Scope.ADMIN)
async def update_contact(request: ApiRequest, body: ContactChanges) -> StoredContact:
    """Changes a contact. `tags` replaces the tags, and `customProperties` is merged in."""
    return await _update(request, Profile(contact_id=fields.path_id(request, Kind.CONTACT)), body)


@routes.patch("/api/contacts", Scope.ADMIN)
async def update_contact_by_email(
    request: ApiRequest, query: ByAddress, body: ContactChanges
) -> StoredContact:
    return await _update(request, Profile(email=query.email), body)


@routes.post("/api/contacts/tags", Scope.ADMIN, status=202)
async def add_tags(request: ApiRequest, body: Tagged) -> None:
    await _retag(request, body, Retag(add=body.tags, ignore_case=True))


@routes.delete("/api/contacts/tags", Scope.ADMIN, status=202)
async def remove_tags(request: ApiRequest, body: Tagged) -> None:
    await _retag(request, body, Retag(remove=body.tags, ignore_case=True))


async def _update(request: ApiRequest, who: Profile, body: ContactChanges) -> StoredContact:
    def update(tx: Tx) -> Contact:
        known = profiles.match(tx, request.account_id, who)
        if known is None:
            raise not_found("contact")
        profile = replace(body.to_profile(can_clear=True), replaces_tags=body.tags is not None)
        profile = _without_own_dates(profile, known)
        return contacts.get(
            tx, request.account_id, profiles.apply(tx, request.caller, known, profile)
        )

    return _present(request, await request.db.write(update))


def _without_own_dates(profile: Profile, known: Contact) -> Profile:
    """Removes a subscription date from a request if it only repeats the date in Sendara's replies.

    Such a date comes from Sendara itself, so it is no proof of consent.
    """
    choices = dict(profile.choices)
    for channel, choice in profile.choices.items():
        as_given = Choice(Consent.SUBSCRIBED, Statement(_subscribed_by(known, channel)))
        if choice == as_given and known.consent_to(channel) is Consent.SUBSCRIBED:
            choices[channel] = Choice(Consent.SUBSCRIBED)
    return replace(profile, choices=choices)


async def _retag(request: ApiRequest, body: Tagged, retag: Retag) -> None:
    segment = await request.db.read(_segment, request.account_id, body.segment_id)
    named = await request.db.read(body.named, request.account_id)
    if segment:
        await bulk.apply_to_list(request.db, request.caller, segment, retag)
    await bulk.apply(request.db, request.caller, named, retag)


def _segment(tx: Tx, account_id: int, given: str | None) -> ContactList | None:
    found = lists.find(tx, account_id, tx.keyring.ids.from_hex(Kind.LIST, given or "") or 0)
    if given and found is None:
        raise InvalidFieldsError([FieldError("segmentID", "names no segment", "not_found")])
    return found


def _present(request: ApiRequest, contact: Contact) -> StoredContact:
    addresses = (
        ("email", contact.email, _status(contact, Channel.EMAIL)),
        ("phone", contact.phone_number, _status(contact, Channel.SMS)),
    )
    attributes = contact.attributes
    return StoredContact.model_validate(
        {
            "id": hex_id(request, Kind.CONTACT, contact.id),
            "email": contact.email,
            "identifiers": [
                {"type": kind, "id": address, "channels": {_CHANNELS[kind]: status}}
                for kind, address, status in addresses
                if address
            ],
            "firstName": contact.first_name or None,
            "lastName": contact.last_name or None,
            "tags": list(contact.tags),
            "customProperties": {
                name: value for name, value in attributes.items() if name not in ATTRIBUTES
            },
            "createdAt": contact.created_at,
            "updatedAt": contact.updated_at,
            **{name: attributes.get(name) for name in ATTRIBUTES},
        }
    )


def _status(contact: Contact, channel: Channel) -> dict[str, str]:
    """Returns a contact's consent on a channel in Omnisend's form.

    The status "subscribed" comes with its date. If a client sends this reply back after the person
    has opted out, the date shows that the opt-out is newer, and the opt-out stays.
    """
    if (consent := contact.consent_to(channel)) is Consent.SUBSCRIBED:
        changed_at = format_time(_subscribed_by(contact, channel))
        return {"status": "subscribed", "statusChangedAt": changed_at}
    return {"status": _STATUSES.get(consent, "unsubscribed")}


def _subscribed_by(contact: Contact, channel: Channel) -> Instant:
    if channel is Channel.EMAIL:
        return contact.subscribed_at or contact.created_at
    return contact.updated_at
