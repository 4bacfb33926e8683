"""Tries an automation on one contact, and lights their path. It stores and sends nothing."""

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
from sendara.dashboard.views.automations.step_text import Wording
from sendara.db import Tx

views = Views()

_MOST_MAILS = 50


@dataclass(frozen=True, slots=True)
class Told:
    entry: JourneyEntry
    happening: Happening
    line: Line
    page: str | None  # of its mail


@views.get(PATH + "/simulate", Role.VIEWER)
async def simulate(request: DashboardRequest, query: PlanForm) -> Response:
    top, form = await request.db.read(Heading.of, request), Form(request.http.query_params)
    form.id = "form0"
    drawn, automation = drawing.of_sketch(top.wording, top.sketch), top.sketch.automation
    found: dict[str, Any] = {"journey": None, "own_id": request.path("automation")}
    try:
        if query.runs:
            plan = await request.db.read(query.to_plan, request.account_id, automation.rules)
            base_url = request.services.links.base_url
            done = await simulation.simulate(
                request.db, base_url, request.caller, automation.id, plan
            )
            wordings = await request.db.read(_wordings, request, top.names, done)
            journey = list(_told(request, done, wordings, top.wording))
            drawn.light([one.happening for one in journey if one.entry.flow_id == found["own_id"]])
            found |= {"journey": journey, "is_complete": done.complete}
    except SendaraError as error:
        form.blame(error)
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


def _wordings(
    tx: Tx, request: DashboardRequest, names: Names, done: Simulation
) -> dict[str | None, Wording]:
    """For each automation that the journey goes through."""
    ids = {entry.flow_id for entry in done.journey if entry.flow_id}
    numbers = {flow_id: names.ids.decode(Kind.AUTOMATION, flow_id) for flow_id in ids}
    return {
        flow_id: Wording(names, editor_state.of(tx, request.caller, number).shown.steps)
        for flow_id, number in numbers.items()
    }


def _told(
    request: DashboardRequest, done: Simulation, wordings: dict[str | None, Wording], own: Wording
) -> Iterator[Told]:
    mails = 0
    for entry in done.journey:
        wording, mail, page = wordings.get(entry.flow_id, own), entry.message, None
        step = wording.steps.get(entry.step or "")
        if entry.step and step is None:  # a sequence's marker
            continue
        detail = _with_titles(entry.detail, own) if entry.what == "contact" else entry.detail
        one = Happening(parse_time(entry.at), entry.what, step, entry.reason, detail)
        line = log_text.line(wording, one)
        if mail and mail.channel == "email" and not mail.error:
            line, mails = replace(line, words=f"Sent the email “{mail.subject}”"), mails + 1
            page = (
                mail_frame.document(request, mail.html, mail.text) if mails <= _MOST_MAILS else None
            )
        yield Told(entry, one, line, page)


def _with_titles(act: str | None, wording: Wording) -> str:
    """An open or a click names its step by its key."""
    verb, _, key = (act or "").partition(" ")
    step = wording.steps.get(key.strip('"')) if verb in ("opens", "clicks") else None
    if step is None:
        return re.sub(r'"(.*)"', r"“\1”", act or "")
    return f"{verb.replace('clicks', 'clicks in')} “{wording.step(step).title}”"
