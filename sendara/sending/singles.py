"""Single sends: one mail to one person, with any copies as messages of their own."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any, NamedTuple

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.addresses import parse_mailbox
from sendara.audience import blocks, contacts
from sendara.audience.blocks import Block
from sendara.clock import DAY, MINUTE, Instant
from sendara.content import files, templates
from sendara.content.contents import Attachment, Body, Content, Headers, Tracking
from sendara.content.template import TemplateError
from sendara.db import Tx, to_json
from sendara.domains import senders
from sendara.errors import Code, SendaraError, invalid
from sendara.sending import idempotency, messages, pipeline, streams
from sendara.sending.idempotency import Receipt
from sendara.sending.pipeline import Draft, Mailing
from sendara.sending.status import Reason
from sendara.sending.streams import Lane, Source, StreamName

_FARTHEST_AHEAD = 90 * DAY
_COUNTS_AS_NOW = MINUTE
_GRACE = 5 * MINUTE
_BATCH_SLICE = 50

_REFUSALS = {
    Reason.FROM_NOT_VERIFIED: (
        Code.FROM_NOT_VERIFIED,
        "metadata.from_email: its domain is not verified; add it with POST /v1/domains, "
        "or to sender.trusted_domains",
    ),
    Reason.RECIPIENT_SUPPRESSED: (Code.RECIPIENT_SUPPRESSED, "destination.email: is suppressed"),
    Reason.UNSUBSCRIBED: (
        Code.RECIPIENT_SUPPRESSED,
        "destination.email: has unsubscribed from marketing mail",
    ),
    Reason.INACTIVE: (Code.RECIPIENT_SUPPRESSED, "destination.email: is an inactive contact"),
    Reason.SPEND_CAP_EXCEEDED: (Code.SPEND_CAP_EXCEEDED, "This month's spend cap is reached."),
}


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
    fingerprint: bytes = b""  # of the request, to tell a retry from another use of its key
    idempotency_key: str | None = None
    metadata: Mapping[str, Any] | None = None
    scheduled_at: Instant | None = None
    expires_at: Instant | None = None
    private: bool = False
    free: bool = False
    # A further rule for the recipient, applied once the sender has passed. It raises to refuse.
    rule: Callable[[Tx, Caller, str], None] | None = None
    undeliverable: str | None = None  # what DNS said against the recipient


def send(tx: Tx, caller: Caller, request: Send) -> Receipt:
    if first := idempotency.replay(tx, caller, request.idempotency_key, request.fingerprint):
        return first
    mailing, drafts = _mailing(tx, caller, request), _drafts(tx, caller, request)
    if request.rule or request.undeliverable:
        _check_recipient(tx, caller, request, mailing, drafts[0])
    admissions = pipeline.admit(tx, mailing, drafts)
    # A copy that may not go fails alone, but the cap is for the whole request.
    _refuse(admissions[0].refusal)
    _refuse(next((r for _, r in admissions if r is Reason.SPEND_CAP_EXCEEDED), None))
    ids = [message_id for message_id, _ in admissions if message_id]
    _remember(tx, caller, request, mailing, ids)
    return idempotency.receipt(tx, request.idempotency_key, ids, mailing.scheduled_at, tx.now)


def send_once(tx: Tx, caller: Caller, request: Send) -> int:
    """Leaves out those who have had mail with this fingerprint. Returns a message's id."""
    if not request.fingerprint:
        return send(tx, caller, request).message_id
    prefix = f"smtp:{request.fingerprint.hex()}:"
    known = {
        address: messages.id_for_key(tx, caller, f"{prefix}{tx.keyring.hash_address(address)}")
        for address in (request.recipient, *request.bcc)
    }
    fresh = [address for address, message_id in known.items() if message_id is None]
    if not fresh:
        return known[request.recipient] or 0
    receipt = send(tx, caller, replace(request, recipient=fresh[0], bcc=fresh[1:]))
    tx.run(
        """UPDATE send_requests SET idempotency_key =
               :prefix || (SELECT address_hash FROM messages WHERE id = send_requests.message_id)
           WHERE message_id IN :ids""",
        prefix=prefix,
        ids=[receipt.message_id, *receipt.copy_ids],
    )
    return receipt.message_id


def check_unsuppressed(tx: Tx, caller: Caller, recipient: str) -> None:
    """For a sender that can be told at once. Admission looks again."""
    if Block.SUPPRESSED in blocks.on(tx, blocks.address(tx, caller.account_id, recipient)):
        _refuse(Reason.RECIPIENT_SUPPRESSED)


async def send_each(
    attempts: Iterable[Callable[[], Awaitable[Receipt]]],
) -> list[Receipt | SendaraError]:
    """Runs a batch a slice at a time. Each succeeds or fails on its own."""

    async def outcome(attempt: Callable[[], Awaitable[Receipt]]) -> Receipt | SendaraError:
        try:
            return await attempt()
        except SendaraError as error:
            return error

    results: list[Receipt | SendaraError] = []
    remaining = iter(attempts)
    while some := list(islice(remaining, _BATCH_SLICE)):
        results += await asyncio.gather(*map(outcome, some))
    return results


def _refuse(refusal: Reason | None) -> None:
    if refusal:
        raise SendaraError(*_REFUSALS[refusal])


def _check_recipient(tx: Tx, caller: Caller, request: Send, mailing: Mailing, draft: Draft) -> None:
    """Fits the two optional checks into the pipeline's order."""
    account = accounts.get(tx, caller.account_id)
    [refusal] = pipeline.screen(tx, account, mailing, [draft.address_hash])
    if request.rule and refusal is not Reason.FROM_NOT_VERIFIED:
        request.rule(tx, caller, request.recipient)
    _refuse(refusal)
    if request.undeliverable:
        raise SendaraError(
            Code.RECIPIENT_UNDELIVERABLE, f"destination.email: {request.undeliverable}"
        )


def _drafts(tx: Tx, caller: Caller, request: Send) -> list[Draft]:
    addresses: dict[int, str] = {}
    copies = (parse_mailbox(one).address for one in (*request.headers.cc, *request.bcc))
    for address in (request.recipient, *copies):
        addresses.setdefault(tx.keyring.hash_address(address), address)
    known = contacts.ids_by_email(tx, caller.account_id, addresses)
    return [Draft(text, one, request.variables, known.get(one)) for one, text in addresses.items()]


def _mailing(tx: Tx, caller: Caller, request: Send) -> Mailing:
    scheduled_at = _schedule(tx.now, request.scheduled_at)
    if request.expires_at is not None and request.expires_at <= (scheduled_at or tx.now):
        raise invalid("expires_at", "must be later than the time of sending")
    content = _content(tx, caller, request)
    name = StreamName(Source.TRANSACTIONAL, parse_mailbox(content.sender).domain)
    lane = Lane.BULK if request.marketing else Lane.PRIORITY
    return Mailing(
        stream=streams.open_stream(tx, caller, name, lane, content),
        content=content,
        key_id=caller.key_id,
        free=request.free,
        scheduled_at=scheduled_at,
        expires_at=request.expires_at,
        private=request.private,
        keep_refused=True,
    )


def _content(tx: Tx, caller: Caller, request: Send) -> Content:
    body, headers = request.body, request.headers
    if isinstance(body, int):
        body = templates.body_to_send(tx, caller.account_id, body)
        # Rendered now, so that it is the caller who hears of a fault.
        if not templates.fill(body, request.variables).subject:
            raise TemplateError("subject: is empty with these template_vars")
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
        sender=request.sender or _default_sender(tx, caller),
        body=body,
        marketing=request.marketing,
        tracking=request.tracking,
        headers=headers,
        attachments=tuple(attachments),
        raw_file_id=files.save(tx, caller.account_id, request.raw) if request.raw else None,
    )


def _remember(tx: Tx, caller: Caller, request: Send, mailing: Mailing, ids: list[int]) -> None:
    shared = {
        "account_id": caller.account_id,
        "test_mode": caller.test_mode,
        "key_id": caller.key_id,
        "free": request.free,
        "scheduled_at": mailing.scheduled_at,
        "metadata": to_json(request.metadata) if request.metadata else None,
    }
    rows = [(ids[0], request.idempotency_key, request.fingerprint, *shared.values())]
    rows += [(copy_id, None, b"", *shared.values()) for copy_id in ids[1:]]
    tx.insert_many("send_requests", ("message_id", "idempotency_key", "fingerprint", *shared), rows)
    pipeline.mark_copies(tx, ids[0], ids[1:])


def _default_sender(tx: Tx, caller: Caller) -> str:
    account = accounts.get(tx, caller.account_id)
    sender = senders.default_sender(tx, account, test_mode=caller.test_mode)
    if sender is None:
        raise SendaraError(
            Code.FROM_NOT_VERIFIED,
            "from_email: is required, since the account has no default sender",
        )
    return sender


def _schedule(now: Instant, wanted: Instant | None) -> Instant | None:
    if wanted is None:
        return None
    if wanted < now - _GRACE:
        raise invalid("scheduled_at", "is in the past")
    if wanted > now + _FARTHEST_AHEAD:
        raise invalid("scheduled_at", "is more than 90 days ahead")
    return wanted if wanted >= now + _COUNTS_AS_NOW else None
