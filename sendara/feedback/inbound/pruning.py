"""Prunes the mail that domains have received."""

from collections.abc import Sequence

from sendara.content.store.pruning import discard_files
from sendara.core.clock import Instant
from sendara.db import Tx


def prune_inbound(tx: Tx, ids: Sequence[int], _cutoff: Instant) -> list[int]:
    file_ids = tx.column("DELETE FROM inbound_mail WHERE id IN :ids RETURNING file_id", ids=ids)
    shared = tx.column("SELECT file_id FROM inbound_mail WHERE file_id IN :ids", ids=file_ids)
    discard_files(tx, set(file_ids).difference(shared))
    return []
