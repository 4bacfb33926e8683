"""Single sends, and the idempotency that makes it safe to retry one.

A key binds only to a request that succeeded, since a refusal rolls the transaction back.
"""

import asyncio
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.addresses import parse_mailbox
from sendara.clock import DAY, MINUTE, Instant
from sendara.content.contents import Body, Content
from sendara.db import Database, Tx, to_json
from sendara.domains import senders
from sendara.errors import Code, SendaraError, invalid
from sendara.ids import Kind
from sendara.sending import messages, pipeline, streams
from sendara.sending.pipeline import Draft, Mailing
from sendara.sending.status import Reason, Status
from sendara.sending.streams import Lane, Source

_FARTHEST_AHEAD = 90 * DAY
_COUNTS_AS_NOW = MINUTE
_GRACE = 5 * MINUTE
_BATCH_SLICE = 50

_REFUSALS = {
    Reason.FROM_NOT_VERIFIED: (
        Code.FROM_NOT_VERIFIED,
        "metadata.from_email: its domain is not verified; add it to sender.trusted_domains",
    ),
    Reason.RECIPIENT_SUPPRESSED: (Code.RECIPIENT_SUPPRESSED, "destination.email: is suppressed"),
    Reason.UNSUBSCRIBED: (
        Code.RECIPIENT_SUPPRESSED,
        "destination.email: has unsubscribed from marketing mail",
    ),
}


@dataclass(frozen=True, slots=True)
class Send:
    recipient: str
    sender: str | None
    body: Body
    marketing: bool
    fingerprint: bytes  # of the request, to tell a retry from another use of its key
    idempotency_key: str | None = None
    metadata: Mapping[str, Any] | None = None
    scheduled_at: Instant | None = None
    private: bool = False


@dataclass(frozen=True, slots=True)
class Receipt:
    message_id: int
    status: Status
    idempotency_key: str
    created_at: Instant


def send(tx: Tx, caller: Caller, request: Send) -> Receipt:
    if replay := _replay(tx, caller, request):
        return replay
    mailing = _mailing(tx, caller, request)
    draft = Draft(request.recipient, tx.keyring.hash_address(request.recipient), {})
    [(message_id, refusal)] = pipeline.admit(tx, mailing, [draft])
    if message_id is None:
        raise SendaraError(*_REFUSALS[refusal or Reason.REFUSED])
    tx.insert(
        "send_requests",
        message_id=message_id,
        account_id=caller.account_id,
        test_mode=caller.test_mode,
        idempotency_key=request.idempotency_key,
        fingerprint=request.fingerprint,
        scheduled_at=mailing.scheduled_at,
        metadata=to_json(request.metadata) if request.metadata else None,
    )
    return _receipt(tx, request, message_id, mailing.scheduled_at, tx.now)


async def send_each(
    db: Database, caller: Caller, requests: Iterator[Send | SendaraError]
) -> list[Receipt | SendaraError]:
    """Each succeeds or fails on its own. One that is already an error stays that."""

    async def attempt(request: Send | SendaraError) -> Receipt | SendaraError:
        try:
            return await db.write(send, caller, request) if isinstance(request, Send) else request
        except SendaraError as error:
            return error

    results: list[Receipt | SendaraError] = []
    while some := list(islice(requests, _BATCH_SLICE)):
        results += await asyncio.gather(*map(attempt, some))
    return results


def _replay(tx: Tx, caller: Caller, request: Send) -> Receipt | None:
    if request.idempotency_key is None:
        return None
    message_id = messages.id_for_key(tx, caller, request.idempotency_key)
    if message_id is None:
        return None
    [(fingerprint, scheduled_at, created_at)] = tx.all(
        """SELECT r.fingerprint, r.scheduled_at, m.created_at
           FROM messages m LEFT JOIN send_requests r ON r.message_id = m.id WHERE m.id = :id""",
        id=message_id,
    )
    if fingerprint != request.fingerprint:
        raise SendaraError(
            Code.IDEMPOTENCY_KEY_REUSED, "idempotency_key: was used for a different request"
        )
    return _receipt(tx, request, message_id, scheduled_at, created_at)


def _receipt(
    tx: Tx, request: Send, message_id: int, scheduled_at: Instant | None, created_at: Instant
) -> Receipt:
    key = request.idempotency_key or tx.keyring.ids.encode(Kind.MESSAGE, message_id)
    return Receipt(message_id, Status.SCHEDULED if scheduled_at else Status.QUEUED, key, created_at)


def _mailing(tx: Tx, caller: Caller, request: Send) -> Mailing:
    scheduled_at = _schedule(tx.now, request.scheduled_at)
    sender = request.sender or _default_sender(tx, caller)
    stream = streams.open_stream(
        tx,
        caller.account_id,
        Source.TRANSACTIONAL,
        parse_mailbox(sender).domain,
        Lane.BULK if request.marketing else Lane.PRIORITY,
        test_mode=caller.test_mode,
    )
    content = Content(sender=sender, body=request.body, marketing=request.marketing)
    return Mailing(stream, content, scheduled_at, request.private)


def _default_sender(tx: Tx, caller: Caller) -> str:
    account = accounts.get(tx, caller.account_id)
    sender = senders.default_sender(tx, account, test_mode=caller.test_mode)
    if sender is None:
        raise SendaraError(
            Code.FROM_NOT_VERIFIED,
            "metadata.from_email: is required, since the account has no default sender",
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
