"""The editor. Its script holds the document; these views rewire, check, draw and save it."""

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
from sendara.dashboard.views.automations.paths import HOME, NEW, PATH, deed, sketch_of
from sendara.dashboard.views.automations.step_text import Wording
from sendara.db import Tx
from sendara.web.routes import MEGABYTE

views = Views()

_MAX_BODY = 16 * MEGABYTE


class Beginning(Input):
    recipe: str = ""


class Chosen(Input):
    template: str = ""


class Rewiring(Input):
    """A step that is added comes last in the document, with no links."""

    does: Literal["add", "move", "remove", "lead"]
    key: str
    gap: str = ""
    link: Link | None = None
    target: str | None = None


class Sent(Input):
    document: Edited = Edited()
    version: str = ""  # of the sketch that it began as


class Drawn(Sent):
    rewiring: Rewiring | None = None
    moving: str | None = None
    previews: str | None = None  # an email's key


class Saved(Sent):
    overwrites: bool = False
    # The answers about the contacts whom the save affects, and the fingerprint of the questions.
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


class _OvertakenError(SendaraError):
    def __init__(self) -> None:
        super().__init__(
            Code.INVALID_STATE, "Somebody has changed this automation since you began."
        )


@views.get(HOME + "/template", Role.EDITOR)
async def template_fields(request: DashboardRequest, query: Chosen) -> Response:
    """A stored template's words, as the fields of an email step."""
    if not query.template:
        return JSONResponse({})
    number = request.find_id(Kind.TEMPLATE, query.template) or 0
    wording = (await request.db.read(templates.get, request.account_id, number)).wording
    return JSONResponse(
        {
            "subject": wording.subject,
            f"body_{wording.markup or 'html'}": wording.source if wording.markup else wording.html,
            "body_text": wording.text,
            "language": wording.language,
            "defaults": wording.to_body().defaults,
        }
    )


@views.get(PATH + "/edit", Role.EDITOR)
@views.get(NEW + "/edit", Role.EDITOR)
async def edit(request: DashboardRequest, query: Beginning) -> Response:
    sketch = await request.db.read(sketch_of, request)
    document = sketch.document if sketch.automation.id else _beginning(query.recipe)
    if not request.can(Role.ADMIN):
        document = hidden_headers.hide(document)
    setup = await request.db.read(editor_setup.of, request, sketch)
    setup |= {
        "document": document,
        "keptAs": f"{request.user.id}:{request.url(request.whole_path)}",
    }
    return request.page("automations/edit.html", sketch=sketch, setup=setup)


@views.post(PATH + "/draw", Role.EDITOR, max_body=_MAX_BODY)
@views.post(NEW + "/draw", Role.EDITOR, max_body=_MAX_BODY)
async def draw(request: DashboardRequest, body: Drawn) -> Response:
    """It stores nothing."""
    sketch, edited = await request.db.read(sketch_of, request), body.document
    if body.rewiring:
        try:
            edited = edited.with_links(_rewired(sketch, edited.nodes, body.rewiring))
        except SendaraError as error:
            return JSONResponse({"refusal": error_messages.of_error(error)})
    revision = await _read(request, sketch, edited)

    def look(tx: Tx) -> tuple[Canvas, previews.Preview | None]:
        review = Review(tx, sketch, revision)
        canvas = Canvas(sketch, revision, review, Names.of(tx, request), body.moving)
        canvas.count(reports.of_steps(tx, sketch.automation))
        step = graph_checks.by_key(review.graph.steps).get(body.previews or "")
        if step is None or not isinstance(step.action, Send) or canvas.has_broken_words(step.key):
            return canvas, None
        return canvas, previews.prepare(tx, sketch.automation, review.graph.rules, step.action)

    canvas, preview = await request.db.read(look)
    return JSONResponse(
        {
            "links": [node._asdict() for node in edited.nodes],
            "html": request.fragment("automations/canvas.html", canvas=canvas),
            "faults": [one._asdict() for one in canvas.faults],
            "isOvertaken": _is_overtaken(sketch, body),
            "mail": preview and await _mail(request, preview),
        }
    )


@views.post(PATH + "/save", Role.EDITOR, max_body=_MAX_BODY)
@views.post(NEW + "/save", Role.EDITOR, max_body=_MAX_BODY)
async def save(request: DashboardRequest, body: Saved) -> Response:
    """A refusal is an ordinary answer here, and `draw` has its details. So are questions."""
    sketch = await request.db.read(sketch_of, request)
    revision = await _read(request, sketch, body.document)

    def store(tx: Tx) -> Automation:
        current = sketch_of(tx, request)
        if _is_overtaken(current, body) and not body.overwrites:
            raise _OvertakenError
        review = Review(tx, current, revision)
        number = review.save(request.caller, body.choices, include_existing=body.include_existing)
        return records.get(tx, AutomationScope(request.caller), number)

    is_current = body.overwrites or not _is_overtaken(sketch, body)
    if is_current and (asked := await _questions(request, sketch, revision, body.answered)):
        return JSONResponse(asked)
    saved, notice = sketch.automation, "Nothing was changed."
    try:
        if not await request.db.read(lambda tx: Review(tx, sketch, revision).changes_nothing):
            verb = "Edited" if saved.id else "Made"
            saved, notice = (
                await request.change(lambda one: deed(request, verb, one), store),
                "Saved.",
            )
    except SendaraError as error:
        is_overtaken = isinstance(error, _OvertakenError)
        return JSONResponse(
            {"refusal": error_messages.of_error(error), "isOvertaken": is_overtaken}
        )
    response = JSONResponse({"url": request.url(request.path_to(Kind.AUTOMATION, saved.id))})
    cookies.leave_notice(request, response, notice)
    return response


async def _questions(
    request: DashboardRequest, sketch: EditorState, revision: Revision, answered: str
) -> dict[str, str] | None:
    """Returns what there is to ask about the contacts, unless the user has answered just that."""

    def read(tx: Tx) -> tuple[Impact, Wording]:
        review = Review(tx, sketch, revision)
        return review.impact(), Wording(Names.of(tx, request), review.graph.steps)

    impact, wording = await request.db.read(read)
    fingerprint = impact_text.fingerprint(impact)
    if not impact or fingerprint == answered:
        return None
    questions = impact_text.questions(impact, wording)
    html = request.fragment("automations/impact.html", questions=questions, members=impact.members)
    return {"questions": html, "fingerprint": fingerprint}


def _beginning(recipe: str) -> dict[str, Any]:
    if recipe and recipe not in recipes.names():
        raise not_found("recipe")
    empty = {"name": "New automation", "triggers": [], "exits": [], "steps": []}
    return empty | (json.loads(recipes.text(recipe)) if recipe else {})


def _rewired(sketch: EditorState, nodes: list[Node], change: Rewiring) -> list[Node]:
    joining = sketch.dialect.offer.joining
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


def _is_overtaken(sketch: EditorState, body: Sent) -> bool:
    return bool(sketch.automation.id) and body.version != sketch.version


async def _read(request: DashboardRequest, sketch: EditorState, edited: Edited) -> Revision:
    whole, faults = hidden_headers.restore(edited, sketch.document)
    revision = await revisions.read(
        whole, request.db.keyring.ids, request.services.outbound.check_url
    )
    revision.reading.faults += faults
    return revision


async def _mail(request: DashboardRequest, preview: previews.Preview) -> dict[str, str]:
    mail = await asyncio.to_thread(preview.render, request.services.links.base_url)
    page = mail_frame.document(
        request, mail.html, error_messages.of_message(mail.error) or mail.text
    )
    return {"subject": mail.subject, "page": page}
