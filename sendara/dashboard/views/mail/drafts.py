"""Creates, edits and deletes the drafts of broadcasts."""

from typing import Annotated, Any

from pydantic import Field
from starlette.responses import Response

from sendara.accounts import accounts
from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.lists import lists
from sendara.broadcasts import broadcast_drafts, broadcasts
from sendara.broadcasts.broadcast_drafts import BroadcastDraft, Document
from sendara.content.authoring import templates
from sendara.content.authoring.editor_content import EditorContent
from sendara.content.link_rewriting import Utm
from sendara.content.store.contents import Tracking
from sendara.core.ids import Kind
from sendara.dashboard.choices import list_options
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.mail import designs, editor
from sendara.dashboard.views.mail.editor import MAX_BODY, ContentForm, SenderOrEmpty
from sendara.db import Tx
from sendara.domains import senders
from sendara.web.fields import Text

views = Views()

PATH = "/drafts/{composition}"
ListIds = Annotated[list[Text], Field(max_length=50)]


class Start(Input):
    design: Text = ""
    template: Text = ""
    copy_of: Text = ""


class DraftForm(ContentForm):
    name: Text = ""
    sender: SenderOrEmpty = ""
    list_ids: ListIds
    excluded_list_ids: ListIds
    track_opens: bool
    track_clicks: bool
    utm_source: Text = ""
    utm_medium: Text = ""
    utm_campaign: Text = ""
    seen: int = 0
    to_review: bool

    def to_document(self, request: DashboardRequest) -> Document:
        utm = Utm(source=self.utm_source, medium=self.utm_medium, campaign=self.utm_campaign)
        return Document(
            name=self.name,
            sender=self.sender,
            writing=self.to_content(),
            list_ids=_ids(request, self.list_ids),
            excluded_list_ids=_ids(request, self.excluded_list_ids),
            tracking=Tracking(
                opens=self.track_opens, clicks=self.track_clicks, utm=None if utm == Utm() else utm
            ),
        )


@views.get("/broadcasts/new", Role.EDITOR)
async def choose_design(request: DashboardRequest) -> Response:
    stored = await request.db.read(templates.every, request.account_id)
    return request.page(
        "mail/designs.html", designs=designs.DESIGNS, templates=stored, target="/drafts/new"
    )


@views.get("/drafts/new", Role.EDITOR)
async def new_draft(request: DashboardRequest, query: Start) -> Response:
    return await _render(request, None, await request.db.read(_starting_point, request, query))


@views.post("/drafts/new", Role.EDITOR, on_error=new_draft, max_body=MAX_BODY)
async def create_draft(request: DashboardRequest, body: DraftForm) -> Response:
    def audit_entry(made: BroadcastDraft) -> AuditEntry:
        return AuditEntry(f"Began the draft “{made.document.title}”", _path(request, made.id))

    made = await request.change(
        audit_entry, broadcast_drafts.create, request.account_id, body.to_document(request)
    )
    return _redirect_after_save(request, made.id, body)


@views.get(PATH, Role.EDITOR)
async def edit_draft(request: DashboardRequest) -> Response:
    draft = await find(request)
    if draft.broadcast_id and not request.posted:
        return request.redirect(request.path_to(Kind.BROADCAST, draft.broadcast_id))
    return await _render(request, draft, draft.document)


@views.post(PATH, Role.EDITOR, on_error=edit_draft, max_body=MAX_BODY)
async def save_draft(request: DashboardRequest, body: DraftForm) -> Response:
    draft_id, document = request.id(Kind.COMPOSITION), body.to_document(request)
    audit_entry = AuditEntry(f"Edited the draft “{document.title}”", _path(request, draft_id))
    await request.change(
        audit_entry, broadcast_drafts.update, request.account_id, draft_id, body.seen, document
    )
    return _redirect_after_save(request, draft_id, body)


@views.post(PATH + "/delete", Role.EDITOR, on_error=edit_draft)
async def delete_draft(request: DashboardRequest) -> Response:
    draft = await find(request)
    audit_entry = f"Deleted the draft “{draft.document.title}”"
    await request.change(audit_entry, broadcast_drafts.delete, request.account_id, draft.id)
    return request.redirect("/broadcasts", "The draft is deleted.")


async def find(request: DashboardRequest) -> BroadcastDraft:
    return await request.db.read(
        broadcast_drafts.get, request.account_id, request.id(Kind.COMPOSITION)
    )


def _starting_point(tx: Tx, request: DashboardRequest, start: Start) -> Document:
    account_id = request.account_id
    if start.copy_of:
        original = broadcasts.get(
            tx, account_id, request.find_id(Kind.BROADCAST, start.copy_of) or 0
        )
        request.check_readable(marketing=original.marketing)
        return broadcast_drafts.copy_of(tx, original).model_copy(update={"name": ""})
    editor_content = designs.load(start.design) if start.design else EditorContent()
    if start.template:
        template_id = request.find_id(Kind.TEMPLATE, start.template) or 0
        editor_content = EditorContent.of(templates.get(tx, account_id, template_id).content)
    sender = senders.default_sender(tx, accounts.get(tx, account_id), test_mode=False)
    return Document(sender=sender or "", writing=editor_content)


async def _render(
    request: DashboardRequest, draft: BroadcastDraft | None, document: Document
) -> Response:
    known = await request.db.read(lists.every, request.account_id)
    # A deleted list stays among the excluded ones, or its members would be mailed unnoticed.
    gone = set(document.excluded_list_ids) - {contact_list.id for contact_list in known}
    options = list_options(request, known)
    return request.page(
        "mail/draft.html",
        draft=draft,
        values=_values(request, document),
        lists=options,
        avoidable=options
        + [(request.public_id(Kind.LIST, list_id), "A deleted list") for list_id in gone],
        **await editor.editor_values(request),
    )


def _values(request: DashboardRequest, document: Document) -> dict[str, Any]:
    tracking = document.tracking
    return {
        **dict(document.writing),
        "name": document.name,
        "sender": document.sender,
        "list_ids": [request.public_id(Kind.LIST, list_id) for list_id in document.list_ids],
        "excluded_list_ids": [
            request.public_id(Kind.LIST, list_id) for list_id in document.excluded_list_ids
        ],
        "track_opens": tracking.opens,
        "track_clicks": tracking.clicks,
        **{f"utm_{name}": value for name, value in tracking.utm or Utm()},
    }


def _ids(request: DashboardRequest, public_ids: list[str]) -> tuple[int, ...]:
    return tuple(request.field_id(Kind.LIST, public_id, "list_ids") for public_id in public_ids)


def _path(request: DashboardRequest, draft_id: int) -> str:
    return request.path_to(Kind.COMPOSITION, draft_id)


def _redirect_after_save(request: DashboardRequest, draft_id: int, body: DraftForm) -> Response:
    if body.to_review:
        return request.saved(_path(request, draft_id) + "/review")
    return request.saved(_path(request, draft_id), "The draft is saved.")
