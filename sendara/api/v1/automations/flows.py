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
from sendara.automations.store.records import AutomationScope, AutomationStatus
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.bodies import Unchecked
from sendara.web.request import ApiRequest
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
async def create_flow(request: ApiRequest, body: Unchecked[FlowDocument]) -> Flow:
    return _present(
        request, await request.db.write(saving.create, request.caller, await _read(request, body))
    )


@routes.get("/v1/flows", Scope.READ)
async def list_flows(request: ApiRequest) -> Flows:
    """The automations of all the APIs, newest first."""
    found = await request.db.read(automations.overviews, AutomationScope(request.caller))
    return Flows(flows=[FlowState(**_state(request, one)) for one in found])


@routes.get("/v1/flows/{id}", Scope.READ)
async def get_flow(request: ApiRequest) -> Flow:
    return _present(
        request,
        await request.db.read(
            automations.overview, AutomationScope(request.caller), flow_id(request)
        ),
    )


@routes.put("/v1/flows/{id}", Scope.ADMIN, max_body=_MAX_BODY)
async def replace_flow(
    request: ApiRequest, body: Unchecked[FlowDocument], query: Replacing
) -> Flow:
    """A step that keeps its key keeps its runs and its counts."""
    number, given = flow_id(request), await _read(request, body)
    changed = await request.db.write(
        saving.update, request.caller, number, given, include_existing=query.include_existing
    )
    return _present(request, changed)


@routes.post("/v1/flows/{id}/preview", Scope.ADMIN, max_body=_MAX_BODY)
async def preview_flow_edit(request: ApiRequest, body: Unchecked[FlowDocument]) -> EditImpact:
    """Tells what a PUT with this body would do to contacts. Nothing is stored."""
    number, given = flow_id(request), await _read(request, body)
    return EditImpact.of(await request.db.read(saving.preview, request.caller, number, given))


@routes.delete("/v1/flows/{id}", Scope.ADMIN)
async def delete_flow(request: ApiRequest) -> None:
    number = flow_id(request)
    await request.db.write(
        lambda tx: automations.delete(tx, saving.shelf_of(tx, request.caller, number), number)
    )


@routes.post("/v1/flows/{id}/activate", Scope.ADMIN)
async def activate_flow(request: ApiRequest, body: Activation) -> Flow:
    def activate(tx: Tx, number: int) -> Overview:
        scope = saving.shelf_of(tx, request.caller, number)
        return backfill.activate(tx, scope, number, include_existing=body.include_existing)

    return _present(request, await request.db.write(activate, flow_id(request)))


@routes.post("/v1/flows/{id}/pause", Scope.ADMIN)
async def pause_flow(request: ApiRequest, body: Pausing) -> Flow:
    def pause(tx: Tx, number: int) -> Overview:
        scope, paused = saving.shelf_of(tx, request.caller, number), AutomationStatus.PAUSED
        return automations.set_status(tx, scope, number, paused, end_runs=body.end_runs)

    return _present(request, await request.db.write(pause, flow_id(request)))


@routes.post("/v1/flows/{id}/simulate", Scope.READ)
async def simulate_flow(request: ApiRequest, body: Plan) -> Simulation:
    """Nothing is stored, sent or called."""
    base_url = request.services.links.base_url
    return await simulation.simulate(request.db, base_url, request.caller, flow_id(request), body)


def flow_id(request: ApiRequest) -> int:
    return request.path_id(Kind.AUTOMATION)


def flow_in_path(tx: Tx, request: ApiRequest) -> records.Automation:
    return records.get(tx, AutomationScope(request.caller), flow_id(request))


async def _read(request: ApiRequest, body: Unchecked[FlowDocument]) -> Reading:
    return await reading.read(
        body.data, request.db.keyring.ids, request.services.outbound.check_url
    )


def _state(request: ApiRequest, overview: Overview) -> dict[str, Any]:
    automation = overview.automation
    return {
        "id": request.public_id(Kind.AUTOMATION, automation.id),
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


def _present(request: ApiRequest, overview: Overview) -> Flow:
    automation, ids = overview.automation, request.db.keyring.ids
    shown = document.from_graph(ids, automation.name, automation.rules, overview.steps)
    return Flow.model_construct(**dict(shown) | _state(request, overview))
