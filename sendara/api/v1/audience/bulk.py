"""Serves the route that applies one action, such as adding a tag, to many contacts."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.audience.contacts import ConsentedAt, ContactRequest
from sendara.api.v1.fields import Model, Request
from sendara.audience.changes import bulk
from sendara.audience.consent.consent import Consent
from sendara.audience.contacts.tags import Retag
from sendara.core.errors import invalid
from sendara.core.ids import Kind
from sendara.formats.addresses import Channel
from sendara.web.fields import Name
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

T = TypeVar("T")


class BulkRequest(Request):
    ids: Annotated[list[str], Field(max_length=10_000)]
    action: Literal[
        "add_tag", "remove_tag", "add_to_list", "remove_from_list", "set_consent", "delete"
    ]
    tag: Name | None = None
    list_id: str | None = None
    channel: Channel | None = None
    consent: Consent | None = None
    consented_at: ConsentedAt = None


class Affected(Model):
    affected: int


@routes.post("/v1/contacts/bulk", Scope.ADMIN)
async def change_contacts(request: ApiRequest, body: BulkRequest) -> Affected:
    ids = [contact_id for text in body.ids if (contact_id := request.find_id(Kind.CONTACT, text))]
    return Affected(
        affected=await bulk.apply(request.db, request.caller, ids, _action(request, body))
    )


def _action(request: ApiRequest, body: BulkRequest) -> bulk.Action:
    def required(field: str, value: T | None) -> T:
        if value is None:
            raise invalid(field, f"is required for {body.action}")
        return value

    match body.action:
        case "add_tag" | "remove_tag":
            tags = [required("tag", body.tag)]
            return Retag(add=tags) if body.action == "add_tag" else Retag(remove=tags)
        case "add_to_list" | "remove_from_list":
            list_id = request.field_id(Kind.LIST, required("list_id", body.list_id), "list_id")
            return bulk.SetMembership(list_id, present=body.action == "add_to_list")
        case "set_consent":
            field = f"{required('channel', body.channel)}_consent"
            values: dict[str, Any] = {field: required("consent", body.consent)}
            change = ContactRequest.model_construct(consented_at=body.consented_at, **values)
            return change.to_stated_changes(request.services.clock.now())
        case "delete":
            return bulk.Delete()
