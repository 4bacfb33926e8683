"""Admits messages: runs the checks that all mail must pass, and puts the mail in the outbox.

Messages are admitted in batches, and a single send is a batch of one. Nothing bypasses this.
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
from sendara.sending.status import RESTRICTION_REASONS, EventType, Reason, Status
from sendara.sending.streams import Stream
from sendara.sending.timeline import Event
from sendara.webhooks import deliveries
from sendara.webhooks.deliveries import Notice


class Recipient(Struct, frozen=True):
    """Holds one address to admit a message for, with its template variables."""

    recipient: str
    address_hash: int
    variables: Mapping[str, Any]
    contact_id: int | None = None
    origin_id: int | None = None  # a stream holds at most one message for each
    content: Content | None = None  # instead of the batch's, whose sender and kind it shares


@dataclass(frozen=True, slots=True)
class SendBatch:
    """Holds what all recipients of one batch share: the stream, the content and the options."""

    stream: Stream
    content: Content
    key_id: int | None = None  # whose spend cap counts, besides the account's
    free: bool = False
    scheduled_at: Instant | None = None
    expires_at: Instant | None = None
    private: bool = False  # blank the content once the messages have their outcomes
    keep_refused: bool = False  # store refused recipients as failed messages
    refusal: Reason | None = None  # refuses them all


class Admission(NamedTuple):
    message_id: int | None
    refusal: Reason | None


class _Personalisation(Struct, frozen=True):
    """Holds the variables and subject to store for one recipient, or why they are refused."""

    variables: str | None = None
    subject_lower: str | None = None
    refusal: Reason | None = None
    detail: str | None = None  # a refusal that has one is always stored, for people to read


def admit(tx: Tx, batch: SendBatch, recipients: Sequence[Recipient]) -> list[Admission]:
    """Checks each recipient and queues a message for those who pass.

    Returns a message id and any reason for refusal for each recipient, in order.
    """
    account = accounts.get(tx, batch.stream.account_id)
    if batch.stream.test_mode:
        recipients = _without_live_contacts(tx, account.id, recipients)
    personalisations = [
        personalisation
        for content, group in _by_content(batch, recipients)
        for personalisation in _personalise(content, group)
    ]
    addresses = [recipient.recipient for recipient in recipients]
    imported_suppressions.resolve(tx, account.id, batch.content.channel, addresses)
    screened = screen(tx, account, batch, [recipient.address_hash for recipient in recipients])
    refusals = [own.refusal or other for own, other in zip(personalisations, screened, strict=True)]
    if not batch.scheduled_at:  # those are charged when they fall due
        refusals = charge(tx, batch, refusals)
    kept = [
        index
        for index, refusal in enumerate(refusals)
        if refusal is None or batch.keep_refused or personalisations[index].detail
    ]
    message_ids: dict[int, int] = {}
    if kept:
        content_ids = _save_contents(tx, account, batch, [recipients[index] for index in kept])
        ids = _insert(
            tx, batch, content_ids, [(recipients[index], personalisations[index]) for index in kept]
        )
        private = dict(zip(ids, content_ids, strict=True)) if batch.private else {}
        message_ids = dict(zip(kept, ids, strict=True))
        failures = [
            Event(message_id, EventType.FAILED, refusals[index], personalisations[index].detail)
            for index, message_id in message_ids.items()
            if refusals[index]
        ]
        _queue(tx, batch, private, ids, failures)
    return [Admission(message_ids.get(index), refusal) for index, refusal in enumerate(refusals)]


def admit_copies(tx: Tx, batch: SendBatch, main_id: int, recipients: Sequence[Recipient]) -> None:
    """Queues copies of a message for further addresses of the same person."""
    mark_copies(tx, main_id, [copy_id for copy_id, _ in admit(tx, batch, recipients) if copy_id])


def mark_copies(tx: Tx, main_id: int, copy_ids: Sequence[int]) -> None:
    if copy_ids:
        tx.run("UPDATE messages SET copy_of = :main WHERE id IN :ids", main=main_id, ids=copy_ids)


def screen(
    tx: Tx, account: Account, batch: SendBatch, address_hashes: Sequence[int]
) -> list[Reason | None]:
    """Returns, for each address, the reason why it may not be sent this mail now, or None."""
    content = batch.content
    if batch.refusal:
        return [batch.refusal] * len(address_hashes)
    needs_domain = content.channel is Channel.EMAIL and not batch.stream.test_mode
    if needs_domain and not senders.is_verified(tx, account, content.sender):
        return [Reason.FROM_NOT_VERIFIED] * len(address_hashes)
    restrictions = restrictions_among(tx, account.id, content.channel, address_hashes)
    found = (
        restrictions.reason(address_hash, marketing=content.marketing)
        for address_hash in address_hashes
    )
    return [
        None if restriction is None else RESTRICTION_REASONS[restriction] for restriction in found
    ]


def restrictions_among(
    tx: Tx, account_id: int, channel: Channel, hashes: Sequence[int]
) -> Restrictions:
    """Returns which of the addresses are suppressed, opted out or inactive.

    A sandbox also obeys the restrictions of the account that it belongs to, so that a test shows
    what would happen to real mail.
    """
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
    """Charges the account for each message in the batch that has not been refused.

    `refusals` has a reason or None for each message. It is returned with a reason added for each
    message that would exceed a spend cap.
    """
    passing = [index for index, refusal in enumerate(refusals) if refusal is None]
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
    return [
        Reason.SPEND_CAP_EXCEEDED if index in over else refusal
        for index, refusal in enumerate(refusals)
    ]


def admitted_origins(tx: Tx, stream: Stream, origin_ids: Sequence[int]) -> set[int]:
    sql = "SELECT origin_id FROM messages WHERE stream_id = :stream AND origin_id IN :ids"
    return set(tx.column(sql, stream=stream.id, ids=origin_ids))


def _without_live_contacts(
    tx: Tx, account_id: int, recipients: Sequence[Recipient]
) -> list[Recipient]:
    """Clears the contact id of each sandbox recipient whose contact is outside the sandbox.

    That keeps simulated mail out of real contacts' activity.
    """
    named = [recipient.contact_id for recipient in recipients if recipient.contact_id]
    own = {contact.id for contact in contacts.by_ids(tx, account_id, named)}
    return [
        recipient if recipient.contact_id in own else structs.replace(recipient, contact_id=None)
        for recipient in recipients
    ]


def _by_content(
    batch: SendBatch, recipients: Sequence[Recipient]
) -> Iterator[tuple[Content, list[Recipient]]]:
    """Groups consecutive recipients who share one content object.

    Contents are compared by identity, since two people's private mails can have equal content and
    must still be kept apart.
    """
    for _, run in groupby(recipients, lambda recipient: id(recipient.content)):
        group = list(run)
        yield group[0].content or batch.content, group


def _personalise(content: Content, recipients: Sequence[Recipient]) -> list[_Personalisation]:
    body = content.body
    names = sorted(body.variable_names())
    subject = languages.parse_subject(body.language, body.subject)

    def personalisation(values: Mapping[str, Any]) -> _Personalisation:
        if body.required and (missing := body.missing(values)):
            detail = f"The template requires a value for {missing[0]}."
            return _Personalisation(refusal=Reason.MISSING_VARIABLE, detail=detail)
        used = {name: values[name] for name in names if name in values}
        searchable = None
        if subject.names:
            try:
                searchable = languages.render_subject(subject, body.with_defaults(used)).lower()
            except TemplateError:
                return _Personalisation(refusal=Reason.BAD_CONTENT)
            if not searchable and content.channel is Channel.EMAIL:
                detail = f"The subject {variable_checks.empty_subject(subject.names)}."
                return _Personalisation(refusal=Reason.MISSING_VARIABLE, detail=detail)
        return _Personalisation(to_json(used) if used else None, searchable)

    return [personalisation(recipient.variables) for recipient in recipients]


def _save_contents(
    tx: Tx, account: Account, batch: SendBatch, recipients: list[Recipient]
) -> list[int]:
    """Stores the batch's contents, and returns a content id for each recipient."""
    given = batch.content.sender
    sender = given and senders.with_default_name(tx, account.id, given)

    def completed(content: Content) -> Content:
        if content.marketing:
            content = content.model_copy(update={"postal_address": account.postal_address})
        if sender != content.sender and content.raw_file_id is None:
            content = content.model_copy(update={"sender": sender})
        return content

    runs = list(_by_content(batch, recipients))
    complete = [completed(content) for content, _ in runs]
    ids = contents.save_all(tx, account.id, complete, shared=not batch.private)
    return [content_id for content_id, (_, group) in zip(ids, runs, strict=True) for _ in group]


def _insert(
    tx: Tx,
    batch: SendBatch,
    content_ids: list[int],
    personalised: list[tuple[Recipient, _Personalisation]],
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
            values.variables,
            values.subject_lower,
            content_id,
            *shared.values(),
        )
        for content_id, (to, values) in zip(content_ids, personalised, strict=True)
    ]
    return tx.insert_many("messages", (*own, "content_id", *shared), rows)


def _queue(
    tx: Tx, batch: SendBatch, private: dict[int, int], ids: list[int], failures: list[Event]
) -> None:
    failed = {failure.message_id for failure in failures}
    accepted = [message_id for message_id in ids if message_id not in failed]
    streams.add(tx, batch.stream.id, {"total": len(ids), "queued": len(ids)})
    timeline.append(tx, [Event(message_id, EventType.ACCEPTED) for message_id in accepted])
    events.record(tx, failures)
    if batch.private and failures:
        events.forget_variables(tx, [failure.message_id for failure in failures])
    options = QueueOptions(batch.scheduled_at, batch.expires_at, private)
    outbox.enqueue(tx, batch.stream, accepted, options)
