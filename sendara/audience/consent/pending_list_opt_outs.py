"""Keeps imported opt-outs from lists that do not exist yet, until a list of that name does."""

from sendara.core.clock import Instant
from sendara.db import Tx

_OF_LIST = "waiting_opt_outs WHERE account_id = :account AND list_name = :name"


def add(tx: Tx, account_id: int, list_name: str, address_hash: int, since: Instant) -> bool:
    """Stores an opt-out from a list that does not exist yet, and returns whether it is new."""
    return bool(
        tx.run(
            """INSERT INTO waiting_opt_outs (account_id, address_hash, list_name, created_at)
               VALUES (:account, :hash, :name, :since) ON CONFLICT DO NOTHING""",
            account=account_id,
            hash=address_hash,
            name=comparable(list_name),
            since=since,
        )
    )


def attach(tx: Tx, account_id: int, list_id: int, list_name: str) -> None:
    """Applies to a new or renamed list the pending opt-outs that were imported under its name."""
    waiting = {"account": account_id, "name": comparable(list_name)}
    if tx.run(
        f"""INSERT INTO list_opt_outs (list_id, address_hash, created_at)
            SELECT CAST(:list AS INTEGER), address_hash, created_at FROM {_OF_LIST}
            ON CONFLICT DO NOTHING""",
        list=list_id,
        **waiting,
    ):
        tx.run(
            f"""DELETE FROM list_members WHERE list_id = :list AND contact_id IN (
                    SELECT id FROM contacts
                    WHERE email_hash IN (SELECT address_hash FROM {_OF_LIST}))""",
            list=list_id,
            **waiting,
        )
    tx.run(f"DELETE FROM {_OF_LIST}", **waiting)


def carry_over(tx: Tx, account_id: int, old_hash: int, new_hash: int) -> None:
    """Copies the pending list opt-outs of a contact's old address to their new address."""
    sql = """SELECT list_name, created_at FROM waiting_opt_outs
             WHERE account_id = :account AND address_hash = :hash"""
    for list_name, since in tx.all(sql, account=account_id, hash=old_hash):
        add(tx, account_id, list_name, new_hash, since)


def comparable(list_name: str) -> str:
    return list_name.strip().casefold()
