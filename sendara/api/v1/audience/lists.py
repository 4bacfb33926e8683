"""Serves the routes for lists, their members and segment previews."""

from typing import Any, Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.audience import contacts
from sendara.api.v1.fields import Model, Paging, Request, SegmentRules, Time
from sendara.audience.lists import lists, members, segment_sql
from sendara.audience.lists.segment_rules import Rules
from sendara.core.ids import Kind
from sendara.web.fields import Name
from sendara.web.replies import Streamed
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

ListType = Literal["static", "dynamic"]


class ListRequest(Request):
    name: Name
    list_type: ListType = "static"
    segment_rules: SegmentRules | None = None


class ListChanges(Request):
    name: Name | None = None
    segment_rules: SegmentRules | None = None


class MemberRequest(Request):
    contact_id: str


class SegmentRequest(Request):
    segment_rules: SegmentRules


class ContactList(Model):
    id: str
    name: str
    list_type: ListType
    segment_rules: dict[str, Any] | None
    created_at: Time
    updated_at: Time


class ContactLists(Model):
    lists: list[ContactList]


class Membership(Model):
    id: str
    contact_list_id: str
    contact_id: str
    added_at: Time


class Members(Model):
    members: list[contacts.Contact]


class SegmentSize(Model):
    count: int


@routes.post("/v1/contacts/lists", Scope.ADMIN, status=201)
async def create_list(request: ApiRequest, body: ListRequest) -> ContactList:
    rules = None
    if body.list_type == "dynamic":
        rules = body.segment_rules or Rules()
    else:
        lists.refuse_rules(body.segment_rules)
    return _present(
        request, await request.db.write(lists.create, request.account_id, body.name, rules)
    )


@routes.get("/v1/contacts/lists", Scope.READ)
async def list_lists(request: ApiRequest, query: Paging) -> ContactLists:
    found = (await request.db.read(lists.every, request.account_id))[query.start :][
        : query.limit or None
    ]
    return ContactLists(lists=[_present(request, contact_list) for contact_list in found])


@routes.get("/v1/contacts/lists/{id}", Scope.READ)
async def get_list(request: ApiRequest) -> ContactList:
    return _present(
        request, await request.db.read(lists.get, request.account_id, request.path_id(Kind.LIST))
    )


@routes.put("/v1/contacts/lists/{id}", Scope.ADMIN)
async def update_list(request: ApiRequest, body: ListChanges) -> ContactList:
    updated = await request.db.write(
        lists.update, request.caller, request.path_id(Kind.LIST), body.name, body.segment_rules
    )
    return _present(request, updated)


@routes.delete("/v1/contacts/lists/{id}", Scope.ADMIN)
async def delete_list(request: ApiRequest) -> None:
    await request.db.write(lists.delete, request.account_id, request.path_id(Kind.LIST))


@routes.post("/v1/contacts/lists/{id}/members", Scope.ADMIN, status=201)
async def add_member(request: ApiRequest, body: MemberRequest) -> Membership:
    list_id = request.path_id(Kind.LIST)
    contact_id = request.field_id(Kind.CONTACT, body.contact_id, "contact_id")
    membership = await request.db.write(members.add, request.caller, list_id, contact_id)
    return Membership(
        id=request.public_id(Kind.MEMBERSHIP, membership.id),
        contact_list_id=request.path("id"),
        contact_id=body.contact_id,
        added_at=membership.added_at,
    )


@routes.get("/v1/contacts/lists/{id}/members", Scope.READ)
async def list_members(request: ApiRequest) -> Streamed[Members]:
    source = await request.db.read(lists.get, request.account_id, request.path_id(Kind.LIST))
    pages = members.every(request.db, source)
    return Streamed(
        Members, ([contacts.present(request, contact) for contact in page] async for page in pages)
    )


@routes.delete("/v1/contacts/lists/{id}/members/{contactId}", Scope.ADMIN)
async def remove_member(request: ApiRequest) -> None:
    list_id, contact_id = request.path_id(Kind.LIST), request.path_id(Kind.CONTACT, "contactId")
    await request.db.write(members.remove, request.caller, list_id, contact_id)


@routes.get("/v1/contacts/{id}/lists", Scope.READ)
async def list_contact_lists(request: ApiRequest) -> ContactLists:
    found = await request.db.read(
        members.lists_of, request.account_id, request.path_id(Kind.CONTACT)
    )
    return ContactLists(lists=[_present(request, contact_list) for contact_list in found])


@routes.post("/v1/contacts/segments/preview", Scope.READ)
async def preview_segment(request: ApiRequest, body: SegmentRequest) -> SegmentSize:
    count = await request.db.read(segment_sql.count, request.account_id, body.segment_rules)
    return SegmentSize(count=count)


def _present(request: ApiRequest, contact_list: lists.ContactList) -> ContactList:
    return ContactList(
        id=request.public_id(Kind.LIST, contact_list.id),
        name=contact_list.name,
        list_type="static" if contact_list.rules is None else "dynamic",
        segment_rules=None
        if contact_list.rules is None
        else contact_list.rules.model_dump(exclude_unset=True),
        created_at=contact_list.created_at,
        updated_at=contact_list.updated_at,
    )
