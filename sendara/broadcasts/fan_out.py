"""Turns a broadcast's audience into messages, a chunk to a transaction.

The cursor commits with the messages that it made, so a crash neither skips nor repeats anyone.
Inline recipients go first. One who is also a contact is admitted under the contact's id, so the
walk through the lists finds them done.
"""

from dataclasses import dataclass

from sendara.audience.changes import imported_suppressions
from sendara.audience.contacts import contacts
from sendara.audience.lists import list_sources, lists, members
from sendara.audience.lists.lists import ContactList
from sendara.broadcasts import broadcasts, recipients
from sendara.broadcasts.broadcasts import Broadcast
from sendara.broadcasts.recipients import InlineRecipient
from sendara.content.store import contents
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.sending import pipeline
from sendara.sending.pipeline import Recipient, SendBatch
from sendara.sending.queue import list_opt_out_check
from sendara.sending.status import Reason
from sendara.sending.streams import Stream

_CHUNK = 1000


@dataclass(frozen=True, slots=True)
class _Lists:
    included: list[ContactList]
    excluded: list[ContactList]

    @property
    def every(self) -> list[ContactList]:
        return self.included + self.excluded


def next_chunk(tx: Tx, broadcast: Broadcast, stream: Stream, after: int, until: int) -> None:
    """`after` is the last contact that is done, and `until` the newest when it started."""
    sources = _Lists(
        included=lists.pinned(tx, broadcast.audience.included_list_ids),
        excluded=lists.pinned(tx, broadcast.audience.excluded_list_ids),
    )
    inline = recipients.take_page(tx, broadcast.id)
    if inline is not None:
        _admit(tx, broadcast, stream, _inline_drafts(tx, stream, sources, inline))
        return
    ids = _next_candidates(tx, sources, after, until)
    _admit(tx, broadcast, stream, _member_drafts(tx, stream, sources, ids))
    if len(ids) == _CHUNK:
        tx.update("broadcasts", broadcast.id, fan_out_after=ids[-1])
    else:
        end(tx, broadcast)


def mailing(tx: Tx, broadcast: Broadcast, stream: Stream) -> SendBatch:
    """After an abort the rest of the audience is still recorded, so that it can be sent later."""
    content = contents.load(tx, broadcast.content_id)
    refusal = Reason.ABORTED if broadcast.aborted else None
    return SendBatch(stream, content, broadcast.key_id, keep_refused=True, refusal=refusal)


def leavers(tx: Tx, broadcast: Broadcast, contact_ids: set[int]) -> set[int]:
    """Those who have since been deleted or excluded, or have opted out of the audience's lists."""
    audience = broadcast.audience
    if not broadcasts.has_its_lists(tx, broadcast):
        return contact_ids
    included = lists.pinned(tx, audience.included_list_ids)
    excluded = lists.pinned(tx, audience.excluded_list_ids)
    deleted = contact_ids - {one.contact_id for one in contacts.recipients(tx, contact_ids)}
    opted_out = members.ever_among(tx, included, contact_ids)
    opted_out -= members.among(tx, included, contact_ids)
    return deleted | opted_out | members.ever_among(tx, excluded, contact_ids)


def end(tx: Tx, broadcast: Broadcast, failure: str | None = None) -> None:
    tx.update("broadcasts", broadcast.id, fan_out_after=None, failure=failure)
    lists.pin(tx, broadcast.audience.every_list_id, -1)


def _next_candidates(tx: Tx, sources: _Lists, after: int, until: int) -> list[int]:
    ids = {n for one in sources.included for n in members.candidates(tx, one, after, _CHUNK)}
    return sorted(n for n in ids if n <= until)[:_CHUNK]


def _member_drafts(tx: Tx, stream: Stream, sources: _Lists, ids: list[int]) -> list[Recipient]:
    wanted = members.among(tx, sources.included, ids)
    wanted -= members.ever_among(tx, sources.excluded, wanted)
    wanted -= pipeline.admitted_origins(tx, stream, ids)
    return [
        Recipient(
            one.email, one.email_hash, one.variables, one.contact_id, origin_id=one.contact_id
        )
        for one in contacts.recipients(tx, wanted)
    ]


def _inline_drafts(
    tx: Tx, stream: Stream, sources: _Lists, page: list[InlineRecipient]
) -> list[Recipient]:
    imported_suppressions.resolve(tx, stream.account_id, Channel.EMAIL, [one.email for one in page])
    known: dict[int, int] = {}
    for owner in sorted({stream.account_id, *(one.account_id for one in sources.every)}):
        known |= contacts.ids_by_email(tx, owner, [one.email_hash for one in page])
    excluded = members.ever_among(tx, sources.excluded, known.values())
    listed = contacts.recipients(tx, members.among(tx, sources.included, known.values()))
    variables = {one.email_hash: one.variables for one in listed}
    # A contact whose address has changed meanwhile may have come up on an earlier page.
    taken = pipeline.admitted_origins(tx, stream, list(known.values()))
    drafts = []
    for number, email, email_hash, data in page:
        contact_id = known.get(email_hash)
        if contact_id not in excluded:
            values = variables.get(email_hash, {"email": email}) | data
            origin_id = contact_id if contact_id and contact_id not in taken else -number
            drafts.append(Recipient(email, email_hash, values, contact_id, origin_id))
    return drafts


def _admit(tx: Tx, broadcast: Broadcast, stream: Stream, drafts: list[Recipient]) -> None:
    # Those who opted out earlier, or are inactive, are no part of marketing mail's audience.
    if broadcast.marketing:
        hashes = [draft.address_hash for draft in drafts]
        blocked = pipeline.blocked_among(tx, broadcast.account_id, Channel.EMAIL, hashes)
        people = {draft.address_hash: draft.contact_id for draft in drafts}
        left_list = list_sources.leavers(tx, list_opt_out_check.sources_of(tx, stream.id), people)
        left_out = blocked.unsubscribed | blocked.inactive | left_list
        drafts = [draft for draft in drafts if draft.address_hash not in left_out]
    pipeline.admit(tx, mailing(tx, broadcast, stream), drafts)
