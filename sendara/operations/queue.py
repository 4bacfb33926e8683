"""Lists the queued mail of all accounts, and why it is waiting."""

from dataclasses import dataclass

from sendara.db import Tx
from sendara.delivery.diagnostics import queue_reasons
from sendara.delivery.diagnostics.queue_reasons import Wait


@dataclass(frozen=True, slots=True)
class Entry:
    """Describes one stream in the listing of the queue."""

    account: str
    source: str
    broadcast_id: int | None
    name: str  # the broadcast's name, or else the sender's domain
    lane: str
    queued: int
    failed: int
    unconfirmed: int
    hold_reason: str | None
    wait: Wait | None


def entries(tx: Tx, *, with_troubled: bool, account_id: int | None = None) -> list[Entry]:
    """Returns the streams that have queued mail, newest first.

    `with_troubled` adds the ended broadcasts that have failed or unconfirmed messages.
    """
    rows = tx.all(
        """SELECT a.name AS account, s.source, b.id AS broadcast_id,
                  coalesce(b.name, s.sender_domain) AS name, s.lane, s.queued, s.failed,
                  s.unconfirmed, b.hold_reason, s.id
           FROM streams s JOIN accounts a ON a.id = s.account_id
           LEFT JOIN broadcasts b ON b.stream_id = s.id
           WHERE s.test_mode = 0 AND a.id = coalesce(:account, a.id) AND (s.queued > 0 OR (
               :troubled = 1 AND b.id IS NOT NULL AND s.failed + s.unconfirmed > 0))
           ORDER BY s.id DESC""",
        troubled=int(with_troubled),
        account=account_id,
    )
    waits = queue_reasons.of_streams(tx, [row["id"] for row in rows])
    return [
        Entry(**{key: row[key] for key in row.keys()[:-1]}, wait=waits.get(row["id"]))
        for row in rows
    ]
