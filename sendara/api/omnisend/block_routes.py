"""The routes that read and set a sending block's UTM tags, and that send a test email."""

from typing import Annotated, Any

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.omnisend import fields
from sendara.api.omnisend.automations import PATH, automation_in_path, scope_of
from sendara.api.omnisend.errors import UnprocessableError
from sendara.api.omnisend.fields import Email, Shape, ShortText, hex_id
from sendara.automations import automations, send_test
from sendara.automations.automations import Edit
from sendara.automations.model.graph import Message, Send
from sendara.automations.runtime import step_contents
from sendara.automations.store import steps
from sendara.automations.store.records import Automation
from sendara.automations.store.steps import StoredStep
from sendara.content.link_rewriting import Utm
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()

_BLOCK = PATH + "/blocks/{blockID}"


class UtmValues(Shape):
    """A block's UTM tags. An empty tag takes its default value."""

    source: ShortText
    medium: ShortText
    campaign: ShortText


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


@routes.get(PATH + "/utm", Scope.READ)
async def list_utm_tags(request: ApiRequest) -> WorkflowUtm:
    def read(tx: Tx) -> list[dict[str, Any]]:
        automation = automation_in_path(tx, request)
        return [
            {"blockID": hex_id(request, Kind.STEP, block.id), "tags": _tags(automation, block).tags}
            for block in steps.stored(tx, automation.id)
            if isinstance(block.action, Message)
        ]

    return WorkflowUtm.model_validate({"blocks": await request.db.read(read)})


@routes.get(_BLOCK + "/utm", Scope.READ)
async def get_utm_tags(request: ApiRequest) -> BlockUtm:
    return await request.db.read(lambda tx: _tags(*_block_in_path(tx, request)))


@routes.put(_BLOCK + "/utm", Scope.ADMIN)
async def set_utm_tags(request: ApiRequest, body: UtmRequest) -> BlockUtm:
    """Sets a block's UTM tags. This also works while the automation is enabled."""

    def change(tx: Tx) -> BlockUtm:
        automation, block = _block_in_path(tx, request)
        _tags(automation, block)
        action = block.action.model_copy(update={"utm": Utm(**dict(body.tags))})
        tagged = block.step.model_copy(update={"action": action})
        edited = [
            tagged if step.key == tagged.key else step for step in steps.of(tx, automation.id)
        ]
        automations.update(tx, scope_of(request), automation.id, Edit(steps=edited))
        return _tags(*_block_in_path(tx, request))

    return await request.db.write(change)


@routes.post(_BLOCK + "/test-email", Scope.ADMIN, status=204)
async def send_test_email(request: ApiRequest, body: TestEmail) -> None:
    """Sends a block's email as a test, with its personalisation tags left as they are written."""

    def send(tx: Tx) -> None:
        automation, block = _block_in_path(tx, request)
        if not isinstance(block.action, Send):
            raise UnprocessableError("The block does not send an email.")
        try:
            send_test.send(tx, request.caller, automation, block.action, body.recipients)
        except SendaraError as error:
            if error.code is Code.RECIPIENT_SUPPRESSED:
                raise SendaraError(error.code, "One of the recipients is suppressed.") from None
            if error.code is Code.FROM_NOT_VERIFIED:
                raise SendaraError(
                    Code.INVALID_STATE, "The block has no verified sender."
                ) from None
            raise

    await request.db.write(send)


def _block_in_path(tx: Tx, request: ApiRequest) -> tuple[Automation, StoredStep]:
    number = fields.find_id(request, Kind.STEP, "blockID")
    automation = automation_in_path(tx, request)
    for stored in steps.stored(tx, automation.id):
        if stored.id == number:
            return automation, stored
    raise not_found("block")


def _tags(automation: Automation, block: StoredStep) -> BlockUtm:
    if not isinstance(block.action, Message):
        raise invalid("blockID", "names a block that sends no email, SMS or push")
    return BlockUtm(tags=step_contents.utm_of(automation.rules, block.action) or Utm())
