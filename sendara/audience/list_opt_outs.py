"""Opt-outs from one list. Like the others they belong to the address, and outlive the contact."""

from collections.abc import Collection

from sendara.db import Tx


def add(tx: Tx, list_id: int, address_hash: int) -> bool:
    """Returns whether it is new."""
    return bool(
        tx.run(
            """INSERT INTO list_opt_outs (list_id, address_hash, created_at)
               VALUES (:list, :hash, :now) ON CONFLICT DO NOTHING""",
            list=list_id,
            hash=address_hash,
            now=tx.now,
        )
    )


def carry_over(tx: Tx, account_id: int, old_hash: int, new_hash: int) -> None:
    """For a contact whose address changes."""
    for list_id in tx.column(
        """SELECT list_id FROM list_opt_outs WHERE address_hash = :hash
           AND list_id IN (SELECT id FROM lists WHERE account_id = :account)""",
        hash=old_hash,
        account=account_id,
    ):
        add(tx, list_id, new_hash)


def lift(tx: Tx, list_id: int, address_hash: int) -> bool:
    """Returns whether there was one."""
    sql = "DELETE FROM list_opt_outs WHERE list_id = :list AND address_hash = :hash"
    return bool(tx.run(sql, list=list_id, hash=address_hash))


def among(tx: Tx, list_id: int, hashes: Collection[int]) -> set[int]:
    sql = "SELECT address_hash FROM list_opt_outs WHERE list_id = :list AND address_hash IN :hashes"
    return set(tx.column(sql, list=list_id, hashes=hashes))
