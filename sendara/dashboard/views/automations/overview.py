"""Shows an automation and its steps' figures, and starts, pauses, copies or deletes it."""

import asyncio
from typing import Any

from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.automations import automations, preflight
from sendara.automations.editing import controls, previews
from sendara.automations.flows import recipes
from sendara.automations.model.graph import Send
from sendara.automations.reporting import reports
from sendara.automations.store import records, runs
from sendara.automations.store.records import Automation, AutomationScope
from sendara.core.errors import not_found
from sendara.core.ids import Kind
from sendara.dashboard import error_messages, mail_frame
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations import drawing
from sendara.dashboard.views.automations.heading import Heading
from sendara.dashboard.views.automations.log_text import because
from sendara.dashboard.views.automations.paths import HOME, PATH, audit_entry, load_state
from sendara.dashboard.views.automations.step_text import capital
from sendara.db import Tx

views = Views()


class StepQuery(Input):
    key: str = ""  # without one, the first


class StartForm(Input):
    include_existing: bool


class PauseForm(Input):
    end_runs: bool


@views.get(PATH, Role.VIEWER)
async def show(request: DashboardRequest) -> Response:
    def read(tx: Tx) -> dict[str, Any]:
        top = Heading.of(tx, request)
        automation, drawn = top.state.automation, drawing.of_state(top.describer, top.state)
        drawn.count(reports.of_steps(tx, automation))
        for stored, reason in preflight.of(tx, automation):
            drawn.cards[stored.step.key].errors.append(f"{capital(because(reason))}.")
        for step in top.state.shown.steps:
            if isinstance(step.action, Send) and recipes.SHOP in (step.action.body.html or ""):
                drawn.cards[step.key].errors.append(
                    f"This email still links to {recipes.SHOP}. Put in your own link."
                )
        return {
            "top": top,
            "drawing": drawn,
            "policies": list(top.describer.policies(automation.rules)),
            "messages": reports.messages(tx, automation),
            "blocked": runs.count_blocked(tx, automation.id),
        }

    return request.page("automations/show.html", **await request.db.read(read), because=because)


@views.get(PATH + "/step", Role.VIEWER)
async def show_step(request: DashboardRequest, query: StepQuery) -> Response:
    def read(tx: Tx) -> dict[str, Any]:
        top = Heading.of(tx, request)
        drawn = drawing.of_state(top.describer, top.state)
        drawn.count(reports.of_steps(tx, top.state.automation))
        card = drawn.cards.get(query.key or next(iter(drawn.cards), ""))
        if card is None or card.report is None:
            raise not_found("step")
        action = card.report.step.action
        html = action.body.html if isinstance(action, Send) else None
        has_remote_images = mail_frame.has_remote_images(request, html)
        return {"top": top, "card": card, "has_remote_images": has_remote_images}

    return request.page("automations/step.html", **await request.db.read(read), because=because)


@views.get(PATH + "/mail", Role.VIEWER)
async def show_mail(request: DashboardRequest, query: StepQuery) -> Response:
    def read(tx: Tx) -> previews.Preview:
        state = load_state(tx, request)
        for step in state.stored.steps:
            if query.key in ("", step.key) and isinstance(step.action, Send):
                return previews.prepare(tx, state.automation, state.stored.rules, step.action)
        raise not_found("email")

    preview = await request.db.read(read)
    mail = await asyncio.to_thread(preview.render, request.services.links.base_url)
    return mail_frame.respond(
        request,
        mail_frame.document(request, mail.html, error_messages.of_message(mail.error) or mail.text),
    )


@views.post(PATH + "/start", Role.EDITOR, on_error=show)
async def start(request: DashboardRequest, body: StartForm) -> Response:
    started = await request.change(
        lambda automation: audit_entry(request, "Started", automation),
        controls.start,
        request.caller,
        request.id(Kind.AUTOMATION),
        include_existing=body.include_existing,
    )
    return _back(request, started, "The automation is running.")


@views.post(PATH + "/pause", Role.EDITOR, on_error=show)
async def pause(request: DashboardRequest, body: PauseForm) -> Response:
    paused = await request.change(
        lambda automation: audit_entry(
            request, "Paused and emptied" if body.end_runs else "Paused", automation
        ),
        controls.pause,
        request.caller,
        request.id(Kind.AUTOMATION),
        end_runs=body.end_runs,
    )
    return _back(request, paused, "The automation is paused.")


@views.post(PATH + "/duplicate", Role.EDITOR, on_error=show)
async def duplicate(request: DashboardRequest) -> Response:
    made = await request.change(
        lambda automation: audit_entry(request, "Made", automation),
        controls.duplicate,
        request.caller,
        request.id(Kind.AUTOMATION),
    )
    return _back(request, made, "This is the copy. It is a draft, with no contacts in it.")


@views.post(PATH + "/delete", Role.EDITOR, on_error=show)
async def delete(request: DashboardRequest) -> Response:
    def remove(tx: Tx, scope: AutomationScope, automation_id: int) -> str:
        name = records.get(tx, scope, automation_id).name
        automations.delete(tx, scope, automation_id)
        return name

    name = await request.change(
        lambda name: AuditEntry(f"Deleted the automation “{name}”"),
        remove,
        AutomationScope(request.caller),
        request.id(Kind.AUTOMATION),
    )
    return request.redirect(HOME, f"“{name}” is deleted.")


def _back(request: DashboardRequest, automation: Automation, notice: str) -> Response:
    return request.redirect(request.path_to(Kind.AUTOMATION, automation.id), notice)
