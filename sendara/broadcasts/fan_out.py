"""Turns a broadcast's audience into messages, one chunk in each transaction.

The position in the audience is committed with each chunk's messages, so a crash neither skips nor
repeats anyone. Inline recipients (those given in the request) go first. If one is also a contact,
the message is admitted under the contact's id, so the later walk through the lists skips that
contact.
"""

from dataclasses import dataclass

from sendara.audience.changes import imported_suppressions
from sendara.audience.contacts import contacts
from sendara.audience.lists import inherited_opt_outs, lists, members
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
    """Creates the messages for the next chunk of a broadcast's audience.

    `after` is the id of the last contact already handled. `until` is the id of the newest contact
    that existed when the broadcast started.
    """
    sources = _Lists(
        included=lists.pinned(tx, broadcast.audience.included_list_ids),
        excluded=lists.pinned(tx, broadcast.audience.excluded_list_ids),
    )
    inline = recipients.take_page(tx, broadcast.id)
    if inline is not None:
        _admit(tx, broadcast, stream, _inline_recipients(tx, stream, sources, inline))
        return
    ids = _next_candidates(tx, sources, after, until)
    _admit(tx, broadcast, stream, _member_recipients(tx, stream, sources, ids))
    if len(ids) == _CHUNK:
        tx.update("broadcasts", broadcast.id, fan_out_after=ids[-1])
    else:
        end(tx, broadcast)


def send_batch(tx: Tx, broadcast: Broadcast, stream: Stream) -> SendBatch:
    """Returns the `SendBatch` with which the pipeline admits a broadcast's recipients.

    If the broadcast was aborted, each remaining recipient still gets a message, marked as failed,
    so that a resend can reach them later.
    """
    content = contents.load(tx, broadcast.content_id)
    refusal = Reason.ABORTED if broadcast.aborted else None
    return SendBatch(stream, content, broadcast.key_id, keep_refused=True, refusal=refusal)


def leavers(tx: Tx, broadcast: Broadcast, contact_ids: set[int]) -> set[int]:
    """Returns the given contacts who have left a broadcast's audience since it was sent.

    They have been deleted or excluded, or have opted out of its lists. If one of its lists is gone,
    all the given contacts are returned.
    """
    audience = broadcast.audience
    if not broadcasts.has_its_lists(tx, broadcast):
        return contact_ids
    included = lists.pinned(tx, audience.included_list_ids)
    excluded = lists.pinned(tx, audience.excluded_list_ids)
    deleted = contact_ids - {person.contact_id for person in contacts.recipients(tx, contact_ids)}
    opted_out = members.ever_among(tx, included, contact_ids)
    opted_out -= members.among(tx, included, contact_ids)
    return deleted | opted_out | members.ever_among(tx, excluded, contact_ids)


def end(tx: Tx, broadcast: Broadcast, failure: str | None = None) -> None:
    tx.update("broadcasts", broadcast.id, fan_out_after=None, failure=failure)
    lists.pin(tx, broadcast.audience.every_list_id, -1)


def _next_candidates(tx: Tx, sources: _Lists, after: int, until: int) -> list[int]:
    ids = {
        contact_id
        for source in sources.included
        for contact_id in members.candidates(tx, source, after, _CHUNK)
    }
    return sorted(contact_id for contact_id in ids if contact_id <= until)[:_CHUNK]


def _member_recipients(tx: Tx, stream: Stream, sources: _Lists, ids: list[int]) -> list[Recipient]:
    wanted = members.among(tx, sources.included, ids)
    wanted -= members.ever_among(tx, sources.excluded, wanted)
    wanted -= pipeline.admitted_origins(tx, stream, ids)
    return [
        Recipient(
            person.email,
            person.email_hash,
            person.variables,
            person.contact_id,
            origin_id=person.contact_id,
        )
        for person in contacts.recipients(tx, wanted)
    ]


def _inline_recipients(
    tx: Tx, stream: Stream, sources: _Lists, page: list[InlineRecipient]
) -> list[Recipient]:
    imported_suppressions.resolve(
        tx, stream.account_id, Channel.EMAIL, [person.email for person in page]
    )
    known: dict[int, int] = {}
    for owner in sorted({stream.account_id, *(source.account_id for source in sources.every)}):
        known |= contacts.ids_by_email(tx, owner, [person.email_hash for person in page])
    excluded = members.ever_among(tx, sources.excluded, known.values())
    listed = contacts.recipients(tx, members.among(tx, sources.included, known.values()))
    variables = {person.email_hash: person.variables for person in listed}
    # A contact whose address has changed meanwhile may have come up on an earlier page.
    taken = pipeline.admitted_origins(tx, stream, list(known.values()))
    addressees = []
    for number, email, email_hash, data in page:
        contact_id = known.get(email_hash)
        if contact_id not in excluded:
            values = variables.get(email_hash, {"email": email}) | data
            origin_id = contact_id if contact_id and contact_id not in taken else -number
            addressees.append(Recipient(email, email_hash, values, contact_id, origin_id))
    return addressees


def _admit(tx: Tx, broadcast: Broadcast, stream: Stream, addressees: list[Recipient]) -> None:
    # Those who opted out earlier, or are inactive, are no part of marketing mail's audience.
    if broadcast.marketing:
        hashes = [addressee.address_hash for addressee in addressees]
        restrictions = pipeline.restrictions_among(tx, broadcast.account_id, Channel.EMAIL, hashes)
        people = {addressee.address_hash: addressee.contact_id for addressee in addressees}
        left_list = inherited_opt_outs.leavers(
            tx, list_opt_out_check.sources_of(tx, stream.id), people
        )
        left_out = restrictions.unsubscribed | restrictions.inactive | left_list
        addressees = [
            addressee for addressee in addressees if addressee.address_hash not in left_out
        ]
    pipeline.admit(tx, send_batch(tx, broadcast, stream), addressees)
