"""Updates and deletes rows a chunk at a time, where there are too many for one transaction."""

from sendara.core.clock import Instant
from sendara.db.transaction import Tx

_CHUNK = 1000


def sweep(
    tx: Tx, table: str, children: str, parent_column: str, row_id: int | None
) -> Instant | None:
    """Deletes one chunk of a row's child rows, and the row itself once no children are left.

    Returns the current time, so that the calling loop runs again, or None if `row_id` is None.
    """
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
    """Makes rows due now, in the chunk of the table that follows the key `after`.

    Only rows that meet the condition and have a future `due_at` are changed. Returns the chunk's
    last key, to pass as `after` in the next call, or None at the table's end.
    """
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
