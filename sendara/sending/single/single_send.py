"""Admits single sends: one mail to one person, with each Cc or Bcc copy as its own message."""

import asyncio
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Restriction
from sendara.audience.contacts import contacts
from sendara.content.store.contents import Content
from sendara.core.clock import DAY, MINUTE, Instant
from sendara.core.errors import Code, SendaraError, invalid
from sendara.db import Tx
from sendara.domains import senders
from sendara.formats.addresses import parse_mailbox
from sendara.sending import messages, pipeline, streams
from sendara.sending.pipeline import Admission, Recipient, SendBatch
from sendara.sending.single import idempotency, send_requests
from sendara.sending.single.idempotency import Receipt
from sendara.sending.single.send_requests import Send
from sendara.sending.status import Reason
from sendara.sending.streams import Lane, Source, StreamName

_MAX_SCHEDULE_AHEAD = 90 * DAY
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


def send(tx: Tx, caller: Caller, request: Send) -> Receipt:
    return send_all(tx, [(caller, request)])[0]


def send_all(tx: Tx, orders: Sequence[tuple[Caller, Send]]) -> list[Receipt]:
    """Admits several single sends, all or none: raises an error if any of them is refused."""
    alike: defaultdict[tuple[Caller, Hashable], dict[int, Send]] = defaultdict(dict)
    for position, (caller, request) in enumerate(orders):
        alike[caller, request.batch_key][position] = request
    receipts: dict[int, Receipt] = {}
    for (caller, _), group in alike.items():
        receipts |= zip(group, _send_alike(tx, caller, list(group.values())), strict=True)
    return [receipts[position] for position in range(len(orders))]


def send_once(tx: Tx, caller: Caller, request: Send) -> int:
    """Sends an SMTP submission only to the recipients who have not had this same mail already.

    The request's fingerprint identifies the mail. Returns the id of one of the mail's messages.
    """
    if not request.fingerprint:
        return send(tx, caller, request).message_id
    prefix = f"smtp:{request.fingerprint.hex()}:"
    keys = {
        address: f"{prefix}{tx.keyring.hash_address(address)}"
        for address in (request.recipient, *request.bcc)
    }
    known = messages.ids_for_keys(tx, caller, keys.values())
    fresh = [address for address, key in keys.items() if key not in known]
    if not fresh:
        return known[keys[request.recipient]]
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
    """Raises an error if the recipient is suppressed, so that a client can be refused early.

    Admission checks this again.
    """
    if Restriction.SUPPRESSED in suppressions.on(
        tx, suppressions.address(tx, caller.account_id, recipient)
    ):
        _refuse(Reason.RECIPIENT_SUPPRESSED)


async def send_each(
    attempts: Iterable[Callable[[], Awaitable[Receipt]]],
) -> list[Receipt | SendaraError]:
    """Runs many sends, a slice at a time, and returns a receipt or an error for each."""

    async def outcome(attempt: Callable[[], Awaitable[Receipt]]) -> Receipt | SendaraError:
        try:
            return await attempt()
        except SendaraError as error:
            return error

    results: list[Receipt | SendaraError] = []
    remaining = iter(attempts)
    while group := list(islice(remaining, _BATCH_SLICE)):
        results += await asyncio.gather(*map(outcome, group))
    return results


def _refuse(refusal: Reason | None) -> None:
    if refusal:
        raise SendaraError(*_REFUSALS[refusal])


def _send_alike(tx: Tx, caller: Caller, requests: list[Send]) -> list[Receipt]:
    keys = [request.idempotency_key for request in requests if request.idempotency_key is not None]
    known = messages.ids_for_keys(tx, caller, keys)
    fresh = [request for request in requests if request.idempotency_key not in known]
    receipts = iter(_admit(tx, caller, fresh) if fresh else ())
    return [
        idempotency.replay(tx, known[key], key, request.fingerprint)
        if (key := request.idempotency_key) is not None and key in known
        else next(receipts)
        for request in requests
    ]


def _admit(tx: Tx, caller: Caller, requests: list[Send]) -> list[Receipt]:
    scheduled_at = _schedule(tx.now, requests[0])
    default_sender = cache(partial(_default_sender, tx, caller))
    contents = [
        send_requests.content_of(tx, caller, request, default_sender) for request in requests
    ]
    batch = _batch(tx, caller, requests[0], contents[0], scheduled_at)
    recipients = _recipients(tx, caller, requests, contents)
    for request, own in zip(requests, recipients, strict=True):
        if request.rule or request.undeliverable:
            _check_recipient(tx, caller, request, batch, own[0])
    admissions = iter(pipeline.admit(tx, batch, list(chain.from_iterable(recipients))))
    ids = [_accept(tx, list(islice(admissions, len(own)))) for own in recipients]
    sent = list(zip(requests, ids, strict=True))
    send_requests.remember(tx, caller, scheduled_at, sent)
    return [
        idempotency.receipt(tx, request.idempotency_key, own, scheduled_at, tx.now)
        for request, own in sent
    ]


def _accept(tx: Tx, admissions: list[Admission]) -> list[int]:
    """Returns the message ids of one request, or raises if its main recipient was refused.

    If a Cc or Bcc copy is refused, only that copy fails. But if a copy would exceed a spend cap,
    the whole request is refused.
    """
    _refuse(admissions[0].refusal)
    _refuse(next((r for _, r in admissions if r is Reason.SPEND_CAP_EXCEEDED), None))
    ids = [message_id for message_id, _ in admissions if message_id]
    pipeline.mark_copies(tx, ids[0], ids[1:])
    return ids


def _check_recipient(
    tx: Tx, caller: Caller, request: Send, batch: SendBatch, recipient: Recipient
) -> None:
    """Raises an error if a request's main recipient must be refused.

    The checks run in this order: the sender is verified, the request's own `rule` passes, the
    address has no restriction, and DNS did not find that its domain cannot receive mail.
    """
    account = accounts.get(tx, caller.account_id)
    [refusal] = pipeline.screen(tx, account, batch, [recipient.address_hash])
    if request.rule and refusal is not Reason.FROM_NOT_VERIFIED:
        request.rule(tx, caller, request.recipient)
    _refuse(refusal)
    if request.undeliverable:
        raise SendaraError(
            Code.RECIPIENT_UNDELIVERABLE, f"destination.email: {request.undeliverable}"
        )


def _recipients(
    tx: Tx, caller: Caller, requests: list[Send], contents: list[Content]
) -> list[list[Recipient]]:
    """Returns a list for each request: its main recipient, then its Cc and Bcc recipients."""
    addresses = [_addresses(tx, request) for request in requests]
    known = contacts.ids_by_email(tx, caller.account_id, set(chain.from_iterable(addresses)))
    return [
        [
            Recipient(text, address_hash, request.variables, known.get(address_hash), None, content)
            for address_hash, text in own.items()
        ]
        for request, content, own in zip(requests, contents, addresses, strict=True)
    ]


def _addresses(tx: Tx, request: Send) -> dict[int, str]:
    addresses: dict[int, str] = {}
    copies = (parse_mailbox(copy).address for copy in (*request.headers.cc, *request.bcc))
    for address in (request.recipient, *copies):
        addresses.setdefault(tx.keyring.hash_address(address), address)
    return addresses


def _batch(
    tx: Tx, caller: Caller, request: Send, content: Content, scheduled_at: Instant | None
) -> SendBatch:
    name = StreamName(Source.TRANSACTIONAL, parse_mailbox(content.sender).domain)
    lane = Lane.BULK if request.marketing else Lane.PRIORITY
    return SendBatch(
        stream=streams.open_stream(tx, caller, name, lane, content),
        content=content,
        key_id=caller.key_id,
        free=request.free,
        scheduled_at=scheduled_at,
        expires_at=request.expires_at,
        private=request.private,
        keep_refused=True,
    )


def _default_sender(tx: Tx, caller: Caller) -> str:
    account = accounts.get(tx, caller.account_id)
    sender = senders.default_sender(tx, account, test_mode=caller.test_mode)
    if sender is None:
        raise SendaraError(
            Code.FROM_NOT_VERIFIED,
            "from_email: is required, since the account has no default sender",
        )
    return sender


def _schedule(now: Instant, request: Send) -> Instant | None:
    wanted = now if request.scheduled_at is None else request.scheduled_at
    if wanted < now - _GRACE:
        raise invalid("scheduled_at", "is in the past")
    if wanted > now + _MAX_SCHEDULE_AHEAD:
        raise invalid("scheduled_at", "is more than 90 days ahead")
    scheduled_at = wanted if wanted >= now + _COUNTS_AS_NOW else None
    if request.expires_at is not None and request.expires_at <= (scheduled_at or now):
        raise invalid("expires_at", "must be later than the time of sending")
    return scheduled_at
