"""Serves the automation editor.

The browser holds the edited document, and these views relink, validate, draw and save it.
"""

import asyncio
import json
from typing import Any, Literal

from starlette.responses import JSONResponse, Response

from sendara.accounts.users import Role
from sendara.automations.edit_impact import Impact
from sendara.automations.editing import previews, revisions
from sendara.automations.editing.editor_state import EditorState
from sendara.automations.editing.revisions import Edited, Review, Revision
from sendara.automations.editing.rewiring import Wiring
from sendara.automations.flows import recipes
from sendara.automations.live_edits.rerouting import Choices
from sendara.automations.model import graph_checks
from sendara.automations.model.graph import Send
from sendara.automations.model.outline import Link, Node
from sendara.automations.reporting import reports
from sendara.automations.store import records
from sendara.automations.store.records import Automation, AutomationScope
from sendara.content.authoring import templates
from sendara.core.errors import Code, SendaraError, not_found
from sendara.core.ids import Kind
from sendara.dashboard import cookies, error_messages, mail_frame
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations import editor_setup, hidden_headers, impact_text
from sendara.dashboard.views.automations.canvas import Canvas
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.paths import HOME, NEW, PATH, audit_entry, load_state
from sendara.dashboard.views.automations.step_text import Describer
from sendara.db import Tx
from sendara.web.routes import MEGABYTE

views = Views()

_MAX_BODY = 16 * MEGABYTE


class RecipeQuery(Input):
    recipe: str = ""


class TemplateQuery(Input):
    template: str = ""


class Rewiring(Input):
    """A request to add, move, remove or relink a step in the editor's graph.

    To add a step, the browser first appends it to the document, with no links to other steps.
    """

    does: Literal["add", "move", "remove", "lead"]
    key: str
    gap: str = ""
    link: Link | None = None
    target: str | None = None


class DocumentBody(Input):
    document: Edited = Edited()
    version: str = ""  # the automation's version when the editing began


class DrawBody(DocumentBody):
    rewiring: Rewiring | None = None
    moving: str | None = None
    previews: str | None = None  # the key of the email step to preview


class SaveBody(DocumentBody):
    overwrites: bool = False
    # `answers` say what happens to affected contacts; `answered` is their questions' fingerprint.
    answered: str = ""
    answers: dict[str, str] = {}
    include_existing: bool = False

    @property
    def choices(self) -> Choices:
        return {
            key: None if answer == impact_text.LEAVE else answer
            for key, answer in self.answers.items()
            if answer != impact_text.AS_PLANNED
        }


class _EditConflictError(SendaraError):
    def __init__(self) -> None:
        super().__init__(
            Code.INVALID_STATE, "Somebody has changed this automation since you began."
        )


@views.get(HOME + "/template", Role.EDITOR)
async def template_fields(request: DashboardRequest, query: TemplateQuery) -> Response:
    """Returns a stored template's subject and content as JSON, in the fields of an email step."""
    if not query.template:
        return JSONResponse({})
    number = request.find_id(Kind.TEMPLATE, query.template) or 0
    content = (await request.db.read(templates.get, request.account_id, number)).content
    return JSONResponse(
        {
            "subject": content.subject,
            f"body_{content.markup or 'html'}": content.source if content.markup else content.html,
            "body_text": content.text,
            "language": content.language,
            "defaults": content.to_body().defaults,
        }
    )


@views.get(PATH + "/edit", Role.EDITOR)
@views.get(NEW + "/edit", Role.EDITOR)
async def edit(request: DashboardRequest, query: RecipeQuery) -> Response:
    state = await request.db.read(load_state, request)
    document = state.document if state.automation.id else _beginning(query.recipe)
    if not request.can(Role.ADMIN):
        document = hidden_headers.hide(document)
    setup = await request.db.read(editor_setup.of, request, state)
    setup |= {
        "document": document,
        "keptAs": f"{request.user.id}:{request.url(request.whole_path)}",
    }
    return request.page("automations/edit.html", state=state, setup=setup)


@views.post(PATH + "/draw", Role.EDITOR, max_body=_MAX_BODY)
@views.post(NEW + "/draw", Role.EDITOR, max_body=_MAX_BODY)
async def draw(request: DashboardRequest, body: DrawBody) -> Response:
    """Validates the edited automation, and returns its graph's HTML and errors without saving."""
    state, edited = await request.db.read(load_state, request), body.document
    if body.rewiring:
        try:
            edited = edited.with_links(_rewired(state, edited.nodes, body.rewiring))
        except SendaraError as error:
            return JSONResponse({"refusal": error_messages.of_error(error)})
    revision = await _read(request, state, edited)

    def look(tx: Tx) -> tuple[Canvas, previews.Preview | None]:
        review = Review(tx, state, revision)
        canvas = Canvas(state, revision, review, Names.of(tx, request), body.moving)
        canvas.count(reports.of_steps(tx, state.automation))
        step = graph_checks.by_key(review.graph.steps).get(body.previews or "")
        if step is None or not isinstance(step.action, Send) or canvas.has_content_errors(step.key):
            return canvas, None
        return canvas, previews.prepare(tx, state.automation, review.graph.rules, step.action)

    canvas, preview = await request.db.read(look)
    return JSONResponse(
        {
            "links": [node._asdict() for node in edited.nodes],
            "html": request.fragment("automations/canvas.html", canvas=canvas),
            "errors": [error._asdict() for error in canvas.errors],
            "isOvertaken": _has_conflict(state, body),
            "mail": preview and await _mail(request, preview),
        }
    )


@views.post(PATH + "/save", Role.EDITOR, max_body=_MAX_BODY)
@views.post(NEW + "/save", Role.EDITOR, max_body=_MAX_BODY)
async def save(request: DashboardRequest, body: SaveBody) -> Response:
    """Saves the edited automation, unless the user must first confirm its effect on contacts.

    In that case it returns the questions to ask. Both questions and a refusal to save are returned
    as JSON with status 200. The browser gets a refusal's field errors by calling `draw`.
    """
    state = await request.db.read(load_state, request)
    revision = await _read(request, state, body.document)

    def store(tx: Tx) -> Automation:
        current = load_state(tx, request)
        if _has_conflict(current, body) and not body.overwrites:
            raise _EditConflictError
        review = Review(tx, current, revision)
        number = review.save(request.caller, body.choices, include_existing=body.include_existing)
        return records.get(tx, AutomationScope(request.caller), number)

    is_current = body.overwrites or not _has_conflict(state, body)
    if is_current and (asked := await _questions(request, state, revision, body.answered)):
        return JSONResponse(asked)
    saved, notice = state.automation, "Nothing was changed."
    try:
        if not await request.db.read(lambda tx: Review(tx, state, revision).changes_nothing):
            verb = "Edited" if saved.id else "Made"
            saved, notice = (
                await request.change(
                    lambda automation: audit_entry(request, verb, automation), store
                ),
                "Saved.",
            )
    except SendaraError as error:
        has_conflict = isinstance(error, _EditConflictError)
        return JSONResponse(
            {"refusal": error_messages.of_error(error), "isOvertaken": has_conflict}
        )
    response = JSONResponse({"url": request.url(request.path_to(Kind.AUTOMATION, saved.id))})
    cookies.leave_notice(request, response, notice)
    return response


async def _questions(
    request: DashboardRequest, state: EditorState, revision: Revision, answered: str
) -> dict[str, str] | None:
    """Returns the questions to ask the user before a save that affects contacts.

    The result holds their HTML and their fingerprint. It is None if no contact is affected, or if
    `answered` is that fingerprint, which means that the user has already answered them.
    """

    def read(tx: Tx) -> tuple[Impact, Describer]:
        review = Review(tx, state, revision)
        return review.impact(), Describer(Names.of(tx, request), review.graph.steps)

    impact, describer = await request.db.read(read)
    fingerprint = impact_text.fingerprint(impact)
    if not impact or fingerprint == answered:
        return None
    questions = impact_text.questions(impact, describer)
    html = request.fragment("automations/impact.html", questions=questions, members=impact.members)
    return {"questions": html, "fingerprint": fingerprint}


def _beginning(recipe: str) -> dict[str, Any]:
    if recipe and recipe not in recipes.names():
        raise not_found("recipe")
    empty = {"name": "New automation", "triggers": [], "exits": [], "steps": []}
    return empty | (json.loads(recipes.text(recipe)) if recipe else {})


def _rewired(state: EditorState, nodes: list[Node], change: Rewiring) -> list[Node]:
    joining = state.dialect.capabilities.joining
    match change.does:
        case "add":
            linked = [node for node in nodes if node.key != change.key]
            new = next((node for node in nodes if node.key == change.key), None)
            if new is None:
                raise not_found("step")
            return Wiring(linked, joining).add(new.key, new.type, change.gap)
        case "move":
            return Wiring(nodes, joining).move(change.key, change.gap)
        case "remove":
            return Wiring(nodes, joining).remove(change.key, change.link)
    return Wiring(nodes, joining).lead(change.key, change.link or "next", change.target)


def _has_conflict(state: EditorState, body: DocumentBody) -> bool:
    return bool(state.automation.id) and body.version != state.version


async def _read(request: DashboardRequest, state: EditorState, edited: Edited) -> Revision:
    whole, errors = hidden_headers.restore(edited, state.document)
    revision = await revisions.read(
        whole, request.db.keyring.ids, request.services.outbound.check_url
    )
    revision.reading.field_errors += errors
    return revision


async def _mail(request: DashboardRequest, preview: previews.Preview) -> dict[str, str]:
    mail = await asyncio.to_thread(preview.render, request.services.links.base_url)
    page = mail_frame.document(
        request, mail.html, error_messages.of_message(mail.error) or mail.text
    )
    return {"subject": mail.subject, "page": page}
