"""Prunes the deliveries that have had their last try, and keeps their count."""

from collections import Counter
from collections.abc import Sequence

from sendara.core.clock import Instant
from sendara.db import Tx


def prune_deliveries(tx: Tx, ids: Sequence[int], _cutoff: Instant) -> list[int]:
    """Deletes finished webhook deliveries, keeping their counts. Returns the ids still pending."""
    pruned = tx.all(
        """DELETE FROM webhook_deliveries WHERE id IN :ids AND due_at IS NULL
           RETURNING webhook_id, status""",
        ids=ids,
    )
    for (webhook_id, status), count in Counter(map(tuple, pruned)).items():
        tx.run(
            """INSERT INTO pruned_deliveries (webhook_id, status, deliveries)
               VALUES (:webhook, :status, :count) ON CONFLICT (webhook_id, status)
               DO UPDATE SET deliveries = pruned_deliveries.deliveries + :count""",
            webhook=webhook_id,
            status=status,
            count=count,
        )
    return tx.column("SELECT id FROM webhook_deliveries WHERE id IN :ids", ids=ids)
