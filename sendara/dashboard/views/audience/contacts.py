"""Lists, searches, counts and exports contacts."""

from typing import Annotated, Literal

from pydantic import StringConstraints
from starlette.responses import JSONResponse, Response

from sendara.accounts.users import Role
from sendara.audience.consent.consent import Consent
from sendara.audience.contacts import attribute_index, contacts
from sendara.audience.lists import lists, search
from sendara.audience.lists.search import Search
from sendara.audience.lists.segment_rules import Condition, FieldTest, HasTag, Rules
from sendara.core.ids import Kind
from sendara.dashboard import formatting
from sendara.dashboard.choices import list_options, static_list_options
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.audience import selection
from sendara.db import Tx
from sendara.db.paging import Window
from sendara.operations import exports
from sendara.web import replies
from sendara.web.fields import Text

views = Views()


class Filters(Paged):
    q: Annotated[str, StringConstraints(max_length=320)] = ""
    on: Text = ""  # a list's id
    tag: Text = ""
    status: Consent | Literal["inactive"] | None = None

    @property
    def given(self) -> dict[str, object]:
        return {name: value for name, value in self if value and name != "page"}

    def to_search(self, tx: Tx, account_id: int) -> Search:
        tests: list[Condition] = [HasTag(tag=self.tag, ignore_case=True)] if self.tag else []
        if isinstance(self.status, Consent):
            tests.append(FieldTest(field="email_consent", op="eq", value=self.status.value))
        list_id = tx.keyring.ids.decode(Kind.LIST, self.on) or 0
        return Search(
            rules=Rules.model_validate({"all": tests}) if tests else None,
            on_list=lists.get(tx, account_id, list_id) if self.on else None,
            is_active=False if self.status == "inactive" else None,
            text=self.q,
        )


@views.get("/contacts", Role.VIEWER)
async def list_contacts(request: DashboardRequest, query: Filters) -> Response:
    account_id = request.account_id

    def read(tx: Tx) -> dict[str, object]:
        wanted = query.to_search(tx, account_id)
        window = Window(query.limit, descending=True, offset=query.offset)
        page = query.of(search.page(tx, account_id, wanted, window))
        total, everyone = None, None
        if page.number == 1 and not page.has_more:
            total = len(page.rows)
        elif search.is_quick(tx):
            found = search.every_id(tx, account_id, wanted)
            total, everyone = len(found), selection.of_everyone(found)
        known = lists.every(tx, account_id)
        return {
            "page": page,
            "total": total,
            "everyone": everyone,
            "on_list": wanted.on_list,
            "lists": list_options(request, known),
            "static_lists": static_list_options(request, known),
            "tags": attribute_index.tags_in_use(tx, account_id),
        }

    values = await request.db.read(read) | _refused_selection(request)
    return request.page("audience/contacts.html", filters=query.given, **values)


@views.get("/contacts/everyone", Role.EDITOR)
async def select_everyone(request: DashboardRequest, query: Filters) -> Response:
    def read(tx: Tx) -> selection.Everyone:
        wanted = query.to_search(tx, request.account_id)
        return selection.of_everyone(search.every_id(tx, request.account_id, wanted))

    return JSONResponse((await request.db.read(read))._asdict())


@views.get("/contacts/count", Role.VIEWER)
async def count_contacts(request: DashboardRequest, query: Filters) -> Response:
    def count(tx: Tx) -> int:
        if not query.given:
            return contacts.count(tx, request.account_id)
        return search.count(tx, request.account_id, query.to_search(tx, request.account_id))

    return JSONResponse({"caption": formatting.count(await request.db.read(count), "contact")})


@views.get("/contacts/export", Role.EDITOR)
async def export_contacts(request: DashboardRequest, query: Filters) -> Response:
    wanted = await request.db.read(query.to_search, request.account_id)
    await request.note("Exported some contacts" if query.given else "Exported all contacts")
    pieces = exports.of_contacts(request.db, request.account_id, wanted, "csv")
    return replies.download("contacts.csv", pieces)


def _refused_selection(request: DashboardRequest) -> dict[str, object]:
    """Returns the template variables that tick the same contacts again after a refused action."""
    chosen = request.posted.value("chosen") if request.posted else ""
    ids = selection.contact_ids(request, chosen)
    if ids and selection.is_everyone(chosen):
        return {"ticked": set(ids), "has_everyone": True, "everyone": selection.of_everyone(ids)}
    return {"ticked": set(ids), "has_everyone": False}
