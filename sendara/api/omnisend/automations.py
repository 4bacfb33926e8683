"""The routes that create, list, change, enable, disable, copy and delete automations."""

from collections.abc import Callable
from typing import Annotated, Literal

from sendara.accounts.keys import Scope
from sendara.api.omnisend import fields, paging
from sendara.api.omnisend.fields import Shape, Time, TimeInput, Word, at_most
from sendara.api.omnisend.paging import DatedPageQuery, Paging
from sendara.api.omnisend.translation import block_output, settings, triggers
from sendara.api.omnisend.translation.block_models import Block
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.api.omnisend.translation.editing import Editor
from sendara.api.omnisend.translation.settings import AutomationSettings
from sendara.api.omnisend.translation.triggers import ExitCondition, WorkflowTrigger
from sendara.api.v1.fields import Flag
from sendara.automations import automations
from sendara.automations.dialects.omnisend import API
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope, AutomationStatus
from sendara.core.clock import SECOND, Instant
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.bodies import Unchecked
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

PATH = "/api/automations/{id}"

_MAX_BODY = 16 * MEGABYTE


class BlockList(Shape):
    blocks: list[Block]


class Workflow(BlockList):
    name: Word
    trigger: WorkflowTrigger
    exit_conditions: list[ExitCondition] = []
    settings: AutomationSettings | None = None


class WorkflowChanges(Shape):
    name: Word | None = None
    trigger: WorkflowTrigger | None = None
    exit_conditions: list[ExitCondition] | None = None
    settings: AutomationSettings | None = None
    blocks: list[Block] | None = None


class StoredWorkflow(Workflow):
    id: str
    brand_id: str
    is_enabled: bool
    created_at: Time
    updated_at: Time
    enabled_at: Time | None = None
    disabled_at: Time | None = None


class Workflows(Shape):
    automations: list[StoredWorkflow]
    paging: Paging


class WorkflowQuery(DatedPageQuery):
    is_enabled: Literal["true", "false"] | None = None
    name_contains: Annotated[str, at_most(200)] = ""
    created_at_from: TimeInput | None = None
    created_at_to: TimeInput | None = None
    updated_at_from: TimeInput | None = None
    updated_at_to: TimeInput | None = None

    def admits(self, automation: Automation) -> bool:
        return (
            self.is_enabled in (None, str(automation.is_active).lower())
            and self.name_contains.casefold() in automation.name.casefold()
            and _within(automation.created_at, self.created_at_from, self.created_at_to)
            and _within(automation.updated_at, self.updated_at_from, self.updated_at_to)
        )


class Enabling(Shape):
    enroll_existing: Flag = False


class Disabling(Shape):
    contacts_in_workflow: Literal["keep", "exit"]


class Copying(Shape):
    name: Annotated[str, at_most(250)] = ""


@routes.post("/api/automations", Scope.ADMIN, status=201, max_body=_MAX_BODY)
async def create_automation(request: ApiRequest, body: Unchecked[Workflow]) -> StoredWorkflow:
    return await _edit(request, lambda _, editor: editor.create(body.data))


@routes.get("/api/automations", Scope.READ)
async def list_automations(request: ApiRequest, query: WorkflowQuery) -> Workflows:
    def read(tx: Tx) -> Workflows:
        found = list(filter(query.admits, records.every(tx, scope_of(request))))
        page, where = paging.page_of(tx.keyring.tokens, query, found, query.key)
        return Workflows(
            automations=[_present(tx, automation) for automation in page], paging=where
        )

    return await request.db.read(read)


@routes.get(PATH, Scope.READ)
async def get_automation(request: ApiRequest) -> StoredWorkflow:
    return await request.db.read(lambda tx: _present(tx, automation_in_path(tx, request)))


@routes.patch(PATH, Scope.ADMIN, max_body=_MAX_BODY)
async def update_automation(
    request: ApiRequest, body: Unchecked[WorkflowChanges]
) -> StoredWorkflow:
    """Changes the given parts of an automation, which has to be disabled."""
    return await _edit(request, lambda _, editor: editor.patch(_id(request), body.data))


@routes.delete(PATH, Scope.ADMIN)
async def delete_automation(request: ApiRequest) -> None:
    def delete(tx: Tx, number: int | None) -> None:
        if found := records.find(tx, scope_of(request), number):
            automations.delete(tx, scope_of(request), found.id)

    await request.db.write(delete, fields.find_id(request, Kind.AUTOMATION))


@routes.put(PATH + "/blocks", Scope.ADMIN, max_body=_MAX_BODY)
async def replace_blocks(request: ApiRequest, body: Unchecked[BlockList]) -> StoredWorkflow:
    """Replaces all the blocks of an automation, which has to be disabled."""
    return await _edit(request, lambda _, editor: editor.replace_blocks(_id(request), body.data))


@routes.post(PATH + "/enable", Scope.ADMIN)
async def enable_automation(request: ApiRequest, body: Enabling) -> StoredWorkflow:
    existing = body.enroll_existing
    return await _edit(
        request, lambda _, editor: editor.enable(_id(request), enroll_existing=existing)
    )


@routes.post(PATH + "/disable", Scope.ADMIN)
async def disable_automation(request: ApiRequest, body: Disabling) -> StoredWorkflow:
    def disable(tx: Tx, _: Editor) -> Automation:
        current = records.get(tx, scope_of(request), _id(request))
        if not current.is_active:
            return current
        paused, exits = AutomationStatus.PAUSED, body.contacts_in_workflow == "exit"
        changed = automations.set_status(
            tx, scope_of(request), current.id, paused, end_runs=exits, keep_timers=False
        )
        return changed.automation

    return await _edit(request, disable)


@routes.post(PATH + "/copy", Scope.ADMIN, status=201)
async def copy_automation(request: ApiRequest, body: Copying) -> StoredWorkflow:
    return await _edit(
        request, lambda tx, editor: editor.copy(automation_in_path(tx, request), body.name)
    )


def scope_of(request: ApiRequest) -> AutomationScope:
    return AutomationScope(request.caller, API)


def automation_in_path(tx: Tx, request: ApiRequest) -> Automation:
    return records.get(tx, scope_of(request), _id(request))


def _id(request: ApiRequest) -> int:
    return fields.path_id(request, Kind.AUTOMATION)


async def _edit(request: ApiRequest, change: Callable[[Tx, Editor], Automation]) -> StoredWorkflow:
    def edit(tx: Tx) -> StoredWorkflow:
        reader = Reader(tx, request.caller, request.services.outbound.check_url)
        editor = Editor(reader, request.services.settings.automations.utm_source)
        return _present(tx, change(tx, editor))

    return await request.db.write(edit)


def _within(instant: Instant, start: Instant | None, end: Instant | None) -> bool:
    """Returns whether a time lies in a range, including its ends.

    Replies show times in whole seconds, so the time is rounded down before it is compared with
    `end`.
    """
    shown = instant - instant % SECOND
    return (start is None or instant >= start) and (end is None or shown <= end)


def _present(tx: Tx, automation: Automation) -> StoredWorkflow:
    ids = tx.keyring.ids
    return StoredWorkflow.model_validate(
        {
            "id": ids.hex(Kind.AUTOMATION, automation.id),
            "brandID": ids.hex(Kind.ACCOUNT, automation.account_id),
            "name": automation.name,
            "isEnabled": automation.is_active,
            "trigger": triggers.show_trigger(ids, automation.rules),
            "blocks": block_output.show_blocks(ids, steps.stored(tx, automation.id)),
            "exitConditions": triggers.show_exits(ids, automation.rules),
            "settings": settings.show(tx, automation),
            "createdAt": automation.created_at,
            "updatedAt": automation.updated_at,
            "enabledAt": automation.started_at,
            "disabledAt": automation.stopped_at,
        }
    )
