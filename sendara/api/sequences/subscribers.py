"""The routes for subscribers, who are the contacts that have an email address."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any, Literal, TypeVar

from msgspec import structs
from pydantic import AfterValidator, Field

from sendara.accounts.keys import Permission
from sendara.api.sequences import errors, fields
from sendara.api.sequences.errors import BLANK, INVALID, FieldsError
from sendara.api.sequences.fields import PageNumber, Tags, Text, Time
from sendara.api.v1.fields import JsonObject, Model, TimeInput
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent, Statement
from sendara.audience.contacts import contacts
from sendara.audience.contacts.contacts import Contact
from sendara.audience.contacts.tags import Retag, tidied
from sendara.audience.lists import search
from sendara.audience.lists.search import Search
from sendara.audience.lists.segment_rules import Rules
from sendara.automations.triggers import enrolment
from sendara.core.clock import parse_time
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx
from sendara.db.paging import Window
from sendara.formats.addresses import Channel, check_email
from sendara.web.bodies import Unchecked
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_PATH = "/api/v1/subscribers"
_PAGE_SIZE = 250
_READ, _WRITE = Permission.SUBSCRIBERS_READ, Permission.SUBSCRIBERS_WRITE
_FLAGS = {"true": True, "1": True, "false": False, "0": False}


class ByEmail(Model):
    email: (
        Annotated[str, AfterValidator(lambda text: text.strip() and check_email(text.strip()))]
        | None
    ) = None

    @property
    def address(self) -> str:
        return self.email or ""


E = TypeVar("E", bound=ByEmail)


class EmailQuery(Model):
    email: str | None = None


class SubscriberTags(ByEmail):
    tags: Tags = None


class SubscriberFields(SubscriberTags):
    first_name: Text | None = None
    last_name: Text | None = None
    ip_address: Text | None = None
    source: Text | None = None
    is_active: bool | None = None
    subscribed_at: TimeInput | None = None
    unsubscribed_at: TimeInput | None = Field(
        None, description="Setting any time opts the subscriber out."
    )
    custom_data: JsonObject | None = None

    def to_changes(self) -> Changes:
        shared = self.model_dump(exclude={"unsubscribed_at", "custom_data"})
        shared["email"] = self.email or None
        changes = Changes(**shared, attributes=self.custom_data)
        if self.unsubscribed_at is None:
            return changes
        return structs.replace(
            changes,
            email_consent=Consent.UNSUBSCRIBED,
            is_active=False,
            statements={Channel.EMAIL: Statement(self.unsubscribed_at)},
        )


class SubscriberUpdate(ByEmail):
    subscriber: SubscriberFields | None = None
    custom_data_mode: Literal["replace", "merge"] | None = None


class Subscriber(Model):
    id: str
    email: str | None
    first_name: str
    last_name: str
    ip_address: str | None
    is_active: bool
    source: str | None
    subscribed_at: Time | None
    unsubscribed_at: Time | None
    last_email_sent_at: Time | None
    created_at: Time
    tags: list[str]
    custom_data: dict[str, Any]


class SubscriberPages(Model):
    total: int
    count: int
    first: int = Field(serialization_alias="from")
    to: int
    current: int
    total_pages: int


class Subscribers(Model):
    subscribers: list[Subscriber]
    pagination: SubscriberPages


class SubscriberQuery(PageNumber):
    is_active: str = ""
    email: Text = ""
    tags: list[str] = Field([], alias="tags[]", max_length=100)
    source: str | None = None
    created_after: str = ""
    created_before: str = ""

    def to_search(self) -> Search:
        if self.is_active and self.is_active.lower() not in _FLAGS:
            raise FieldsError({"is_active": INVALID})
        has_text = [{"field": "email", "op": "contains", "value": self.email}] if self.email else []
        return Search(
            rules=Rules.model_validate({"tags": list(tidied(self.tags)), "all": has_text}),
            is_active=_FLAGS.get(self.is_active.lower()),
            source=self.source,
            created_after=_time("created_after", self.created_after),
            created_before=_time("created_before", self.created_before),
        )


@routes.get(_PATH, _READ)
async def list_subscribers(request: ApiRequest, query: SubscriberQuery) -> Subscribers:
    return await request.db.read(page, request.account_id, query.to_search(), query.number)


@routes.get(_PATH + "/find", _READ)
async def find_subscriber(request: ApiRequest, query: EmailQuery) -> Subscriber:
    return await request.db.read(lambda tx: _present(tx, [_known(tx, request, dict(query))])[0])


@routes.post(_PATH, _WRITE, status=201)
async def create_subscriber(request: ApiRequest, body: Unchecked[SubscriberFields]) -> Subscriber:
    """Creates a subscriber.

    For a known address, it adds the tags and merges the custom data instead. An existing opt-out
    stays.
    """
    given, problems = with_email(SubscriberFields, fields.unwrapped(body.data, "subscriber"))
    if problems:
        raise FieldsError(problems)

    def upsert(tx: Tx) -> Subscriber:
        known, changes = (
            contacts.by_email(tx, request.account_id, given.address),
            given.to_changes(),
        )
        if known:
            tags = Retag(add=given.tags or ()).applied_to(known.tags)
            changes = structs.replace(
                changes, email=None, tags=tags, attributes=_merged(known, changes)
            )
        return _apply(tx, request, known, changes)

    return await request.db.write(upsert)


@routes.patch(_PATH, _WRITE)
async def update_subscriber(
    request: ApiRequest, query: EmailQuery, body: Unchecked[SubscriberUpdate]
) -> Subscriber:
    """Changes the subscriber whom the top-level `email` names. `subscriber` holds the changes."""
    given, problems = fields.read(SubscriberFields, fields.unwrapped(body.data, "subscriber"))
    mode = body.data.get("custom_data_mode") or "replace"
    if mode not in ("replace", "merge"):
        problems["custom_data_mode"] = errors.INVALID

    def update(tx: Tx) -> Subscriber:
        known = _known(tx, request, {"email": body.data.get("email") or query.email or given.email})
        if problems:
            raise FieldsError(problems)
        changes = given.to_changes()
        attributes = _merged(known, changes) if mode == "merge" else changes.attributes
        return _apply(tx, request, known, structs.replace(changes, attributes=attributes))

    return await request.db.write(update)


@routes.post(_PATH + "/add_tag", _WRITE)
async def add_tags(
    request: ApiRequest, query: EmailQuery, body: Unchecked[SubscriberTags]
) -> Subscriber:
    retag = Retag(add=_tags(body))
    return await _change(
        request, query, body, lambda contact: Changes(tags=retag.applied_to(contact.tags))
    )


@routes.delete(_PATH + "/remove_tag", _WRITE, status=200)
async def remove_tags(
    request: ApiRequest, query: EmailQuery, body: Unchecked[SubscriberTags]
) -> Subscriber:
    retag = Retag(remove=_tags(body))
    return await _change(
        request, query, body, lambda contact: Changes(tags=retag.applied_to(contact.tags))
    )


@routes.post(_PATH + "/activate", _WRITE)
async def activate_subscriber(
    request: ApiRequest, query: EmailQuery, body: Unchecked[ByEmail]
) -> Subscriber:
    return await _change(request, query, body, lambda _: Changes(is_active=True))


@routes.post(_PATH + "/deactivate", _WRITE)
async def deactivate_subscriber(
    request: ApiRequest, query: EmailQuery, body: Unchecked[ByEmail]
) -> Subscriber:
    return await _change(request, query, body, lambda _: Changes(is_active=False))


@routes.post(_PATH + "/unsubscribe", _WRITE)
async def unsubscribe(
    request: ApiRequest, query: EmailQuery, body: Unchecked[ByEmail]
) -> Subscriber:
    statements = {Channel.EMAIL: Statement()}
    changes = Changes(email_consent=Consent.UNSUBSCRIBED, is_active=False, statements=statements)
    return await _change(request, query, body, lambda _: changes)


@routes.post(_PATH + "/resubscribe", _WRITE)
async def resubscribe(
    request: ApiRequest, query: EmailQuery, body: Unchecked[ByEmail]
) -> Subscriber:
    """Subscribes a person again.

    By making this call, the client states that the person has just asked for mail. That statement
    is stored as proof of consent.
    """
    statements = {Channel.EMAIL: Statement(note="Resubscribe request", is_current=True)}
    changes = Changes(email_consent=Consent.SUBSCRIBED, is_active=True, statements=statements)
    return await _change(request, query, body, lambda _: changes)


def with_email(model: type[E], data: dict[str, Any]) -> tuple[E, dict[str, str]]:
    given, problems = fields.read(model, data)
    return given, ({} if given.email else {"email": BLANK}) | problems


def page(tx: Tx, account_id: int, wanted: Search, number: int) -> Subscribers:
    wanted, skipped = replace(wanted, has_email=True), (number - 1) * _PAGE_SIZE
    found = search.page(tx, account_id, wanted, Window(_PAGE_SIZE, offset=skipped))
    total = search.count(tx, account_id, wanted)
    pagination = SubscriberPages(
        total=total,
        count=len(found),
        first=skipped + 1 if found else 0,
        to=skipped + len(found) if found else 0,
        current=number,
        total_pages=max(1, -(-total // _PAGE_SIZE)),
    )
    return Subscribers(subscribers=_present(tx, found), pagination=pagination)


async def _change(
    request: ApiRequest,
    query: EmailQuery,
    body: Unchecked[Any],
    changes_for: Callable[[Contact], Changes],
) -> Subscriber:
    def change(tx: Tx) -> Subscriber:
        known = _known(
            tx, request, dict(query) | body.data | fields.unwrapped(body.data, "subscriber")
        )
        return _apply(tx, request, known, changes_for(known))

    return await request.db.write(change)


def _apply(tx: Tx, request: ApiRequest, known: Contact | None, changes: Changes) -> Subscriber:
    try:
        contact_id = editing.apply(tx, request.caller, known, changes)
    except SendaraError as error:
        field, _, text = error.message.partition(": ")
        text = "has already been taken" if error.code is Code.DUPLICATE_CONTACT else text
        raise FieldsError({field.replace("attributes", "custom_data"): text}) from None
    enrolment.catch_up(tx, [contact_id])  # so that the very next request sees their enrolments
    return _present(tx, [contacts.get(tx, request.account_id, contact_id)])[0]


def _known(tx: Tx, request: ApiRequest, data: dict[str, Any]) -> Contact:
    given, problems = with_email(ByEmail, data)
    if problems.get("email") == BLANK:
        raise FieldsError(problems)
    found = None if problems else contacts.by_email(tx, request.account_id, given.address)
    if found is None:
        raise errors.missing("Subscriber")
    return found


def _tags(body: Unchecked[Any]) -> Sequence[str]:
    given, problems = fields.read(
        SubscriberTags, body.data | fields.unwrapped(body.data, "subscriber")
    )
    if not (tags := tidied(given.tags or ())):
        raise FieldsError({"tags": problems.get("tags", BLANK)})
    return tags


def _merged(known: Contact, changes: Changes) -> dict[str, Any]:
    return editing.merged(known.attributes, changes.attributes or {})


def _time(name: str, text: str) -> int | None:
    """Parses a time or date in a filter, in UTC unless it has an offset.

    An unreadable value is an error, because ignoring it would widen the result.
    """
    for form in (text, f"{text}Z", f"{text}T00:00:00Z"):
        with suppress(ValueError):
            return parse_time(form)
    if text:
        raise FieldsError({name: INVALID})
    return None


def _present(tx: Tx, people: Sequence[Contact]) -> list[Subscriber]:
    histories = contacts.histories(tx, [contact.id for contact in people])
    return [
        Subscriber(
            id=str(contact.id),
            email=contact.email,
            first_name=contact.first_name,
            last_name=contact.last_name,
            ip_address=contact.ip_address or None,
            is_active=contact.is_active,
            source=contact.source or None,
            subscribed_at=contact.subscribed_at,
            unsubscribed_at=histories[contact.id].unsubscribed_at,
            last_email_sent_at=histories[contact.id].last_sent_at,
            created_at=contact.created_at,
            tags=list(contact.tags),
            custom_data=dict(contact.attributes),
        )
        for contact in people
    ]
