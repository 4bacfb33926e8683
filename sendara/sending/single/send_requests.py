"""Defines a single send's request, turns it into content, and stores what is kept of it."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sendara.accounts.caller import Caller
from sendara.content.authoring import templates, variable_checks
from sendara.content.languages import languages
from sendara.content.languages.template import TemplateError
from sendara.content.store import files
from sendara.content.store.contents import Attachment, Body, Content, Headers, Tracking
from sendara.core.clock import Instant
from sendara.db import Tx, to_json

_LIGHT_CHARACTERS = 32_000


class File(NamedTuple):
    filename: str
    content_type: str
    content_id: str | None
    data: bytes


@dataclass(frozen=True, slots=True)
class Send:
    recipient: str
    body: Body | int  # or the id of a stored template
    sender: str | None = None
    marketing: bool = False
    variables: Mapping[str, Any] = field(default_factory=dict)
    tracking: Tracking = field(default_factory=Tracking)
    headers: Headers = field(default_factory=Headers)
    bcc: Sequence[str] = ()
    files: Sequence[File] = ()
    raw: bytes | None = None  # finished MIME, of which the body then gives only the subject
    fingerprint: bytes = b""  # a hash of the request, which a retry has to match
    idempotency_key: str | None = None
    metadata: Mapping[str, Any] | None = None
    scheduled_at: Instant | None = None
    expires_at: Instant | None = None
    private: bool = False
    free: bool = False
    # An extra check of the recipient, made after the sender's. It raises an error to refuse.
    rule: Callable[[Tx, Caller, str], None] | None = None
    undeliverable: str | None = None  # what DNS said against the recipient

    @property
    def batch_key(self) -> Hashable:
        """Returns a grouping key: requests with equal keys can be admitted as one batch."""
        times = (self.scheduled_at, self.expires_at)
        return self.sender, self.marketing, self.private, self.free, times

    @property
    def is_light(self) -> bool:
        """Returns whether the request is small enough to share a transaction with dozens more."""
        if self.files or self.raw:
            return False
        return isinstance(self.body, int) or sum(map(len, self.body.sources)) <= _LIGHT_CHARACTERS


def content_of(tx: Tx, caller: Caller, request: Send, default_sender: Callable[[], str]) -> Content:
    body, headers = request.body, request.headers
    if isinstance(body, int):
        body = templates.body_to_send(tx, caller.account_id, body)
        # Render now, so that a template error is reported to the caller.
        rendered = templates.fill(body, request.variables)
        variable_checks.check_single_send(body, request.variables, rendered.html)
        if not rendered.subject:
            names = languages.names_in(body.language, body.subject)
            raise TemplateError(f"subject: {variable_checks.empty_subject(names)}")
    if headers.cc or request.bcc:
        headers = headers.model_copy(update={"to": request.recipient})
    attachments = [
        Attachment(
            file_id=files.save(tx, caller.account_id, file.data, shared=not request.private),
            filename=file.filename,
            content_type=file.content_type,
            content_id=file.content_id,
        )
        for file in request.files
    ]
    return Content(
        sender=request.sender or default_sender(),
        body=body,
        marketing=request.marketing,
        tracking=request.tracking,
        headers=headers,
        attachments=tuple(attachments),
        raw_file_id=files.save(tx, caller.account_id, request.raw) if request.raw else None,
    )


def remember(
    tx: Tx, caller: Caller, scheduled_at: Instant | None, sent: Sequence[tuple[Send, list[int]]]
) -> None:
    """Stores each request's idempotency key and metadata with its messages.

    `sent` pairs a request with its message ids: the main message first, then its copies.
    """
    shared = {
        "account_id": caller.account_id,
        "test_mode": caller.test_mode,
        "key_id": caller.key_id,
        "scheduled_at": scheduled_at,
    }
    rows = []
    for request, (main_id, *copy_ids) in sent:
        rest = (request.free, to_json(request.metadata) if request.metadata else None)
        rows.append((main_id, request.idempotency_key, request.fingerprint, *rest))
        rows += [(copy_id, None, b"", *rest) for copy_id in copy_ids]
    own = ("message_id", "idempotency_key", "fingerprint", "free", "metadata")
    tx.insert_many("send_requests", (*own, *shared), [(*row, *shared.values()) for row in rows])
