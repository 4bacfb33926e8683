"""Applies one action to the ticked contacts, or to all the contacts that the filters found."""

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.audience.changes import bulk
from sendara.audience.changes.editing import Changes
from sendara.audience.consent.consent import Consent
from sendara.audience.contacts.tags import Retag
from sendara.audience.lists import members
from sendara.core.errors import Code, SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.audience import selection
from sendara.dashboard.views.audience.contacts import Filters, list_contacts
from sendara.operations import exports
from sendara.web import replies
from sendara.web.fields import Name

views = Views()

_PATH = "/contacts/bulk"


class Choice(Input):
    chosen: str = ""  # see `selection`

    def contact_ids(self, request: DashboardRequest) -> list[int]:
        if ids := selection.contact_ids(request, self.chosen):
            return ids
        raise SendaraError(Code.INVALID_REQUEST, "Tick some contacts first.")


class TagChoice(Choice):
    tag: Name


class ListChoice(Choice):
    list_id: Name


@views.post(f"{_PATH}/tag", Role.EDITOR, on_error=list_contacts)
async def add_tag(request: DashboardRequest, query: Filters, body: TagChoice) -> Response:
    return await _apply(
        request, query, body, Retag(add=[body.tag]), f"Added the tag “{body.tag}” to"
    )


@views.post(f"{_PATH}/untag", Role.EDITOR, on_error=list_contacts)
async def remove_tag(request: DashboardRequest, query: Filters, body: TagChoice) -> Response:
    action = Retag(remove=[body.tag], ignore_case=True)
    return await _apply(request, query, body, action, f"Took the tag “{body.tag}” from")


@views.post(f"{_PATH}/join", Role.EDITOR, on_error=list_contacts)
async def join_list(request: DashboardRequest, query: Filters, body: ListChoice) -> Response:
    return await _set_membership(request, query, body, present=True)


@views.post(f"{_PATH}/leave", Role.EDITOR, on_error=list_contacts)
async def leave_list(request: DashboardRequest, query: Filters, body: ListChoice) -> Response:
    return await _set_membership(request, query, body, present=False)


@views.post(f"{_PATH}/unsubscribe", Role.EDITOR, on_error=list_contacts)
async def unsubscribe(request: DashboardRequest, query: Filters, body: Choice) -> Response:
    action = Changes(email_consent=Consent.UNSUBSCRIBED)
    return await _apply(request, query, body, action, "Unsubscribed")


@views.post(f"{_PATH}/delete", Role.EDITOR, on_error=list_contacts)
async def delete(request: DashboardRequest, query: Filters, body: Choice) -> Response:
    return await _apply(request, query, body, bulk.Delete(), "Deleted")


@views.post(f"{_PATH}/export", Role.EDITOR, on_error=list_contacts)
async def export(request: DashboardRequest, body: Choice) -> Response:
    ids = body.contact_ids(request)
    await request.note(f"Exported {formatting.count(len(ids), 'contact')}")
    pieces = exports.of_chosen_contacts(request.db, request.account_id, ids, "csv")
    return replies.download("contacts.csv", pieces)


async def _set_membership(
    request: DashboardRequest, query: Filters, body: ListChoice, *, present: bool
) -> Response:
    list_id = request.field_id(Kind.LIST, body.list_id, "list_id")
    name = (await request.db.read(members.static_list, request.account_id, list_id)).name
    before, after = ("Put", f" on “{name}”") if present else ("Took", f" off “{name}”")
    return await _apply(request, query, body, bulk.SetMembership(list_id, present), before, after)


async def _apply(
    request: DashboardRequest,
    query: Filters,
    body: Choice,
    action: bulk.Action,
    before: str,
    after: str = "",
) -> Response:
    """Applies a bulk action, adds an audit entry, and redirects to the contacts with a notice.

    The entry and the notice have the same text: a count such as "3 contacts", with the words in
    `before` and `after` on either side of it.
    """
    affected = await bulk.apply(request.db, request.caller, body.contact_ids(request), action)
    audit_entry = f"{before} {formatting.count(affected, 'contact')}{after}"
    await request.note(audit_entry)
    return request.redirect("/contacts", f"{audit_entry}.", **query.given)
