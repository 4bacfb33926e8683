"""Lists, their members, and segment previews."""

from typing import Any, Literal

from sendara.accounts.keys import Scope
from sendara.api.v1.audience import contacts
from sendara.api.v1.fields import Model, Paging, Request, SegmentRules, Time
from sendara.audience.lists import lists, members, segments
from sendara.audience.lists.segment_rules import Rules
from sendara.core.ids import Kind
from sendara.web.fields import Name
from sendara.web.replies import Streamed
from sendara.web.request import Call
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
async def create_list(call: Call, body: ListRequest) -> ContactList:
    rules = None
    if body.list_type == "dynamic":
        rules = body.segment_rules or Rules()
    else:
        lists.refuse_rules(body.segment_rules)
    return _present(call, await call.db.write(lists.create, call.account_id, body.name, rules))


@routes.get("/v1/contacts/lists", Scope.READ)
async def list_lists(call: Call, query: Paging) -> ContactLists:
    found = (await call.db.read(lists.every, call.account_id))[query.start :][: query.limit or None]
    return ContactLists(lists=[_present(call, one) for one in found])


@routes.get("/v1/contacts/lists/{id}", Scope.READ)
async def get_list(call: Call) -> ContactList:
    return _present(call, await call.db.read(lists.get, call.account_id, call.path_id(Kind.LIST)))


@routes.put("/v1/contacts/lists/{id}", Scope.ADMIN)
async def update_list(call: Call, body: ListChanges) -> ContactList:
    updated = await call.db.write(
        lists.update, call.caller, call.path_id(Kind.LIST), body.name, body.segment_rules
    )
    return _present(call, updated)


@routes.delete("/v1/contacts/lists/{id}", Scope.ADMIN)
async def delete_list(call: Call) -> None:
    await call.db.write(lists.delete, call.account_id, call.path_id(Kind.LIST))


@routes.post("/v1/contacts/lists/{id}/members", Scope.ADMIN, status=201)
async def add_member(call: Call, body: MemberRequest) -> Membership:
    list_id = call.path_id(Kind.LIST)
    contact_id = call.field_id(Kind.CONTACT, body.contact_id, "contact_id")
    membership = await call.db.write(members.add, call.caller, list_id, contact_id)
    return Membership(
        id=call.public_id(Kind.MEMBERSHIP, membership.id),
        contact_list_id=call.path("id"),
        contact_id=body.contact_id,
        added_at=membership.added_at,
    )


@routes.get("/v1/contacts/lists/{id}/members", Scope.READ)
async def list_members(call: Call) -> Streamed[Members]:
    source = await call.db.read(lists.get, call.account_id, call.path_id(Kind.LIST))
    pages = members.every(call.db, source)
    return Streamed(Members, ([contacts.present(call, c) for c in page] async for page in pages))


@routes.delete("/v1/contacts/lists/{id}/members/{contactId}", Scope.ADMIN)
async def remove_member(call: Call) -> None:
    list_id, contact_id = call.path_id(Kind.LIST), call.path_id(Kind.CONTACT, "contactId")
    await call.db.write(members.remove, call.caller, list_id, contact_id)


@routes.get("/v1/contacts/{id}/lists", Scope.READ)
async def list_contact_lists(call: Call) -> ContactLists:
    found = await call.db.read(members.lists_of, call.account_id, call.path_id(Kind.CONTACT))
    return ContactLists(lists=[_present(call, one) for one in found])


@routes.post("/v1/contacts/segments/preview", Scope.READ)
async def preview_segment(call: Call, body: SegmentRequest) -> SegmentSize:
    count = await call.db.read(segments.count, call.account_id, body.segment_rules)
    return SegmentSize(count=count)


def _present(call: Call, one: lists.ContactList) -> ContactList:
    return ContactList(
        id=call.public_id(Kind.LIST, one.id),
        name=one.name,
        list_type="static" if one.rules is None else "dynamic",
        segment_rules=None if one.rules is None else one.rules.model_dump(exclude_unset=True),
        created_at=one.created_at,
        updated_at=one.updated_at,
    )
