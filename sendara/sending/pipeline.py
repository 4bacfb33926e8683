"""Admits messages: the checks that every mail passes, and its place in the outbox.

It takes a batch, and a single send is a batch of one. There is no other way in.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, NamedTuple

from msgspec import Struct, structs

from sendara.accounts import accounts, sandbox, usage
from sendara.accounts.accounts import Account
from sendara.accounts.caller import Caller
from sendara.audience.changes import imported_suppressions
from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Restrictions
from sendara.audience.contacts import contacts
from sendara.content.authoring import variable_checks
from sendara.content.languages import languages
from sendara.content.languages.template import TemplateError
from sendara.content.store import contents
from sendara.content.store.contents import Content
from sendara.core.clock import Instant
from sendara.core.ids import Kind
from sendara.db import Tx, to_json
from sendara.domains import senders
from sendara.formats.addresses import Channel
from sendara.sending import events, streams, timeline
from sendara.sending.queue import outbox
from sendara.sending.queue.outbox import QueueOptions
from sendara.sending.status import BLOCK_REASONS, EventType, Reason, Status
from sendara.sending.streams import Stream
from sendara.sending.timeline import Event
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice


class Recipient(Struct, frozen=True):
    recipient: str
    address_hash: int
    variables: Mapping[str, Any]
    contact_id: int | None = None
    origin_id: int | None = None  # a stream holds at most one message for each
    content: Content | None = None  # instead of the mailing's, whose sender and kind it shares


@dataclass(frozen=True, slots=True)
class SendBatch:
    """What the drafts of a batch share."""

    stream: Stream
    content: Content
    key_id: int | None = None  # whose spend cap counts, besides the account's
    free: bool = False
    scheduled_at: Instant | None = None
    expires_at: Instant | None = None
    private: bool = False  # blank the content once the messages have their outcomes
    keep_refused: bool = False  # store refused drafts as failed messages
    refusal: Reason | None = None  # refuses them all


class Admission(NamedTuple):
    message_id: int | None
    refusal: Reason | None


class _Wording(Struct, frozen=True):
    """What a message stores of its draft's variables, or why they will not do."""

    variables: str | None = None
    subject_lower: str | None = None
    refusal: Reason | None = None
    detail: str | None = None  # a refusal that has one is always stored, for people to read


def admit(tx: Tx, batch: SendBatch, drafts: Sequence[Recipient]) -> list[Admission]:
    """Returns what became of each draft, in order."""
    account = accounts.get(tx, batch.stream.account_id)
    if batch.stream.test_mode:
        drafts = _without_live_contacts(tx, account.id, drafts)
    wordings = [
        wording
        for content, some in _by_content(batch, drafts)
        for wording in _wordings(content, some)
    ]
    recipients = [draft.recipient for draft in drafts]
    imported_suppressions.resolve(tx, account.id, batch.content.channel, recipients)
    screened = screen(tx, account, batch, [draft.address_hash for draft in drafts])
    refusals = [one.refusal or other for one, other in zip(wordings, screened, strict=True)]
    if not batch.scheduled_at:  # those are charged when they fall due
        refusals = charge(tx, batch, refusals)
    kept = [
        n
        for n, refusal in enumerate(refusals)
        if refusal is None or batch.keep_refused or wordings[n].detail
    ]
    message_ids: dict[int, int] = {}
    if kept:
        content_ids = _save_contents(tx, account, batch, [drafts[n] for n in kept])
        ids = _insert(tx, batch, content_ids, [(drafts[n], wordings[n]) for n in kept])
        private = dict(zip(ids, content_ids, strict=True)) if batch.private else {}
        message_ids = dict(zip(kept, ids, strict=True))
        failures = [
            Event(message_id, EventType.FAILED, refusals[n], wordings[n].detail)
            for n, message_id in message_ids.items()
            if refusals[n]
        ]
        _queue(tx, batch, private, ids, failures)
    return [Admission(message_ids.get(n), refusal) for n, refusal in enumerate(refusals)]


def admit_copies(tx: Tx, batch: SendBatch, main_id: int, drafts: Sequence[Recipient]) -> None:
    """The same message for further addresses of its recipient."""
    mark_copies(tx, main_id, [n for n, _ in admit(tx, batch, drafts) if n])


def mark_copies(tx: Tx, main_id: int, copy_ids: Sequence[int]) -> None:
    if copy_ids:
        tx.run("UPDATE messages SET copy_of = :main WHERE id IN :ids", main=main_id, ids=copy_ids)


def screen(
    tx: Tx, account: Account, batch: SendBatch, address_hashes: Sequence[int]
) -> list[Reason | None]:
    """Says for each address why it may not be sent this mail now."""
    content = batch.content
    if batch.refusal:
        return [batch.refusal] * len(address_hashes)
    needs_domain = content.channel is Channel.EMAIL and not batch.stream.test_mode
    if needs_domain and not senders.is_verified(tx, account, content.sender):
        return [Reason.FROM_NOT_VERIFIED] * len(address_hashes)
    blocked = blocked_among(tx, account.id, content.channel, address_hashes)
    found = (blocked.reason(one, marketing=content.marketing) for one in address_hashes)
    return [None if block is None else BLOCK_REASONS[block] for block in found]


def blocked_among(tx: Tx, account_id: int, channel: Channel, hashes: Sequence[int]) -> Restrictions:
    """A sandbox's mail also obeys the live account's blocks, so that it shows what would happen."""
    own = suppressions.among(tx, account_id, channel, hashes)
    if not sandbox.is_sandbox(account_id):
        return own
    live = suppressions.among(tx, sandbox.live_id(account_id), channel, hashes)
    return Restrictions(
        own.suppressed | live.suppressed,
        own.unsubscribed | live.unsubscribed,
        own.inactive | live.inactive,
    )


def charge(tx: Tx, batch: SendBatch, refusals: list[Reason | None]) -> list[Reason | None]:
    """Charges for those that are not refused, and refuses the ones that pass a spend cap."""
    passing = [n for n, refusal in enumerate(refusals) if refusal is None]
    if batch.free or batch.stream.test_mode or not passing:
        return refusals
    payer = Caller(batch.stream.account_id, key_id=batch.key_id)
    channel, marketing = batch.content.channel, batch.content.marketing
    paid, warnings = usage.charge(tx, payer, channel, len(passing), marketing=marketing)
    for cap, spent in warnings:
        key = tx.keyring.ids.encode_optional(Kind.KEY, cap.key_id)
        payload = {"key_id": key, "soft_limit_micros": cap.soft_micros, "spent_micros": spent}
        deliveries.publish(tx, payer.account_id, Notice("spend_cap.warning", payload))
    over = set(passing[paid:])
    return [Reason.SPEND_CAP_EXCEEDED if n in over else one for n, one in enumerate(refusals)]


def admitted_origins(tx: Tx, stream: Stream, origin_ids: Sequence[int]) -> set[int]:
    sql = "SELECT origin_id FROM messages WHERE stream_id = :stream AND origin_id IN :ids"
    return set(tx.column(sql, stream=stream.id, ids=origin_ids))


def _without_live_contacts(tx: Tx, account_id: int, drafts: Sequence[Recipient]) -> list[Recipient]:
    """Simulated mail to a live list must not become a part of its members' activity."""
    named = [draft.contact_id for draft in drafts if draft.contact_id]
    own = {contact.id for contact in contacts.by_ids(tx, account_id, named)}
    return [
        draft if draft.contact_id in own else structs.replace(draft, contact_id=None)
        for draft in drafts
    ]


def _by_content(
    batch: SendBatch, drafts: Sequence[Recipient]
) -> Iterator[tuple[Content, list[Recipient]]]:
    """Runs of drafts with the very same content: an equal one may be another's private mail."""
    for _, run in groupby(drafts, lambda draft: id(draft.content)):
        some = list(run)
        yield some[0].content or batch.content, some


def _wordings(content: Content, drafts: Sequence[Recipient]) -> list[_Wording]:
    body = content.body
    names = sorted(body.variable_names())
    subject = languages.parse_subject(body.language, body.subject)

    def wording(values: Mapping[str, Any]) -> _Wording:
        if body.required and (missing := body.missing(values)):
            detail = f"The template requires a value for {missing[0]}."
            return _Wording(refusal=Reason.MISSING_VARIABLE, detail=detail)
        used = {name: values[name] for name in names if name in values}
        searchable = None
        if subject.names:
            try:
                searchable = languages.render_subject(subject, body.with_defaults(used)).lower()
            except TemplateError:
                return _Wording(refusal=Reason.BAD_CONTENT)
            if not searchable and content.channel is Channel.EMAIL:
                detail = f"The subject {variable_checks.empty_subject(subject.names)}."
                return _Wording(refusal=Reason.MISSING_VARIABLE, detail=detail)
        return _Wording(to_json(used) if used else None, searchable)

    return [wording(draft.variables) for draft in drafts]


def _save_contents(
    tx: Tx, account: Account, batch: SendBatch, drafts: list[Recipient]
) -> list[int]:
    """Returns a content's id for each draft."""
    given = batch.content.sender
    sender = given and senders.with_default_name(tx, account.id, given)

    def completed(content: Content) -> Content:
        if content.marketing:
            content = content.model_copy(update={"postal_address": account.postal_address})
        if sender != content.sender and content.raw_file_id is None:
            content = content.model_copy(update={"sender": sender})
        return content

    runs = list(_by_content(batch, drafts))
    complete = [completed(content) for content, _ in runs]
    ids = contents.save_all(tx, account.id, complete, shared=not batch.private)
    return [content_id for content_id, (_, some) in zip(ids, runs, strict=True) for _ in some]


def _insert(
    tx: Tx, batch: SendBatch, content_ids: list[int], worded: list[tuple[Recipient, _Wording]]
) -> list[int]:
    shared = {
        "account_id": batch.stream.account_id,
        "stream_id": batch.stream.id,
        "channel": batch.content.channel.value,
        "marketing": int(batch.content.marketing),
        "status": (Status.SCHEDULED if batch.scheduled_at else Status.QUEUED).value,
        "created_at": tx.now,
    }
    own = ("recipient", "address_hash", "contact_id", "origin_id", "variables", "subject_lower")
    rows = [
        (
            to.recipient,
            to.address_hash,
            to.contact_id,
            to.origin_id,
            it.variables,
            it.subject_lower,
            content_id,
            *shared.values(),
        )
        for content_id, (to, it) in zip(content_ids, worded, strict=True)
    ]
    return tx.insert_many("messages", (*own, "content_id", *shared), rows)


def _queue(
    tx: Tx, batch: SendBatch, private: dict[int, int], ids: list[int], failures: list[Event]
) -> None:
    failed = {failure.message_id for failure in failures}
    accepted = [message_id for message_id in ids if message_id not in failed]
    streams.add(tx, batch.stream.id, {"total": len(ids), "queued": len(ids)})
    timeline.append(tx, [Event(n, EventType.ACCEPTED) for n in accepted])
    events.record(tx, failures)
    if batch.private and failures:
        events.forget_variables(tx, [failure.message_id for failure in failures])
    terms = QueueOptions(batch.scheduled_at, batch.expires_at, private)
    outbox.enqueue(tx, batch.stream, accepted, terms)
