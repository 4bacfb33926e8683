"""Single sends and batches."""

import hashlib
import json
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, RootModel

from sendara.accounts.keys import Scope
from sendara.api.v1 import errors
from sendara.api.v1.fields import (
    Email,
    Flag,
    InlineContent,
    MessageType,
    Model,
    Request,
    Sender,
    Text,
    Time,
    TimeInput,
    Unsupported,
)
from sendara.content.languages import Language
from sendara.db import to_json
from sendara.errors import SendaraError, invalid
from sendara.ids import Kind
from sendara.sending import singles
from sendara.sending.singles import Receipt, Send
from sendara.sending.status import Status
from sendara.web import bodies
from sendara.web.call import Call
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

_MAX_BATCH = 1000
_MAX_METADATA_CHARACTERS = 16_000


class Destination(Request):
    email: Email


class Metadata(Request):
    model_config = ConfigDict(extra="allow")

    from_email: Annotated[Sender | None, BeforeValidator(lambda text: text or None)] = None


class SendRequest(Request):
    channel: Literal["email"]
    destination: Destination
    payload: InlineContent | None = None
    idempotency_key: Text | None = None
    message_type: MessageType = "transactional"
    metadata: Metadata | None = None
    scheduled_at: TimeInput | None = None
    store_payload: Flag = True
    template_id: Unsupported = None
    test_send: Unsupported = None
    validate_recipient: Unsupported = None
    cc: Unsupported = None
    bcc: Unsupported = None
    attachments: Unsupported = None

    def to_send(self, fallback_key: str | None) -> Send:
        if self.payload is None:
            raise invalid("payload", "is required")
        metadata = self.metadata.model_dump(exclude_none=True) if self.metadata else {}
        if len(to_json(metadata)) > _MAX_METADATA_CHARACTERS:
            raise invalid(
                "metadata", f"must be under {_MAX_METADATA_CHARACTERS} characters of JSON"
            )
        return Send(
            recipient=self.destination.email,
            sender=metadata.get("from_email"),
            body=self.payload.to_body(Language.VERBATIM, "payload."),
            marketing=self.message_type == "marketing",
            fingerprint=self._fingerprint(),
            idempotency_key=self.idempotency_key or fallback_key,
            metadata=metadata,
            scheduled_at=self.scheduled_at,
            private=not self.store_payload,
        )

    def _fingerprint(self) -> bytes:
        """Leaves defaults out, so that a field added in a later version changes no old one."""
        given = self.model_dump(exclude_defaults=True, exclude={"idempotency_key", "scheduled_at"})
        canonical = json.dumps({name: v for name, v in given.items() if v != {}}, sort_keys=True)
        return hashlib.blake2b(canonical.encode(), digest_size=16).digest()


class BatchRequest(RootModel[Annotated[list[Any], Field(max_length=_MAX_BATCH)]]):
    """Send requests. Each is checked on its own."""


class SendResult(Model):
    id: str
    status: Status
    channel: Literal["email"] = "email"
    idempotency_key: str
    created_at: Time


class BatchSuccess(Model):
    success: Literal[True] = True
    response: SendResult


class BatchFailure(Model):
    success: Literal[False] = False
    error: errors.Error


@routes.post("/v1/send", Scope.SEND, status=201, max_body=16 * MEGABYTE)
async def send(call: Call, body: SendRequest) -> SendResult:
    request = body.to_send(_header_key(call))
    return _present(call, await call.db.write(singles.send, call.caller, request))


@routes.post("/v1/send/batch", Scope.SEND, max_body=32 * MEGABYTE)
async def send_batch(call: Call, body: BatchRequest) -> list[BatchSuccess | BatchFailure]:
    key = _header_key(call)
    requests = (_read_item(item, key and f"{key}:{n}") for n, item in enumerate(body.root))
    return [
        BatchFailure(error=errors.present(result))
        if isinstance(result, SendaraError)
        else BatchSuccess(response=_present(call, result))
        for result in await singles.send_each(call.db, call.caller, requests)
    ]


def _read_item(item: Any, fallback_key: str | None) -> Send | SendaraError:
    try:
        return bodies.validate(SendRequest, item).to_send(fallback_key)
    except SendaraError as error:
        return error


def _header_key(call: Call) -> str | None:
    key = call.request.headers.get("idempotency-key")
    if key and len(key) > 255:
        raise invalid("Idempotency-Key", "must have at most 255 characters")
    return key or None


def _present(call: Call, receipt: Receipt) -> SendResult:
    return SendResult(
        id=call.public_id(Kind.MESSAGE, receipt.message_id),
        status=receipt.status,
        idempotency_key=receipt.idempotency_key,
        created_at=receipt.created_at,
    )
