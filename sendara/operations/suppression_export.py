"""Gathers every restriction on an account's addresses as the rows of the suppressions export.

Where the address is no longer known, the row has the address's hash and the key that made the hash.
Whoever has that key can test a guessed address, so only admins get these rows. The key is not used
for signing, so nothing can be forged with it.
"""

from collections.abc import AsyncIterator, Sequence
from functools import partial
from typing import NamedTuple

from sendara.audience.consent import hashed_suppressions
from sendara.audience.consent.hashed_suppressions import (
    LEFT_OUT,
    HashedSuppression,
    KeyedHash,
    State,
)
from sendara.core.clock import Instant
from sendara.db import Database, Row, Tx
from sendara.db.paging import Window

_PAGE = 500


class ExportedSuppression(NamedTuple):
    channel: str | None
    recipient: str | None
    state: str
    reason: str
    updated_at: Instant | None
    list: str | None = None
    recipient_hash: str | None = None


class _Source(NamedTuple):
    state: State
    select: str  # SQL that ends in its WHERE clause, and selects each of the keys
    keys: tuple[str, ...]
    descending: bool = False


_CONTACTS_EMAIL = """(SELECT email FROM contacts c
                      WHERE c.email_hash = t.address_hash AND c.account_id = :account)"""
_RESTRICTIONS = f"""
    SELECT id, channel, coalesce(address, {_CONTACTS_EMAIL}) AS address, address_hash,
           reason, {{time}} AS updated_at, NULL AS list_name
    FROM {{table}} t WHERE +account_id = :account"""
_SOURCES = (
    _Source(
        State.SUPPRESSED,
        _RESTRICTIONS.format(table="suppressions", time="updated_at"),
        ("id",),
        descending=True,
    ),
    # Consent that is older than their latest refusal must not end the opt-out elsewhere.
    _Source(
        State.UNSUBSCRIBED,
        _RESTRICTIONS.format(table="opt_outs", time="coalesce(repeated_at, updated_at)"),
        ("id",),
        descending=True,
    ),
    _Source(
        State.LEFT_LIST,
        f"""SELECT list_id, 'email' AS channel, {_CONTACTS_EMAIL} AS address, address_hash,
                   '' AS reason, t.created_at AS updated_at, l.name AS list_name
            FROM list_opt_outs t CROSS JOIN lists l
            WHERE l.id = t.list_id AND l.account_id = :account AND l.deleted = 0""",
        ("list_id", "address_hash"),
    ),
    _Source(
        State.LEFT_LIST,
        f"""SELECT 'email' AS channel, {_CONTACTS_EMAIL} AS address, address_hash, '' AS reason,
                   created_at AS updated_at, list_name
            FROM waiting_opt_outs t WHERE account_id = :account""",
        ("address_hash", "list_name"),
    ),
    _Source(
        State.ERASED,
        """SELECT NULL AS channel, NULL AS address, address_hash, '' AS reason,
                  erased_at AS updated_at, NULL AS list_name
           FROM erasures WHERE account_id = :account AND has_returned = 0""",
        ("address_hash",),
    ),
)


async def every(
    db: Database, account_id: int, *, with_hashes: bool
) -> AsyncIterator[Sequence[ExportedSuppression]]:
    """Yields the suppressions export a page at a time.

    Without `with_hashes`, entries that have no address are left out, and a last row says how many.
    """
    missing = 0
    async for page in _pages(db, account_id):
        shown = [entry for entry in page if with_hashes or entry.recipient]
        missing += len(page) - len(shown)
        yield shown
    if missing:
        note = (
            f"This export leaves out {missing:,} of the entries: those of erased people and others "
            "whose address is no longer known. Only an admin's export has them."
        )
        yield [ExportedSuppression(None, None, LEFT_OUT, note, None)]


async def _pages(db: Database, account_id: int) -> AsyncIterator[list[ExportedSuppression]]:
    own_key = db.keyring.hash_address.key.hex()
    for source in _SOURCES:
        after = None
        while rows := await db.read(_page, account_id, source, after):
            yield list(map(partial(_own, source.state, own_key), rows))
            after = tuple(rows[-1][key] for key in source.keys)
    last = None
    while entries := await db.read(hashed_suppressions.page, account_id, last, _PAGE):
        yield list(map(_imported, entries))
        last = entries[-1]


def _page(tx: Tx, account_id: int, source: _Source, after: tuple[object, ...] | None) -> list[Row]:
    window = Window(_PAGE, source.descending, after)
    sql = f"{source.select} {window.clause(*source.keys)}"
    return tx.all(sql, account=account_id, **window.parameters)


def _own(state: State, key: str, row: Row) -> ExportedSuppression:
    hashed = None if row["address"] else str(KeyedHash(key, row["address_hash"]))
    values = (row["reason"], row["updated_at"], row["list_name"])
    return ExportedSuppression(row["channel"], row["address"], state, *values, hashed)


def _imported(entry: HashedSuppression) -> ExportedSuppression:
    channel = None if entry.state is State.ERASED else entry.channel
    values = (entry.reason, entry.updated_at, entry.list_name or None)
    return ExportedSuppression(channel, None, entry.state, *values, str(entry.hash))
