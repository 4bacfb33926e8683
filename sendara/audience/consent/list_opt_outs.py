"""Stores opt-outs from single lists.

Such an opt-out belongs to an address, so it stays when the contact is deleted.
"""

from collections.abc import Collection

from sendara.core.clock import Instant
from sendara.db import Tx


def add(tx: Tx, list_id: int, address_hash: int, at: Instant | None = None) -> bool:
    """Opts the address out of the list, and returns whether that is new.

    A repeated opt-out keeps the later time.
    """
    is_new = not among(tx, list_id, [address_hash])
    tx.run(
        """INSERT INTO list_opt_outs (list_id, address_hash, created_at)
           VALUES (:list, :hash, :time)
           ON CONFLICT (list_id, address_hash) DO UPDATE SET created_at = excluded.created_at
           WHERE list_opt_outs.created_at < excluded.created_at""",
        list=list_id,
        hash=address_hash,
        time=tx.now if at is None else at,
    )
    return is_new


def carry_over(tx: Tx, account_id: int, old_hashes: Collection[int], new_hash: int) -> None:
    """Copies list opt-outs from a contact's old addresses to their new address."""
    for list_id, created_at in tx.all(
        """SELECT list_id, created_at FROM list_opt_outs WHERE address_hash IN :hashes
           AND list_id IN (SELECT id FROM lists WHERE account_id = :account)""",
        hashes=old_hashes,
        account=account_id,
    ):
        add(tx, list_id, new_hash, created_at)


def lift(tx: Tx, list_id: int, address_hash: int) -> bool:
    """Ends the address's opt-out from the list, and returns whether there was one."""
    sql = "DELETE FROM list_opt_outs WHERE list_id = :list AND address_hash = :hash"
    return bool(tx.run(sql, list=list_id, hash=address_hash))


def among(tx: Tx, list_id: int, hashes: Collection[int]) -> set[int]:
    sql = "SELECT address_hash FROM list_opt_outs WHERE list_id = :list AND address_hash IN :hashes"
    return set(tx.column(sql, list=list_id, hashes=hashes))
