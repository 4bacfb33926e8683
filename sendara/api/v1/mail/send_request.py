"""Defines the body of POST /v1/send, and translates it into the pipeline's `Send`."""

import mimetypes
from base64 import b64decode
from typing import Annotated, Any, Literal

from pydantic import (
    AfterValidator,
    AliasChoices,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
)

from sendara.api.v1.content import InlineContent, Mailboxes, TrackingOptions
from sendara.api.v1.fields import (
    Flag,
    JsonObject,
    MessageType,
    Request,
    TimeInput,
    empty_as_object,
    fingerprint,
)
from sendara.content.languages.languages import Language
from sendara.content.languages.template import one_line
from sendara.content.store.contents import Body, Headers
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.ids import Kind
from sendara.db import to_json
from sendara.formats.headers import check_custom
from sendara.sending.single import test_recipients
from sendara.sending.single.send_requests import File, Send
from sendara.web.fields import Email, Name, Sender, Text
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE

_MAX_METADATA_CHARACTERS = 16_000
_MAX_ATTACHED_BYTES = 10 * MEGABYTE
_OCTET_STREAM = "application/octet-stream"


CustomHeaders = Annotated[
    dict[str, str],
    Field(max_length=50),
    BeforeValidator(empty_as_object),
    AfterValidator(check_custom),
]
_TOKEN = r"[A-Za-z0-9][A-Za-z0-9!#$&^_.+-]*"


class Destination(Request):
    email: Email


class Metadata(Request):
    model_config = ConfigDict(extra="allow")

    from_email: Annotated[Sender | None, BeforeValidator(lambda text: text or None)] = None


class AttachmentRequest(Request):
    filename: Name
    content: str = Field(
        validation_alias=AliasChoices("content", "data"), description="The file's bytes in base64."
    )
    content_type: (
        Annotated[Text, StringConstraints(pattern=f"^{_TOKEN}/{_TOKEN}(; ?{_TOKEN}={_TOKEN})*$")]
        | None
    ) = None
    content_id: Annotated[Text, StringConstraints(pattern=r"^<?[!-;=?-~]+>?$")] | None = None

    def to_file(self, path: str) -> File:
        try:
            data = b64decode("".join(self.content.split()), validate=True)
        except ValueError:
            raise invalid(f"{path}.content", "is not base64") from None
        content_type = self.content_type or mimetypes.guess_type(self.filename)[0] or _OCTET_STREAM
        # MIME forbids base64 encoding for these types.
        if content_type.lower().startswith(("multipart/", "message/")):
            content_type = _OCTET_STREAM
        content_id = self.content_id and self.content_id.strip("<>")
        return File(one_line(self.filename), content_type, content_id, data)


class SendRequest(TrackingOptions):
    channel: Literal["email"]
    destination: Destination
    payload: InlineContent | None = None
    template_id: str | None = None
    template_vars: JsonObject = Field(default_factory=dict)
    idempotency_key: Text | None = None
    message_type: MessageType = "transactional"
    metadata: Metadata | None = None
    scheduled_at: TimeInput | None = None
    expires_at: TimeInput | None = None
    store_payload: Flag = True
    test_send: Flag = False
    validate_recipient: Flag = False
    cc: Mailboxes = Field(default_factory=list)
    bcc: Mailboxes = Field(default_factory=list)
    reply_to: Mailboxes = Field(default_factory=list)
    headers: CustomHeaders = Field(default_factory=dict)
    attachments: list[AttachmentRequest] = Field(default_factory=list, max_length=50)

    async def to_send(self, request: ApiRequest, fallback_key: str | None) -> Send:
        marketing, recipient = self.message_type == "marketing", self.destination.email
        if self.test_send and (self.cc or self.bcc):
            raise invalid("test_send", "cannot be combined with cc or bcc")
        metadata, mx_checker = self._metadata(), request.services.mx_checker
        return Send(
            recipient=recipient,
            body=await self._body(request),
            sender=metadata.get("from_email"),
            marketing=marketing,
            variables=self.template_vars,
            tracking=self.to_tracking(marketing),
            headers=Headers(cc=tuple(self.cc), reply_to=tuple(self.reply_to), custom=self.headers),
            bcc=self.bcc,
            files=self._files(),
            fingerprint=fingerprint(self),
            idempotency_key=self.idempotency_key or fallback_key,
            metadata=metadata,
            scheduled_at=self.scheduled_at,
            expires_at=self.expires_at,
            private=not self.store_payload,
            free=self.test_send,
            rule=test_recipients.count_send if self.test_send else None,
            undeliverable=await mx_checker.objection(recipient)
            if self.validate_recipient
            else None,
        )

    async def _body(self, request: ApiRequest) -> Body | int:
        if self.template_id:
            return request.field_id(Kind.TEMPLATE, self.template_id, "template_id")
        if self.payload is None:
            raise invalid("payload", "is required, unless there is a template_id")
        return await self.payload.to_body(Language.VERBATIM, "payload.")

    def _metadata(self) -> dict[str, Any]:
        metadata = self.metadata.model_dump(exclude_none=True) if self.metadata else {}
        if len(to_json(metadata)) > _MAX_METADATA_CHARACTERS:
            raise invalid(
                "metadata", f"must be under {_MAX_METADATA_CHARACTERS} characters of JSON"
            )
        return metadata

    def _files(self) -> list[File]:
        files = [
            attachment.to_file(f"attachments[{index}]")
            for index, attachment in enumerate(self.attachments)
        ]
        if sum(len(file.data) for file in files) > _MAX_ATTACHED_BYTES:
            raise SendaraError(
                Code.PAYLOAD_TOO_LARGE,
                f"attachments: must total at most {_MAX_ATTACHED_BYTES:,} bytes",
            )
        return files
