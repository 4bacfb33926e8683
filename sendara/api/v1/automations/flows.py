"""Flows: every automation as the engine has it."""

from typing import Any

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.automations.drip_routes import Blocked
from sendara.api.v1.automations.edit_preview import EditImpact
from sendara.api.v1.fields import Flag, Model, Request, Time
from sendara.automations import automations, backfill
from sendara.automations.automations import Overview
from sendara.automations.flows import document, reading, saving
from sendara.automations.flows.document import FlowDocument
from sendara.automations.flows.reading import Reading
from sendara.automations.simulator import simulation
from sendara.automations.simulator.plan import Plan
from sendara.automations.simulator.simulation import Simulation
from sendara.automations.store import records
from sendara.automations.store.records import AutomationStatus, Shelf
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.bodies import Unchecked
from sendara.web.request import Call
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

_MAX_BODY = 16 * MEGABYTE


class FlowState(Model):
    id: str
    name: str
    api: str = Field(description="The API that made it. No other API can change it.")
    status: AutomationStatus
    test_mode: bool
    live_runs: int
    blocked: list[Blocked]
    held: bool = Field(description="Whether a restored backup keeps it waiting for a release.")
    hold_reason: str | None
    created_at: Time
    updated_at: Time


class Flow(FlowDocument, FlowState, frozen=True):
    pass


class Flows(Model):
    flows: list[FlowState]


class Activation(Request):
    include_existing: Flag = Field(False, description="Take in those who triggered it earlier.")


class Replacing(Request):
    include_existing: bool = Field(
        False, description="Take in the present members of a segment that becomes a trigger."
    )


class Pausing(Request):
    end_runs: Flag = False


@routes.post("/v1/flows", Scope.ADMIN, status=201, max_body=_MAX_BODY)
async def create_flow(call: Call, body: Unchecked[FlowDocument]) -> Flow:
    return _present(call, await call.db.write(saving.create, call.caller, await _read(call, body)))


@routes.get("/v1/flows", Scope.READ)
async def list_flows(call: Call) -> Flows:
    """The automations of all the APIs, newest first."""
    found = await call.db.read(automations.overviews, Shelf(call.caller))
    return Flows(flows=[FlowState(**_state(call, one)) for one in found])


@routes.get("/v1/flows/{id}", Scope.READ)
async def get_flow(call: Call) -> Flow:
    return _present(
        call, await call.db.read(automations.overview, Shelf(call.caller), flow_id(call))
    )


@routes.put("/v1/flows/{id}", Scope.ADMIN, max_body=_MAX_BODY)
async def replace_flow(call: Call, body: Unchecked[FlowDocument], query: Replacing) -> Flow:
    """A step that keeps its key keeps its runs and its counts."""
    number, given = flow_id(call), await _read(call, body)
    changed = await call.db.write(
        saving.update, call.caller, number, given, include_existing=query.include_existing
    )
    return _present(call, changed)


@routes.post("/v1/flows/{id}/preview", Scope.ADMIN, max_body=_MAX_BODY)
async def preview_flow_edit(call: Call, body: Unchecked[FlowDocument]) -> EditImpact:
    """Tells what a PUT with this body would do to contacts. Nothing is stored."""
    number, given = flow_id(call), await _read(call, body)
    return EditImpact.of(await call.db.read(saving.preview, call.caller, number, given))


@routes.delete("/v1/flows/{id}", Scope.ADMIN)
async def delete_flow(call: Call) -> None:
    number = flow_id(call)
    await call.db.write(
        lambda tx: automations.delete(tx, saving.shelf_of(tx, call.caller, number), number)
    )


@routes.post("/v1/flows/{id}/activate", Scope.ADMIN)
async def activate_flow(call: Call, body: Activation) -> Flow:
    def activate(tx: Tx, number: int) -> Overview:
        shelf = saving.shelf_of(tx, call.caller, number)
        return backfill.activate(tx, shelf, number, include_existing=body.include_existing)

    return _present(call, await call.db.write(activate, flow_id(call)))


@routes.post("/v1/flows/{id}/pause", Scope.ADMIN)
async def pause_flow(call: Call, body: Pausing) -> Flow:
    def pause(tx: Tx, number: int) -> Overview:
        shelf, paused = saving.shelf_of(tx, call.caller, number), AutomationStatus.PAUSED
        return automations.set_status(tx, shelf, number, paused, end_runs=body.end_runs)

    return _present(call, await call.db.write(pause, flow_id(call)))


@routes.post("/v1/flows/{id}/simulate", Scope.READ)
async def simulate_flow(call: Call, body: Plan) -> Simulation:
    """Nothing is stored, sent or called."""
    base_url = call.services.links.base_url
    return await simulation.simulate(call.db, base_url, call.caller, flow_id(call), body)


def flow_id(call: Call) -> int:
    return call.path_id(Kind.AUTOMATION)


def flow_in_path(tx: Tx, call: Call) -> records.Automation:
    return records.get(tx, Shelf(call.caller), flow_id(call))


async def _read(call: Call, body: Unchecked[FlowDocument]) -> Reading:
    return await reading.read(body.data, call.db.keyring.ids, call.services.outbound.check_url)


def _state(call: Call, overview: Overview) -> dict[str, Any]:
    automation = overview.automation
    return {
        "id": call.public_id(Kind.AUTOMATION, automation.id),
        "name": automation.name,
        "api": automation.api,
        "status": automation.status,
        "test_mode": automation.test_mode,
        "live_runs": overview.live_runs,
        "blocked": Blocked.of(overview),
        "held": overview.hold_reason is not None,
        "hold_reason": overview.hold_reason,
        "created_at": automation.created_at,
        "updated_at": automation.updated_at,
    }


def _present(call: Call, overview: Overview) -> Flow:
    automation, ids = overview.automation, call.db.keyring.ids
    shown = document.from_graph(ids, automation.name, automation.rules, overview.steps)
    return Flow.model_construct(**dict(shown) | _state(call, overview))
