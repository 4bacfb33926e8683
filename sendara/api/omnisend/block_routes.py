"""An automation's UTM tags, test emails and runs."""

from functools import partial
from typing import Annotated, Any

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.omnisend import fields, paging
from sendara.api.omnisend.automations import PATH, automation_in_path, shelf
from sendara.api.omnisend.errors import UnprocessableError
from sendara.api.omnisend.fields import Email, Shape, Time, at_most, hex_id
from sendara.api.omnisend.paging import PageQuery, Paging
from sendara.automations import automations, history, step_contents, steps, trials
from sendara.automations.automations import Edit
from sendara.automations.graph import Message, Send
from sendara.automations.history import Entry, RunRecord
from sendara.automations.records import Automation
from sendara.automations.runs import RunStatus
from sendara.automations.steps import StoredStep
from sendara.content.hrefs import Utm
from sendara.db import Tx
from sendara.errors import Code, SendaraError, invalid, not_found
from sendara.ids import Kind
from sendara.web.call import Call
from sendara.web.routes import Routes

routes = Routes()

_BLOCK = PATH + "/blocks/{blockID}"
_Tag = Annotated[str, at_most(250)]


class UtmValues(Shape):
    """An empty one is the default."""

    source: _Tag
    medium: _Tag
    campaign: _Tag


class UtmRequest(Shape):
    tags: UtmValues


class BlockUtm(Shape):
    tags: Utm


class ListedBlockUtm(BlockUtm):
    block_id: str


class WorkflowUtm(Shape):
    blocks: list[ListedBlockUtm]


class TestEmail(Shape):
    recipients: Annotated[list[Email], Field(min_length=1, max_length=5)]


class BlockOutcome(Shape):
    block_id: str
    at: Time
    outcome: str
    reason: str | None = None
    detail: str | None = None
    result: str | None = Field(None, description="The status of its message or its call by now.")
    result_reason: str | None = None


class WorkflowRun(Shape):
    id: str
    contact_id: str
    email: str | None = None
    status: str
    reason: str | None = None
    block_id: str | None = None
    next_at: Time | None = None
    entered_at: Time
    ended_at: Time | None = None
    log: list[BlockOutcome]
    log_pruned: bool | None = None


class WorkflowRuns(Shape):
    runs: list[WorkflowRun]
    paging: Paging


@routes.get(PATH + "/utm", Scope.READ)
async def list_utm_tags(call: Call) -> WorkflowUtm:
    def read(tx: Tx) -> list[dict[str, Any]]:
        automation = automation_in_path(tx, call)
        return [
            {"blockID": hex_id(call, Kind.STEP, one.id), "tags": _tags(automation, one).tags}
            for one in steps.stored(tx, automation.id)
            if isinstance(one.action, Message)
        ]

    return WorkflowUtm.model_validate({"blocks": await call.db.read(read)})


@routes.get(_BLOCK + "/utm", Scope.READ)
async def get_utm_tags(call: Call) -> BlockUtm:
    return await call.db.read(lambda tx: _tags(*_block_in_path(tx, call)))


@routes.put(_BLOCK + "/utm", Scope.ADMIN)
async def set_utm_tags(call: Call, body: UtmRequest) -> BlockUtm:
    """Also while the automation is enabled."""

    def change(tx: Tx) -> BlockUtm:
        automation, block = _block_in_path(tx, call)
        _tags(automation, block)
        action = block.action.model_copy(update={"utm": Utm(**dict(body.tags))})
        tagged = block.step.model_copy(update={"action": action})
        edited = [tagged if one.key == tagged.key else one for one in steps.of(tx, automation.id)]
        automations.update(tx, shelf(call), automation.id, Edit(steps=edited))
        return _tags(*_block_in_path(tx, call))

    return await call.db.write(change)


@routes.post(_BLOCK + "/test-email", Scope.ADMIN, status=204)
async def send_test_email(call: Call, body: TestEmail) -> None:
    """Its personalisation tags stay as they are written."""

    def send(tx: Tx) -> None:
        automation, block = _block_in_path(tx, call)
        if not isinstance(block.action, Send):
            raise UnprocessableError("The block does not send an email.")
        try:
            trials.send(tx, call.caller, automation, block.action, body.recipients)
        except SendaraError as error:
            if error.code is Code.RECIPIENT_SUPPRESSED:
                raise SendaraError(error.code, "One of the recipients is suppressed.") from None
            if error.code is Code.FROM_NOT_VERIFIED:
                raise SendaraError(
                    Code.INVALID_STATE, "The block has no verified sender."
                ) from None
            raise

    await call.db.write(send)


@routes.get(PATH + "/runs", Scope.READ)
async def list_runs(call: Call, query: PageQuery) -> WorkflowRuns:
    def read(tx: Tx) -> WorkflowRuns:
        fetch = partial(history.page, tx, automation_in_path(tx, call))
        found, where = paging.page(tx.keyring.tokens, query, fetch, lambda run: (run.id,))
        logs = history.logs(tx, [run.id for run in found])
        return WorkflowRuns(runs=[_run(call, run, logs[run.id]) for run in found], paging=where)

    return await call.db.read(read)


def _block_in_path(tx: Tx, call: Call) -> tuple[Automation, StoredStep]:
    number = fields.find_id(call, Kind.STEP, "blockID")
    automation = automation_in_path(tx, call)
    for stored in steps.stored(tx, automation.id):
        if stored.id == number:
            return automation, stored
    raise not_found("block")


def _tags(automation: Automation, block: StoredStep) -> BlockUtm:
    if not isinstance(block.action, Message):
        raise invalid("blockID", "names a block that sends no email, SMS or push")
    return BlockUtm(tags=step_contents.utm_of(automation.rules, block.action) or Utm())


def _run(call: Call, run: RunRecord, log: list[Entry]) -> WorkflowRun:
    entries = [
        one._asdict()
        | {"blockID": hex_id(call, Kind.STEP, one.step_id), "at": one.occurred_at}
        | {"resultReason": one.result_reason}
        for one in log
    ]
    return WorkflowRun.model_validate(
        {
            "id": hex_id(call, Kind.RUN, run.id),
            "contactID": hex_id(call, Kind.CONTACT, run.contact_id),
            "email": run.email,
            "status": RunStatus.CANCELLED if run.status == RunStatus.ERROR else run.status,
            "reason": run.reason,
            "blockID": run.step_id and hex_id(call, Kind.STEP, run.step_id),
            "nextAt": run.due_at,
            "enteredAt": run.started_at,
            "endedAt": run.ended_at,
            "log": entries,
            "logPruned": run.log_pruned or None,
        }
    )
