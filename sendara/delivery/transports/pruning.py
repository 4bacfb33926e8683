"""Prunes the built-in inbox's copies of mail."""

from collections.abc import Sequence

from sendara.core.clock import Instant
from sendara.db import Tx


def prune_inbox(tx: Tx, ids: Sequence[int], _cutoff: Instant) -> list[int]:
    tx.run("DELETE FROM inbox WHERE id IN :ids", ids=ids)
    return []
