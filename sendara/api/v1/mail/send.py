"""Serves the routes that send one message or a batch, and that validate an address."""

from functools import partial
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field, RootModel

from sendara.accounts.keys import Scope
from sendara.api.v1 import errors
from sendara.api.v1.fields import Model, Request, Time
from sendara.api.v1.mail.send_request import SendRequest
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind
from sendara.sending.single import single_send
from sendara.sending.single.idempotency import Receipt
from sendara.sending.status import Status
from sendara.web import bodies, unknown_fields
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()


class BatchRequest(RootModel[Annotated[list[Any], Field(max_length=1000)]]):
    """Up to 1,000 send requests. Each succeeds or fails independently of the others."""

    has_unchecked_items: ClassVar[bool] = True


class ValidationRequest(Request):
    email: str


class SendResult(Model):
    id: str
    status: Status
    channel: Literal["email"] = "email"
    idempotency_key: str
    created_at: Time
    copy_ids: list[str] = Field(description="The ids of the messages to the cc and bcc recipients.")


class BatchSuccess(Model):
    success: Literal[True] = True
    response: SendResult


class BatchFailure(Model):
    success: Literal[False] = False
    error: errors.Error


class Validation(Model):
    email: str
    valid: bool
    reason: str


@routes.post("/v1/send", Scope.SEND, status=201, max_body=16 * MEGABYTE)
async def send(request: ApiRequest, body: SendRequest) -> SendResult:
    return _present(request, await _send(request, body, request.idempotency_key))


@routes.post("/v1/send/batch", Scope.SEND, max_body=32 * MEGABYTE)
async def send_batch(request: ApiRequest, body: BatchRequest) -> list[BatchSuccess | BatchFailure]:
    key = request.idempotency_key

    async def send_item(position: int, item: Any) -> Receipt:
        send_request = bodies.validate(SendRequest, item, unknown_fields.of(SendRequest))
        return await _send(request, send_request, key and f"{key}:{position}")

    results = await single_send.send_each(
        partial(send_item, *pair) for pair in enumerate(body.root)
    )
    return [
        BatchFailure(error=errors.present(result))
        if isinstance(result, SendaraError)
        else BatchSuccess(response=_present(request, result))
        for result in results
    ]


@routes.post("/v1/validate", Scope.SEND)
async def validate_address(request: ApiRequest, body: ValidationRequest) -> Validation:
    """Checks an address's syntax and whether its domain can receive mail. No mail is sent."""
    objection = await request.services.mx_checker.objection(body.email)
    return Validation(email=body.email, valid=objection is None, reason=objection or "")


async def _send(request: ApiRequest, body: SendRequest, fallback_key: str | None) -> Receipt:
    send = await body.to_send(request, fallback_key)
    if send.is_light:
        return await request.services.sends.submit((request.caller, send))
    return await request.db.write(single_send.send, request.caller, send)


def _present(request: ApiRequest, receipt: Receipt) -> SendResult:
    return SendResult(
        id=request.public_id(Kind.MESSAGE, receipt.message_id),
        status=receipt.status,
        idempotency_key=receipt.idempotency_key,
        created_at=receipt.created_at,
        copy_ids=[request.public_id(Kind.MESSAGE, copy_id) for copy_id in receipt.copy_ids],
    )
