"""Serves /v1/automations, whose automations (drips) are a series of waits and emails."""

from functools import partial
from typing import Annotated, Self

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.automations import drip_translation
from sendara.api.v1.automations.drip_translation import (
    DripEmailStep,
    DripWaitStep,
    StepRequest,
    TriggerConfig,
    TriggerType,
)
from sendara.api.v1.automations.edit_preview import EditImpact
from sendara.api.v1.fields import Model, Request, Time
from sendara.automations import automations, edit_impact
from sendara.automations.automations import Edit, Overview
from sendara.automations.dialects.drips import API, MAX_DRIP_STEPS, in_a_row, to_rules
from sendara.automations.live_edits.rerouting import Fate
from sendara.automations.model.graph import Action, Graph, Rules
from sendara.automations.store import records, steps
from sendara.automations.store.records import AutomationScope, AutomationStatus
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.fields import Name, Sender
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

_MAX_BODY = 16 * MEGABYTE

Steps = Annotated[list[StepRequest], Field(max_length=MAX_DRIP_STEPS)]


class AutomationRequest(Request):
    name: Name
    from_email: Sender
    trigger_type: TriggerType
    trigger_config: TriggerConfig
    steps: Steps = []


class AutomationChanges(Request):
    name: Name | None = None
    from_email: Sender | None = None
    trigger_type: TriggerType | None = None
    trigger_config: TriggerConfig | None = None
    steps: Steps | None = None

    def change_rules(self, tx: Tx, account_id: int, current: Rules) -> Rules:
        ids = tx.keyring.ids
        trigger_type, config = drip_translation.from_trigger(ids, current.triggers[0])
        trigger = drip_translation.to_trigger(
            ids, self.trigger_type or trigger_type, self.trigger_config or TriggerConfig(**config)
        )
        if trigger not in current.triggers:
            drip_translation.check_trigger(tx, account_id, trigger)
        return to_rules(self.from_email or current.sender, trigger)


class Blocked(Model):
    code: str
    count: int

    @classmethod
    def of(cls, overview: Overview) -> list[Self]:
        return [cls(code=code, count=count) for code, count in overview.blocked_runs.items()]


class Automation(Model):
    id: str
    name: str
    trigger_type: TriggerType
    trigger_config: dict[str, str]
    from_email: str
    status: AutomationStatus
    steps: list[DripWaitStep | DripEmailStep]
    enrollment_count: int
    blocked: list[Blocked] = Field(
        description="The enrolments whose next mail cannot be sent, counted by error code."
    )
    held: bool = Field(
        description="Whether it is on hold after a backup was restored, until it is released."
    )
    hold_reason: str | None
    test_mode: bool
    created_at: Time
    updated_at: Time


class Automations(Model):
    automations: list[Automation]


@routes.post("/v1/automations", Scope.ADMIN, status=201, max_body=_MAX_BODY)
async def create_automation(request: ApiRequest, body: AutomationRequest) -> Automation:
    trigger = drip_translation.to_trigger(
        request.db.keyring.ids, body.trigger_type, body.trigger_config
    )
    await request.db.read(drip_translation.check_trigger, request.account_id, trigger)
    graph = Graph(
        rules=to_rules(body.from_email, trigger),
        steps=tuple(in_a_row(await drip_translation.to_actions(body.steps))),
    )
    return _present(
        request, await request.db.write(automations.create, _scope(request), body.name, graph)
    )


@routes.get("/v1/automations", Scope.READ)
async def list_automations(request: ApiRequest) -> Automations:
    found = await request.db.read(automations.overviews, _scope(request))
    return Automations(automations=[_present(request, overview) for overview in found])


@routes.get("/v1/automations/{id}", Scope.READ)
async def get_automation(request: ApiRequest) -> Automation:
    return _present(
        request, await request.db.read(automations.overview, _scope(request), _id(request))
    )


@routes.put("/v1/automations/{id}", Scope.ADMIN, max_body=_MAX_BODY)
async def update_automation(request: ApiRequest, body: AutomationChanges) -> Automation:
    actions = None if body.steps is None else await drip_translation.to_actions(body.steps)

    def update(tx: Tx) -> Overview:
        return automations.update(
            tx, _scope(request), _id(request), _edit(tx, request, body, actions)
        )

    return _present(request, await request.db.write(update))


@routes.post("/v1/automations/{id}/preview", Scope.ADMIN, max_body=_MAX_BODY)
async def preview_automation_edit(request: ApiRequest, body: AutomationChanges) -> EditImpact:
    """Returns what a PUT with this body would do to the automation's contacts. Nothing is saved."""
    actions = None if body.steps is None else await drip_translation.to_actions(body.steps)

    def preview(tx: Tx) -> EditImpact:
        drip = records.get(tx, _scope(request), _id(request))
        return EditImpact.of(edit_impact.of(tx, drip, _edit(tx, request, body, actions)))

    return await request.db.read(preview)


@routes.delete("/v1/automations/{id}", Scope.ADMIN)
async def delete_automation(request: ApiRequest) -> None:
    await request.db.write(automations.delete, _scope(request), _id(request))


@routes.post("/v1/automations/{id}/activate", Scope.ADMIN)
async def activate_automation(request: ApiRequest) -> Automation:
    return await _set_status(request, AutomationStatus.ACTIVE)


@routes.post("/v1/automations/{id}/pause", Scope.ADMIN)
async def pause_automation(request: ApiRequest) -> Automation:
    return await _set_status(request, AutomationStatus.PAUSED)


async def _set_status(request: ApiRequest, status: AutomationStatus) -> Automation:
    changed = await request.db.write(automations.set_status, _scope(request), _id(request), status)
    return _present(request, changed)


def _edit(
    tx: Tx, request: ApiRequest, body: AutomationChanges, actions: list[Action] | None
) -> Edit:
    current, used_keys = steps.of(tx, _id(request)), steps.ids_by_key(tx, _id(request))
    new_steps = None if actions is None else in_a_row(actions, current, used_keys)
    change_rules = partial(body.change_rules, tx, request.account_id)
    return Edit(body.name, change_rules, new_steps, on_removal=Fate.GOES_ON_WHEN_DUE)


def _scope(request: ApiRequest) -> AutomationScope:
    return AutomationScope(request.caller, API)


def _id(request: ApiRequest) -> int:
    return request.path_id(Kind.AUTOMATION)


def _present(request: ApiRequest, overview: Overview) -> Automation:
    automation = overview.automation
    trigger_type, config = drip_translation.from_trigger(
        request.db.keyring.ids, automation.rules.triggers[0]
    )
    return Automation(
        id=request.public_id(Kind.AUTOMATION, automation.id),
        name=automation.name,
        trigger_type=trigger_type,
        trigger_config=config,
        from_email=automation.rules.sender or "",
        status=automation.status,
        steps=[drip_translation.from_step(step) for step in overview.steps],
        enrollment_count=overview.live_runs,
        blocked=Blocked.of(overview),
        held=overview.hold_reason is not None,
        hold_reason=overview.hold_reason,
        test_mode=automation.test_mode,
        created_at=automation.created_at,
        updated_at=automation.updated_at,
    )
