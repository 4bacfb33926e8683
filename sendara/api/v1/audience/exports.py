"""Serves the routes that export contacts, suppressions and a broadcast's recipients."""

from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.fields import Request
from sendara.audience.lists import lists
from sendara.audience.lists.search import Search
from sendara.broadcasts import broadcasts
from sendara.core.ids import Kind
from sendara.operations import exports
from sendara.operations.exports import Format
from sendara.web import replies
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class ExportQuery(Request):
    format: Format = "csv"


class ContactsQuery(ExportQuery):
    list_id: str | None = None


@routes.get("/v1/contacts/export", Scope.READ)
async def export_contacts(request: ApiRequest, query: ContactsQuery) -> Response:
    """Downloads all contacts, or the members of one list, as CSV or JSON Lines."""
    source = None
    if query.list_id:
        list_id = request.field_id(Kind.LIST, query.list_id, "list_id")
        source = await request.db.read(lists.get, request.account_id, list_id)
    chunks = exports.of_contacts(
        request.db, request.account_id, Search(on_list=source), query.format
    )
    return replies.download(f"contacts.{query.format}", chunks)


@routes.get("/v1/suppressions/export", Scope.READ)
async def export_suppressions(request: ApiRequest, query: ExportQuery) -> Response:
    """Downloads the suppressions and opt-outs, as CSV or JSON Lines.

    Some entries store only a hash of the address. They are included only if the request uses an
    admin key that is not a test key.
    """
    is_admin = (
        request.key is not None
        and request.key.scope is Scope.ADMIN
        and not request.caller.test_mode
    )
    chunks = exports.of_suppressions(
        request.db, request.account_id, query.format, with_hashes=is_admin
    )
    return replies.download(f"suppressions.{query.format}", chunks)


@routes.get("/v1/broadcasts/{id}/export", Scope.READ)
async def export_recipients(request: ApiRequest, query: ExportQuery) -> Response:
    """Downloads a broadcast's recipients with the outcome of each message, as CSV or JSON Lines."""
    broadcast = await request.db.read(
        broadcasts.get, request.account_id, request.path_id(Kind.BROADCAST)
    )
    chunks = exports.of_recipients(request.db, broadcast, query.format)
    return replies.download(f"recipients.{query.format}", chunks)
