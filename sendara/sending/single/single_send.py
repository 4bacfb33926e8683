"""Single sends: one mail to one person, with any copies as messages of their own."""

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


def send(tx: Tx, caller: Caller, request: Send) -> Receipt:
    return send_all(tx, [(caller, request)])[0]


def send_all(tx: Tx, orders: Sequence[tuple[Caller, Send]]) -> list[Receipt]:
    """Raises if any of them is refused, so that none is sent."""
    alike: defaultdict[tuple[Caller, Hashable], dict[int, Send]] = defaultdict(dict)
    for position, (caller, request) in enumerate(orders):
        alike[caller, request.terms][position] = request
    receipts: dict[int, Receipt] = {}
    for (caller, _), some in alike.items():
        receipts |= zip(some, _send_alike(tx, caller, list(some.values())), strict=True)
    return [receipts[position] for position in range(len(orders))]


def send_once(tx: Tx, caller: Caller, request: Send) -> int:
    """Leaves out those who have had mail with this fingerprint. Returns a message's id."""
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
    """For a sender that can be told at once. Admission looks again."""
    if Restriction.SUPPRESSED in suppressions.on(
        tx, suppressions.address(tx, caller.account_id, recipient)
    ):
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


def _send_alike(tx: Tx, caller: Caller, requests: list[Send]) -> list[Receipt]:
    keys = [one.idempotency_key for one in requests if one.idempotency_key is not None]
    known = messages.ids_for_keys(tx, caller, keys)
    fresh = [one for one in requests if one.idempotency_key not in known]
    receipts = iter(_admit(tx, caller, fresh) if fresh else ())
    return [
        idempotency.replay(tx, known[key], key, one.fingerprint)
        if (key := one.idempotency_key) is not None and key in known
        else next(receipts)
        for one in requests
    ]


def _admit(tx: Tx, caller: Caller, requests: list[Send]) -> list[Receipt]:
    scheduled_at = _schedule(tx.now, requests[0])
    default_sender = cache(partial(_default_sender, tx, caller))
    contents = [send_requests.content_of(tx, caller, one, default_sender) for one in requests]
    batch = _mailing(tx, caller, requests[0], contents[0], scheduled_at)
    drafts = _drafts(tx, caller, requests, contents)
    for request, own in zip(requests, drafts, strict=True):
        if request.rule or request.undeliverable:
            _check_recipient(tx, caller, request, batch, own[0])
    admissions = iter(pipeline.admit(tx, batch, list(chain.from_iterable(drafts))))
    ids = [_accept(tx, list(islice(admissions, len(own)))) for own in drafts]
    sent = list(zip(requests, ids, strict=True))
    send_requests.remember(tx, caller, scheduled_at, sent)
    return [
        idempotency.receipt(tx, one.idempotency_key, own, scheduled_at, tx.now) for one, own in sent
    ]


def _accept(tx: Tx, admissions: list[Admission]) -> list[int]:
    """A copy that may not go fails alone, but the cap is for the whole request."""
    _refuse(admissions[0].refusal)
    _refuse(next((r for _, r in admissions if r is Reason.SPEND_CAP_EXCEEDED), None))
    ids = [message_id for message_id, _ in admissions if message_id]
    pipeline.mark_copies(tx, ids[0], ids[1:])
    return ids


def _check_recipient(
    tx: Tx, caller: Caller, request: Send, batch: SendBatch, draft: Recipient
) -> None:
    """Fits the two optional checks into the pipeline's order."""
    account = accounts.get(tx, caller.account_id)
    [refusal] = pipeline.screen(tx, account, batch, [draft.address_hash])
    if request.rule and refusal is not Reason.FROM_NOT_VERIFIED:
        request.rule(tx, caller, request.recipient)
    _refuse(refusal)
    if request.undeliverable:
        raise SendaraError(
            Code.RECIPIENT_UNDELIVERABLE, f"destination.email: {request.undeliverable}"
        )


def _drafts(
    tx: Tx, caller: Caller, requests: list[Send], contents: list[Content]
) -> list[list[Recipient]]:
    """For each request: its recipient's draft, and then those of its copies."""
    addresses = [_addresses(tx, one) for one in requests]
    known = contacts.ids_by_email(tx, caller.account_id, set(chain.from_iterable(addresses)))
    return [
        [
            Recipient(text, n, request.variables, known.get(n), None, content)
            for n, text in own.items()
        ]
        for request, content, own in zip(requests, contents, addresses, strict=True)
    ]


def _addresses(tx: Tx, request: Send) -> dict[int, str]:
    addresses: dict[int, str] = {}
    copies = (parse_mailbox(one).address for one in (*request.headers.cc, *request.bcc))
    for address in (request.recipient, *copies):
        addresses.setdefault(tx.keyring.hash_address(address), address)
    return addresses


def _mailing(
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
    if wanted > now + _FARTHEST_AHEAD:
        raise invalid("scheduled_at", "is more than 90 days ahead")
    scheduled_at = wanted if wanted >= now + _COUNTS_AS_NOW else None
    if request.expires_at is not None and request.expires_at <= (scheduled_at or now):
        raise invalid("expires_at", "must be later than the time of sending")
    return scheduled_at
