"""Prunes old messages' bodies and timelines. Each function returns the ids to try again later.

A message's own row is never deleted: segments, idempotency, links and late bounces depend on it.
"""

from collections import Counter
from collections.abc import Sequence

from sendara.content.store import pruning as stored
from sendara.core.clock import Instant
from sendara.db import Row, Tx
from sendara.sending.messages import PRUNED_VARIABLES
from sendara.sending.status import Status
from sendara.sending.streams import Source

_WITHOUT_OUTCOME = (Status.SCHEDULED, Status.QUEUED)
_CAN_BE_RESENT = (Status.FAILED, Status.UNCONFIRMED)
# These messages keep their events, so that no resend is charged and no bounce recorded twice.
_WENT_WRONG = (*_CAN_BE_RESENT, Status.BOUNCED, Status.COMPLAINED)


def count_contents(tx: Tx, ids: Sequence[int], _cutoff: Instant) -> list[int]:
    sql = "SELECT content_id, count(*) FROM messages WHERE id IN :ids GROUP BY content_id"
    stored.count_uses(tx, {row[0]: row[1] for row in tx.all(sql, ids=ids)})
    return []


def prune_bodies(tx: Tx, ids: Sequence[int], cutoff: Instant) -> list[int]:
    """Removes old messages' variables and single sends' content. Returns the ids to retry later.

    The content of a broadcast or an automation step belongs to its author, and is kept.
    """
    rows = tx.all(
        """SELECT m.id, m.content_id, m.status, m.sent_at, s.source
           FROM messages m CROSS JOIN streams s WHERE m.id IN :ids AND s.id = m.stream_id""",
        ids=ids,
    )
    spared = {
        row["id"]
        for row in rows
        if row["status"] in _WITHOUT_OUTCOME or (row["sent_at"] or 0) >= cutoff
    }
    on_the_web = stored.with_web_version(tx, {row["content_id"] for row in rows})
    rows = [
        row
        for row in rows
        if not (row["id"] in spared or row["content_id"] in on_the_web or _can_be_resent(row))
    ]
    tx.run(
        """UPDATE messages SET variables = :pruned, subject_lower = NULL
           WHERE id IN :ids AND variables IS NOT NULL""",
        pruned=PRUNED_VARIABLES,
        ids=[row["id"] for row in rows],
    )
    if singles := [row["content_id"] for row in rows if row["source"] == Source.TRANSACTIONAL]:
        stored.release(tx, Counter(singles))
    return sorted(spared)


def prune_events(tx: Tx, ids: Sequence[int], _cutoff: Instant) -> list[int]:
    """Deletes old timeline events, and returns the ids of those to try again later.

    A queued message still needs its events. Clicks are also kept while the message's automation run
    is unfinished, since a later step may ask which link was clicked.
    """
    spared = tx.column(
        """SELECT e.id FROM events e CROSS JOIN messages m
           WHERE e.id IN :ids AND m.id = e.message_id
             AND (m.status IN :waiting OR e.type = 'clicked' AND EXISTS (
                 SELECT 1 FROM runs r CROSS JOIN run_log l
                 WHERE r.contact_id = m.contact_id AND +r.status IN ('active', 'error')
                   AND l.run_id = r.id AND l.message_id IN (m.id, m.copy_of)))""",
        ids=ids,
        waiting=_WITHOUT_OUTCOME,
    )
    tx.run(
        """DELETE FROM events WHERE id IN :ids
           AND NOT (SELECT status FROM messages WHERE id = events.message_id) IN :kept""",
        ids=set(ids).difference(spared),
        kept=_WENT_WRONG,
    )
    return spared


def _can_be_resent(message: Row) -> bool:
    return bool(message["source"] == Source.BROADCAST and message["status"] in _CAN_BE_RESENT)
