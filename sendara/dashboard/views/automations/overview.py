"""One automation with its counts, one step's figures, and starting, pausing, copying, deleting."""

import asyncio
from typing import Any

from starlette.responses import Response

from sendara.accounts.audit import Deed
from sendara.accounts.users import Role
from sendara.automations import automations, preflight
from sendara.automations.editing import controls, previews
from sendara.automations.flows import recipes
from sendara.automations.model.graph import Send
from sendara.automations.reporting import reports
from sendara.automations.store import records, runs
from sendara.automations.store.records import Automation, Shelf
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.dashboard import mail_frame
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import Visit
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations import drawing
from sendara.dashboard.views.automations.heading import Heading
from sendara.dashboard.views.automations.log_text import because
from sendara.dashboard.views.automations.paths import HOME, PATH, deed, sketch_of
from sendara.dashboard.views.automations.step_text import capital
from sendara.db import Tx

views = Views()


class StepQuery(Input):
    key: str = ""  # without one, the first


class Starting(Input):
    include_existing: bool


class Pausing(Input):
    end_runs: bool


@views.get(PATH, Role.VIEWER)
async def show(visit: Visit) -> Response:
    def read(tx: Tx) -> dict[str, Any]:
        top = Heading.of(tx, visit)
        automation, drawn = top.sketch.automation, drawing.of_sketch(top.wording, top.sketch)
        drawn.count(reports.of_steps(tx, automation))
        for stored, reason in preflight.of(tx, automation):
            drawn.cards[stored.step.key].faults.append(f"{capital(because(reason))}.")
        for step in top.sketch.shown.steps:
            if isinstance(step.action, Send) and recipes.SHOP in (step.action.body.html or ""):
                drawn.cards[step.key].faults.append(f"It still links to {recipes.SHOP}.")
        return {
            "top": top,
            "drawing": drawn,
            "policies": list(top.wording.policies(automation.rules)),
            "messages": reports.messages(tx, automation),
            "blocked": runs.count_blocked(tx, automation.id),
        }

    return visit.page("automations/show.html", **await visit.db.read(read), because=because)


@views.get(PATH + "/step", Role.VIEWER)
async def show_step(visit: Visit, query: StepQuery) -> Response:
    def read(tx: Tx) -> dict[str, Any]:
        top = Heading.of(tx, visit)
        drawn = drawing.of_sketch(top.wording, top.sketch)
        drawn.count(reports.of_steps(tx, top.sketch.automation))
        card = drawn.cards.get(query.key or next(iter(drawn.cards), ""))
        if card is None or card.report is None:
            raise not_found("step")
        action = card.report.step.action
        html = action.body.html if isinstance(action, Send) else None
        has_remote_images = mail_frame.has_remote_images(visit, html)
        return {"top": top, "card": card, "has_remote_images": has_remote_images}

    return visit.page("automations/step.html", **await visit.db.read(read), because=because)


@views.get(PATH + "/mail", Role.VIEWER)
async def show_mail(visit: Visit, query: StepQuery) -> Response:
    def read(tx: Tx) -> previews.Preview:
        sketch = sketch_of(tx, visit)
        for step in sketch.stored.steps:
            if query.key in ("", step.key) and isinstance(step.action, Send):
                return previews.prepare(tx, sketch.automation, sketch.stored.rules, step.action)
        raise not_found("email")

    preview = await visit.db.read(read)
    mail = await asyncio.to_thread(preview.render, visit.services.links.base_url)
    return mail_frame.respond(visit, mail_frame.document(visit, mail.html, mail.error or mail.text))


@views.post(PATH + "/start", Role.EDITOR, on_fault=show)
async def start(visit: Visit, body: Starting) -> Response:
    started = await visit.change(
        lambda one: deed(visit, "Started", one),
        controls.start,
        visit.caller,
        visit.id(Kind.AUTOMATION),
        include_existing=body.include_existing,
    )
    return _back(visit, started, "It is running.")


@views.post(PATH + "/pause", Role.EDITOR, on_fault=show)
async def pause(visit: Visit, body: Pausing) -> Response:
    paused = await visit.change(
        lambda one: deed(visit, "Paused and emptied" if body.end_runs else "Paused", one),
        controls.pause,
        visit.caller,
        visit.id(Kind.AUTOMATION),
        end_runs=body.end_runs,
    )
    return _back(visit, paused, "It is paused.")


@views.post(PATH + "/duplicate", Role.EDITOR, on_fault=show)
async def duplicate(visit: Visit) -> Response:
    made = await visit.change(
        lambda one: deed(visit, "Made", one),
        controls.duplicate,
        visit.caller,
        visit.id(Kind.AUTOMATION),
    )
    return _back(visit, made, "This is the copy. It is a draft, with no contacts in it.")


@views.post(PATH + "/delete", Role.EDITOR, on_fault=show)
async def delete(visit: Visit) -> Response:
    def remove(tx: Tx, shelf: Shelf, automation_id: int) -> str:
        name = records.get(tx, shelf, automation_id).name
        automations.delete(tx, shelf, automation_id)
        return name

    name = await visit.change(
        lambda name: Deed(f"Deleted the automation “{name}”"),
        remove,
        Shelf(visit.caller),
        visit.id(Kind.AUTOMATION),
    )
    return visit.redirect(HOME, f"“{name}” is deleted.")


def _back(visit: Visit, automation: Automation, notice: str) -> Response:
    return visit.redirect(visit.path_to(Kind.AUTOMATION, automation.id), notice)
