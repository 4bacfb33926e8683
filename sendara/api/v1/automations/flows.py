"""Serves /v1/flows, which shows the automations of every API as full graphs of steps."""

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
    api: str = Field(description="The API that created the automation. No other API can edit it.")
    status: AutomationStatus
    test_mode: bool
    live_runs: int
    blocked: list[Blocked]
    held: bool = Field(
        description="Whether it is on hold after a backup was restored, until it is released."
    )
    hold_reason: str | None
    created_at: Time
    updated_at: Time


class Flow(FlowDocument, FlowState, frozen=True):
    pass


class Flows(Model):
    flows: list[FlowState]


class ActivateRequest(Request):
    include_existing: Flag = Field(
        False, description="Whether to enrol contacts who triggered the flow before it started."
    )


class ReplaceQuery(Request):
    include_existing: bool = Field(
        False,
        description="Whether to enrol the current members of a segment that becomes a trigger.",
    )


class PauseRequest(Request):
    end_runs: Flag = False


@routes.post("/v1/flows", Scope.ADMIN, status=201, max_body=_MAX_BODY)
async def create_flow(request: ApiRequest, body: Unchecked[FlowDocument]) -> Flow:
    return _present(
        request, await request.db.write(saving.create, request.caller, await _read(request, body))
    )


@routes.get("/v1/flows", Scope.READ)
async def list_flows(request: ApiRequest) -> Flows:
    """Lists the account's automations, whichever API created them, newest first."""
    found = await request.db.read(automations.overviews, AutomationScope(request.caller))
    return Flows(flows=[FlowState(**_state(request, overview)) for overview in found])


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
    request: ApiRequest, body: Unchecked[FlowDocument], query: ReplaceQuery
) -> Flow:
    """Replaces the flow's definition. A step whose key is unchanged keeps its runs and counts."""
    automation_id, given = flow_id(request), await _read(request, body)
    changed = await request.db.write(
        saving.update, request.caller, automation_id, given, include_existing=query.include_existing
    )
    return _present(request, changed)


@routes.post("/v1/flows/{id}/preview", Scope.ADMIN, max_body=_MAX_BODY)
async def preview_flow_edit(request: ApiRequest, body: Unchecked[FlowDocument]) -> EditImpact:
    """Returns what a PUT with this body would do to the flow's contacts. Nothing is saved."""
    automation_id, given = flow_id(request), await _read(request, body)
    return EditImpact.of(
        await request.db.read(saving.preview, request.caller, automation_id, given)
    )


@routes.delete("/v1/flows/{id}", Scope.ADMIN)
async def delete_flow(request: ApiRequest) -> None:
    automation_id = flow_id(request)
    await request.db.write(
        lambda tx: automations.delete(
            tx, saving.scope_for_change(tx, request.caller, automation_id), automation_id
        )
    )


@routes.post("/v1/flows/{id}/activate", Scope.ADMIN)
async def activate_flow(request: ApiRequest, body: ActivateRequest) -> Flow:
    def activate(tx: Tx, automation_id: int) -> Overview:
        scope = saving.scope_for_change(tx, request.caller, automation_id)
        return backfill.activate(tx, scope, automation_id, include_existing=body.include_existing)

    return _present(request, await request.db.write(activate, flow_id(request)))


@routes.post("/v1/flows/{id}/pause", Scope.ADMIN)
async def pause_flow(request: ApiRequest, body: PauseRequest) -> Flow:
    def pause(tx: Tx, automation_id: int) -> Overview:
        scope, paused = (
            saving.scope_for_change(tx, request.caller, automation_id),
            AutomationStatus.PAUSED,
        )
        return automations.set_status(tx, scope, automation_id, paused, end_runs=body.end_runs)

    return _present(request, await request.db.write(pause, flow_id(request)))


@routes.post("/v1/flows/{id}/simulate", Scope.READ)
async def simulate_flow(request: ApiRequest, body: Plan) -> Simulation:
    """Simulates a contact's passage through the flow.

    Nothing is stored, no message is sent and no webhook is called.
    """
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
