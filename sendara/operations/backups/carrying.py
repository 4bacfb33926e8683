"""Carries what must not be forgotten from the replaced database into the restored one.

It only adds: an opt-out that was lifted after the backup stands again.
"""

import sqlite3
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sendara.accounts import accounts, keys
from sendara.accounts.caller import Caller
from sendara.addresses import Channel
from sendara.audience import (
    blocks,
    consent,
    contacts,
    editing,
    list_opt_outs,
    lists,
    members,
)
from sendara.audience.blocks import Address, Block
from sendara.audience.consent import Consent, Deactivation
from sendara.audience.contacts import Contact
from sendara.audience.editing import Changes
from sendara.db import Database, Row, Tx
from sendara.operations.people import erasure

_AT_ONCE = 1000
_TABLES = {Block.UNSUBSCRIBED: "opt_outs", Block.SUPPRESSED: "suppressions"}
# These two are kept on the contact, not by address.
_STOPPED = "inactive_by = 'request' OR push_consent IN ('unsubscribed', 'suppressed')"
_SECRET = "SELECT value FROM secrets WHERE name = 'root'"


@dataclass(frozen=True)
class _Source:
    connection: sqlite3.Connection
    account_ids: dict[int, int]  # from its own to the restored database's, by name
    is_kin: bool  # it is of the same installation, so its hashes and its ids mean the same
    faults: list[str] = field(default_factory=list)

    def pages(self, table: str, test: str = "TRUE") -> Iterator[list[Row]]:
        """Nothing, if its format is too old to have the table. Damage ends only this table."""
        try:
            sql = "SELECT 1 FROM sqlite_master WHERE name = ?"
            if self.connection.execute(sql, [table]).fetchone():
                cursor = self.connection.execute(f"SELECT * FROM {table} WHERE {test}")
                yield from iter(lambda: cursor.fetchmany(_AT_ONCE), [])
        except sqlite3.DatabaseError as error:
            self.faults.append(f"{table}: {error}")


async def carry(replaced: sqlite3.Connection, db: Database, counts: Counter[str]) -> str | None:
    """Counts as it goes, since a damaged file may give out at any row. Returns its first fault."""
    own = {account.name: account.id for account in await db.read(accounts.every)}
    theirs = replaced.execute("SELECT id, name FROM accounts").fetchall()
    source = _Source(
        replaced,
        {row["id"]: own[row["name"]] for row in theirs if row["name"] in own},
        is_kin=replaced.execute(_SECRET).fetchone()[0] == await db.read(Tx.value, _SECRET),
    )
    for block, table in _TABLES.items():
        for rows in source.pages(table):
            counts.update(await db.write(_add_blocks, source, block, rows))
    if source.is_kin:
        for rows in source.pages("list_opt_outs"):
            counts["opt-outs"] += await db.write(_leave_lists, rows)
        for rows in source.pages("contacts", _STOPPED):
            counts["opt-outs"] += await db.write(_stop_contacts, rows)
        for rows in source.pages("api_keys"):
            counts["revoked keys"] += await db.write(_revoke, rows)
        for rows in source.pages("erasures"):
            for caller, who in await db.read(_still_held, source, rows):
                await erasure.erase(db, caller, who)
                counts["erasures"] += 1
            await db.write(_remember_erasures, source, rows)
    return next(iter(source.faults), None)


def _add_blocks(tx: Tx, source: _Source, block: Block, rows: Sequence[Row]) -> Counter[str]:
    counts = Counter[str]()
    for row in rows:
        address = _address(tx, source, row)
        if address is None:
            counts["that could not be carried over"] += 1
        elif _add_block(tx, block, address, row["reason"]):
            blocks.backdate(tx, block, address, row["updated_at"])
            counts["opt-outs" if block is Block.UNSUBSCRIBED else "suppressions"] += 1
    return counts


def _address(tx: Tx, source: _Source, row: Row) -> Address | None:
    """None if its account is newer than the backup, or it is only another installation's hash."""
    account_id, channel = source.account_ids.get(row["account_id"]), Channel(row["channel"])
    if account_id and source.is_kin:
        return Address(account_id, channel, row["address_hash"], row["address"])
    if account_id and row["address"]:
        return blocks.address(tx, account_id, row["address"], channel)
    return None


def _add_block(tx: Tx, block: Block, address: Address, reason: str) -> bool:
    if block is Block.SUPPRESSED:
        return bool(blocks.add_missing(tx, block, [address], reason))
    return consent.opt_out(tx, address, reason)


def _leave_lists(tx: Tx, rows: Sequence[Row]) -> int:
    owners = {row[0]: row[1] for row in tx.all("SELECT id, account_id FROM lists")}
    count = 0
    for row in rows:
        account_id = owners.get(row["list_id"], 0)
        source = lists.find(tx, account_id, row["list_id"])
        if source and list_opt_outs.add(tx, source.id, row["address_hash"]):
            leavers = contacts.ids_by_email(tx, account_id, [row["address_hash"]]).values()
            members.remove_all(tx, Caller(account_id), source, list(leavers))
            count += 1
    return count


def _stop_contacts(tx: Tx, rows: Sequence[Row]) -> int:
    count = 0
    for row in rows:
        for contact in contacts.by_ids(tx, row["account_id"], [row["id"]]):
            changes = _stops(contact, row)
            if not editing.changes_nothing(contact, changes):
                editing.update(tx, Caller(row["account_id"], starts_runs=False), row["id"], changes)
                count += 1
    return count


def _stops(contact: Contact, later: Row) -> Changes:
    push = Consent(later["push_consent"])
    is_deactivated = contact.is_active and later["inactive_by"] == Deactivation.REQUEST
    return Changes(
        push_consent=push if push in consent.WITHDRAWN else None,
        is_active=False if is_deactivated else None,
    )


def _remember_erasures(tx: Tx, source: _Source, rows: Sequence[Row]) -> None:
    """Also of those whom this backup never knew, since the next that is restored may."""
    for row in rows:
        if account_id := source.account_ids.get(row["account_id"]):
            erasure.remember(tx, account_id, row["address_hash"], row["erased_at"])


def _revoke(tx: Tx, rows: Sequence[Row]) -> int:
    """A key that has been rotated is revoked too, as its old secret would work again."""
    count = 0
    for row in rows:
        sql = "SELECT digest FROM api_keys WHERE id = :id AND revoked_at IS NULL"
        digest = tx.value(sql, id=row["id"])
        if digest and (row["revoked_at"] or digest != row["digest"]):
            keys.revoke(tx, Caller(row["account_id"]), row["id"])
            count += 1
    return count


def _still_held(tx: Tx, source: _Source, rows: Sequence[Row]) -> list[tuple[Caller, str]]:
    """The addresses of those who were erased after the backup, wherever it still has them."""
    known = set(map(tuple, tx.all("SELECT account_id, address_hash, erased_at FROM erasures")))
    wanted = {
        (source.account_ids.get(row["account_id"], 0), row["address_hash"])
        for row in rows
        if (row["account_id"], row["address_hash"], row["erased_at"]) not in known
    }
    if not wanted:
        return []
    found = tx.all(
        """SELECT account_id, email_hash, email FROM contacts WHERE email_hash IN :hashes
           UNION SELECT account_id, address_hash, recipient FROM messages
                 WHERE address_hash IN :hashes AND channel IN ('email', 'sms')
           UNION SELECT account_id, address_hash, address FROM opt_outs
                 WHERE address_hash IN :hashes
           UNION SELECT account_id, address_hash, address FROM suppressions
                 WHERE address_hash IN :hashes""",
        hashes=[address_hash for _, address_hash in wanted],
    )
    texts = {(row[0], row[1]): row[2] for row in found if row[2]}
    sql = "SELECT account_id, phone_number FROM contacts WHERE email IS NULL"
    texts |= {(n, tx.keyring.hash_address(phone, Channel.SMS)): phone for n, phone in tx.all(sql)}
    return [(Caller(key[0]), text) for key, text in texts.items() if key in wanted]
