"""Prunes the logs of runs that have ended. Each run's row stays, for the re-entry rules."""

from collections.abc import Sequence

from sendara.core.clock import Instant
from sendara.db import Tx
from sendara.webhooks.pruning import prune_deliveries


def prune_logs(tx: Tx, ids: Sequence[int], cutoff: Instant) -> list[int]:
    """Deletes the logs of the runs that ended before the cutoff, and returns the other runs' ids.

    A run that ended with an error keeps its log, because the run can be retried and the log is what
    keeps a step from running twice. So does a run whose webhook call is still pending.
    """
    ended = tx.column(
        """SELECT id FROM runs r
           WHERE id IN :ids AND ended_at < :cutoff AND status != 'error' AND NOT EXISTS (
               SELECT 1 FROM run_log l CROSS JOIN webhook_deliveries d
               WHERE l.run_id = r.id AND d.id = l.call_id AND d.due_at IS NOT NULL)""",
        ids=ids,
        cutoff=cutoff,
    )
    # Only the log links a webhook call to its contact, so erasure would miss a call that was kept.
    sql = "SELECT call_id FROM run_log WHERE run_id IN :ids AND call_id IS NOT NULL"
    prune_deliveries(tx, tx.column(sql, ids=ended), cutoff)
    tx.run("DELETE FROM run_log WHERE run_id IN :ids", ids=ended)
    tx.run("UPDATE runs SET data = NULL, trail = NULL, log_pruned = 1 WHERE id IN :ids", ids=ended)
    return sorted(set(ids).difference(ended))
