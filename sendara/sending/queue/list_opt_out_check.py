"""Finds a broadcast's queued mail to people who have since opted out of its audience's lists."""

from collections.abc import Collection

from sendara.audience.lists import inherited_opt_outs
from sendara.audience.lists.inherited_opt_outs import Sources
from sendara.db import Tx


def remember(tx: Tx, stream_id: int, sources: Sources) -> None:
    tx.update("streams", stream_id, list_sources=sources.model_dump_json())


def sources_of(tx: Tx, stream_id: int) -> Sources:
    """Returns the lists that a stream's audience was drawn from.

    Older streams did not store these. For them, the list in `list_id` is used, if there is one.
    """
    sql = "SELECT list_sources, list_id FROM streams WHERE id = :id"
    [(stored, list_id)] = tx.all(sql, id=stream_id)
    if stored:
        return Sources.model_validate_json(stored)
    own = frozenset([list_id] if list_id else [])
    return Sources(inherited={}, avoided=own, every=own)


def among(tx: Tx, stream_id: int, message_ids: Collection[int]) -> set[int]:
    """Returns the given messages whose recipient has opted out of the stream's lists.

    Both the message's address and the contact's current address are checked.
    """
    sources = sources_of(tx, stream_id)
    if not sources.every:
        return set()
    rows = tx.all(
        """SELECT m.id, m.contact_id, m.address_hash, coalesce(c.email_hash, m.address_hash)
           FROM messages m LEFT JOIN contacts c ON c.id = m.contact_id
           WHERE m.id IN :ids AND EXISTS (
               SELECT 1 FROM list_opt_outs WHERE list_id IN :lists
               AND address_hash IN (m.address_hash, c.email_hash))""",
        ids=message_ids,
        lists=sources.every,
    )
    people = {
        address_hash: contact_id for _, contact_id, *hashes in rows for address_hash in hashes
    }
    out = inherited_opt_outs.leavers(tx, sources, people) if people else set()
    return {message_id for message_id, _, *hashes in rows if not out.isdisjoint(hashes)}
