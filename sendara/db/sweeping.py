"""Removes a row that has too many children to delete in one transaction."""

from sendara.clock import Instant
from sendara.db.transaction import Tx

_CHUNK = 1000


def sweep(
    tx: Tx, table: str, children: str, parent_column: str, row_id: int | None
) -> Instant | None:
    """Deletes some of the row's children, and last the row. Returns when there is more to do."""
    if row_id is None:
        return None
    removed = tx.run(
        f"""DELETE FROM {children}
            WHERE id IN (SELECT id FROM {children} WHERE {parent_column} = :id LIMIT :limit)""",
        id=row_id,
        limit=_CHUNK,
    )
    if removed < _CHUNK:
        tx.run(f"DELETE FROM {table} WHERE id = :id", id=row_id)
    return tx.now
