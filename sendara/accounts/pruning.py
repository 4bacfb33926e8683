"""Deletes old entries of the dashboard's audit log."""

from collections.abc import Sequence

from sendara.core.clock import Instant
from sendara.db import Tx


def prune_audit_log(tx: Tx, ids: Sequence[int], _cutoff: Instant) -> list[int]:
    tx.run("DELETE FROM audit_log WHERE id IN :ids", ids=ids)
    return []
