"""Changes and deletes that are too large for one transaction, a chunk at a time."""

from sendara.core.clock import Instant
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


def make_due(tx: Tx, table: str, key: str, condition: str, after: int) -> int | None:
    """Makes the next rows due now, if they meet the condition. Returns where to go on from."""
    last: int | None = tx.value(
        f"""SELECT max({key}) FROM (SELECT {key} FROM {table} WHERE {key} > :after
                                    ORDER BY {key} LIMIT :limit) AS chunk""",
        after=after,
        limit=_CHUNK,
    )
    tx.run(
        f"""UPDATE {table} SET due_at = :now
            WHERE {key} > :after AND {key} <= :last AND +due_at > :now AND {condition}""",
        after=after,
        last=last,
        now=tx.now,
    )
    return last
