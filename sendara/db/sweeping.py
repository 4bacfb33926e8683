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
    if delete_some(tx, children, parent_column, row_id) < _CHUNK:
        tx.run(f"DELETE FROM {table} WHERE id = :id", id=row_id)
    return tx.now


def delete_some(tx: Tx, children: str, parent_column: str, row_id: int) -> int:
    return tx.run(
        f"""DELETE FROM {children}
            WHERE id IN (SELECT id FROM {children} WHERE {parent_column} = :id LIMIT :limit)""",
        id=row_id,
        limit=_CHUNK,
    )
