"""Admits messages: the checks that every mail passes, and its place in the outbox.

It takes a batch, and a single send is a batch of one. There is no other way in.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sendara.accounts import accounts
from sendara.accounts.accounts import Account
from sendara.addresses import Channel
from sendara.audience import blocks
from sendara.clock import Instant
from sendara.content import contents, languages
from sendara.content.contents import Content
from sendara.db import Tx, to_json
from sendara.domains import senders
from sendara.sending import events, outbox, streams
from sendara.sending.events import Event
from sendara.sending.status import BLOCK_REASONS, EventType, Reason, Status
from sendara.sending.streams import Stream


class Draft(NamedTuple):
    recipient: str
    address_hash: int
    variables: Mapping[str, Any]
    contact_id: int | None = None
    origin_id: int | None = None  # a stream holds at most one message for each


@dataclass(frozen=True, slots=True)
class Mailing:
    """What the drafts of a batch share."""

    stream: Stream
    content: Content
    scheduled_at: Instant | None = None
    private: bool = False  # blank the content once the message has its outcome
    keep_refused: bool = False  # store refused drafts as failed messages


class Admission(NamedTuple):
    message_id: int | None
    refusal: Reason | None


def admit(tx: Tx, mailing: Mailing, drafts: Sequence[Draft]) -> list[Admission]:
    """Returns what became of each draft, in order."""
    account = accounts.get(tx, mailing.stream.account_id)
    refusals = screen(tx, account, mailing, [draft.address_hash for draft in drafts])
    kept = [n for n, refusal in enumerate(refusals) if refusal is None or mailing.keep_refused]
    ids = _store(tx, account, mailing, [(drafts[n], refusals[n]) for n in kept]) if kept else []
    message_ids = dict(zip(kept, ids, strict=True))
    return [Admission(message_ids.get(n), refusal) for n, refusal in enumerate(refusals)]


def screen(
    tx: Tx, account: Account, mailing: Mailing, address_hashes: Sequence[int]
) -> list[Reason | None]:
    """Says for each address why it may not be sent this mail now."""
    content = mailing.content
    if not mailing.stream.test_mode and not senders.is_verified(tx, account, content.sender):
        return [Reason.FROM_NOT_VERIFIED] * len(address_hashes)
    blocked = blocks.among(tx, account.id, Channel.EMAIL, address_hashes)
    found = (blocked.reason(one, marketing=content.marketing) for one in address_hashes)
    return [None if block is None else BLOCK_REASONS[block] for block in found]


def admitted_origins(tx: Tx, stream: Stream, origin_ids: Sequence[int]) -> set[int]:
    return set(
        tx.column(
            """SELECT origin_id FROM messages
               WHERE stream_id = :stream AND origin_id IS NOT NULL AND origin_id IN :ids""",
            stream=stream.id,
            ids=origin_ids,
        )
    )


def _store(
    tx: Tx, account: Account, mailing: Mailing, screened: list[tuple[Draft, Reason | None]]
) -> list[int]:
    ids = _insert_messages(tx, account, mailing, [draft for draft, _ in screened])
    refusals = {n: refusal for n, (_, refusal) in zip(ids, screened, strict=True) if refusal}
    accepted = [n for n in ids if n not in refusals]
    streams.add(tx, mailing.stream.id, {"total": len(ids), "queued": len(ids)})
    events.append(tx, [Event(n, EventType.ACCEPTED) for n in accepted])
    events.record(tx, [Event(n, EventType.FAILED, refusal) for n, refusal in refusals.items()])
    outbox.enqueue(tx, mailing.stream, accepted, mailing.scheduled_at, private=mailing.private)
    return ids


def _insert_messages(tx: Tx, account: Account, mailing: Mailing, drafts: list[Draft]) -> list[int]:
    content = mailing.content
    if content.marketing:
        content = content.model_copy(update={"postal_address": account.postal_address})
    shared = {
        "account_id": account.id,
        "stream_id": mailing.stream.id,
        "content_id": contents.save(tx, account.id, content, shared=not mailing.private),
        "channel": Channel.EMAIL.value,
        "marketing": int(content.marketing),
        "status": (Status.SCHEDULED if mailing.scheduled_at else Status.QUEUED).value,
        "created_at": tx.now,
    }
    names = sorted(content.body.variable_names())
    subject = languages.parse(content.body.language, content.body.subject)
    rows = []
    for recipient, address_hash, values, contact_id, origin_id in drafts:
        used = {name: values[name] for name in names if name in values}
        variables = to_json(used) if used else None
        searchable = languages.render_subject(subject, used).lower() if subject.names else None
        rows.append(
            (
                recipient,
                address_hash,
                contact_id,
                origin_id,
                variables,
                searchable,
                *shared.values(),
            )
        )
    own = ("recipient", "address_hash", "contact_id", "origin_id", "variables", "subject_lower")
    return tx.insert_many("messages", (*own, *shared), rows)
