"""Simulates an automation for one contact and highlights their path. Nothing is stored or sent."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from starlette.responses import Response

from sendara.accounts.users import Role
from sendara.automations.editing import editor_state
from sendara.automations.simulator import simulation
from sendara.automations.simulator.simulation import JourneyEntry, Simulation
from sendara.core.clock import parse_time
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind
from sendara.dashboard import mail_frame
from sendara.dashboard.inputs import Form
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations import drawing, log_text
from sendara.dashboard.views.automations.heading import Heading
from sendara.dashboard.views.automations.log_text import Happening, Line
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.paths import PATH
from sendara.dashboard.views.automations.plan_form import ActRow, PlanForm
from sendara.dashboard.views.automations.step_text import Describer
from sendara.db import Tx

views = Views()

_MAX_MAILS = 50


@dataclass(frozen=True, slots=True)
class JourneyRow:
    entry: JourneyEntry
    happening: Happening
    line: Line
    page: str | None  # of its mail


@views.get(PATH + "/simulate", Role.VIEWER)
async def simulate(request: DashboardRequest, query: PlanForm) -> Response:
    top, form = await request.db.read(Heading.of, request), Form(request.http.query_params)
    form.id = "form0"
    drawn, automation = drawing.of_state(top.describer, top.state), top.state.automation
    found: dict[str, Any] = {"journey": None, "own_id": request.path("automation")}
    try:
        if query.runs:
            plan = await request.db.read(query.to_plan, request.account_id, automation.rules)
            base_url = request.services.links.base_url
            done = await simulation.simulate(
                request.db, base_url, request.caller, automation.id, plan
            )
            describers = await request.db.read(_describers, request, top.names, done)
            journey = list(_rows(request, done, describers, top.describer))
            drawn.highlight(
                [row.happening for row in journey if row.entry.flow_id == found["own_id"]]
            )
            found |= {"journey": journey, "is_complete": done.complete}
    except SendaraError as error:
        form.refuse(error)
    return request.page(
        "automations/simulate.html",
        400 if form.is_refused else 200,
        top=top,
        drawing=drawn,
        f=form,
        acts=query.acts,
        has_more=query.has_more,
        blank_act=ActRow(),
        **found,
    )


def _describers(
    tx: Tx, request: DashboardRequest, names: Names, done: Simulation
) -> dict[str | None, Describer]:
    """Returns a describer of steps for each automation that the simulated contact goes through."""
    ids = {entry.flow_id for entry in done.journey if entry.flow_id}
    numbers = {flow_id: names.ids.decode(Kind.AUTOMATION, flow_id) for flow_id in ids}
    return {
        flow_id: Describer(names, editor_state.of(tx, request.caller, number).shown.steps)
        for flow_id, number in numbers.items()
    }


def _rows(
    request: DashboardRequest,
    done: Simulation,
    describers: dict[str | None, Describer],
    own: Describer,
) -> Iterator[JourneyRow]:
    mails = 0
    for entry in done.journey:
        describer, mail, page = describers.get(entry.flow_id, own), entry.message, None
        step = describer.steps.get(entry.step or "")
        if entry.step and step is None:  # a sequence's marker
            continue
        detail = _with_titles(entry.detail, own) if entry.what == "contact" else entry.detail
        happening = Happening(parse_time(entry.at), entry.what, step, entry.reason, detail)
        line = log_text.line(describer, happening)
        if mail and mail.channel == "email" and not mail.error:
            line, mails = replace(line, text=f"Sent the email “{mail.subject}”"), mails + 1
            page = (
                mail_frame.document(request, mail.html, mail.text) if mails <= _MAX_MAILS else None
            )
        yield JourneyRow(entry, happening, line, page)


def _with_titles(act: str | None, describer: Describer) -> str:
    """Rewords a simulated action, such as an open, to name its step by title instead of by key."""
    verb, _, key = (act or "").partition(" ")
    step = describer.steps.get(key.strip('"')) if verb in ("opens", "clicks") else None
    if step is None:
        return re.sub(r'"(.*)"', r"“\1”", act or "")
    return f"{verb.replace('clicks', 'clicks in')} “{describer.step(step).title}”"
