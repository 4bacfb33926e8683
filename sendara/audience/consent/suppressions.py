"""Stores and looks up the suppressions and opt-outs of addresses.

A suppression blocks all mail, and an opt-out blocks only marketing mail. Both are keyed by the
address's hash, so they stay when the contact is deleted. They are stored separately, so that
lifting a suppression cannot lift an opt-out. An address also gets no marketing mail for as long as
it belongs to an inactive contact.
"""

from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial

from msgspec import Struct

from sendara.accounts import accounts
from sendara.accounts.caller import Caller
from sendara.audience.events import signals
from sendara.core.clock import Instant
from sendara.db import Database, Row, Tx, like_literal
from sendara.db.paging import newest_first
from sendara.formats.addresses import Channel


class Restriction(StrEnum):
    SUPPRESSED = "suppressed"
    UNSUBSCRIBED = "unsubscribed"
    INACTIVE = "inactive"


COMPLAINT = "complaint"  # the `reason` of a restriction that a spam complaint caused

_TABLES = {Restriction.SUPPRESSED: "suppressions", Restriction.UNSUBSCRIBED: "opt_outs"}
_COLUMNS = "id, channel, address, reason, updated_at"
_ON_ADDRESS = "address_hash = :hash AND account_id = :account AND channel = :channel"  # see `_key`

# This SQL tests whether the email address of the contact `c` is suppressed.
IS_SUPPRESSED = """EXISTS (SELECT 1 FROM suppressions WHERE address_hash = c.email_hash
                           AND account_id = c.account_id AND channel = 'email')"""


class Address(Struct, frozen=True):
    """Identifies an address within one account. `text` is None if only the hash is still known."""

    account_id: int
    channel: Channel
    hash: int
    text: str | None


@dataclass(frozen=True, slots=True)
class Entry:
    id: int
    restriction: Restriction
    channel: Channel
    address: str | None
    reason: str
    updated_at: Instant


@dataclass(frozen=True, slots=True)
class Restrictions:
    """The restrictions on a batch of addresses, as sets of address hashes.

    `inactive` has the addresses of contacts whose `is_active` is false.
    """

    suppressed: frozenset[int]
    unsubscribed: frozenset[int]
    inactive: frozenset[int]

    def reason(self, address_hash: int, *, marketing: bool) -> Restriction | None:
        if marketing and address_hash in self.unsubscribed:
            return Restriction.UNSUBSCRIBED
        if address_hash in self.suppressed:
            return Restriction.SUPPRESSED
        return Restriction.INACTIVE if marketing and address_hash in self.inactive else None

    def on(self, address_hash: int | None) -> set[Restriction]:
        found = {Restriction.SUPPRESSED} if address_hash in self.suppressed else set()
        return found | {Restriction.UNSUBSCRIBED} if address_hash in self.unsubscribed else found


def address(tx: Tx, account_id: int, text: str, channel: Channel = Channel.EMAIL) -> Address:
    return Address(account_id, channel, tx.keyring.hash_address(text, channel), text)


def in_accounts_that_know(tx: Tx, text: str, channel: Channel) -> list[Address]:
    """Returns one `Address` for each account that has the address as a contact or has sent to it.

    Sandboxes are left out. Callers restrict the address only in these accounts, because an entry in
    any other account would show it an address from someone else's audience.
    """
    column = "email_hash" if channel is Channel.EMAIL else "phone_number"
    sql = f"""SELECT 1 FROM contacts WHERE {column} = :key AND account_id = :account
              UNION ALL SELECT 1 FROM messages
              WHERE channel = :channel AND address_hash = :hash AND +account_id = :account
              LIMIT 1"""
    every = (address(tx, account.id, text, channel) for account in accounts.every(tx))
    return [
        candidate
        for candidate in every
        if tx.one(sql, key=candidate.hash if channel is Channel.EMAIL else text, **_key(candidate))
    ]


def add(tx: Tx, restriction: Restriction, restricted: Address, reason: str) -> Entry:
    """Stores a suppression or an opt-out for the address, as `restriction` says.

    An existing entry gets the new reason and time, except that an entry for a complaint is never
    replaced by one with another reason.
    """
    table = _TABLES[restriction]
    tx.run(
        f"""INSERT INTO {table} (account_id, channel, address_hash, address, reason, updated_at)
            VALUES (:account, :channel, :hash, :address, :reason, :now)
            ON CONFLICT (address_hash, account_id, channel)
                DO UPDATE SET reason = :reason, updated_at = :now
                WHERE {table}.reason != '{COMPLAINT}' OR excluded.reason = '{COMPLAINT}'""",
        address=restricted.text,
        reason=reason,
        now=tx.now,
        **_key(restricted),
    )
    signal_change(tx, restricted)
    [row] = tx.all(f"SELECT {_COLUMNS} FROM {table} WHERE {_ON_ADDRESS}", **_key(restricted))
    return replace(_entry(restriction, row), address=restricted.text)


def add_missing(
    tx: Tx, restriction: Restriction, addresses: Sequence[Address], reason: str
) -> list[Address]:
    """Adds the restriction to the addresses that lack it, and returns them without duplicates.

    The addresses must share one account and channel.
    """
    account_id, channel = addresses[0].account_id, addresses[0].channel
    by_hash = {address.hash: address for address in reversed(addresses)}
    existing = among(tx, account_id, channel, by_hash)
    fresh = [
        address
        for address in reversed(by_hash.values())
        if restriction not in existing.on(address.hash)
    ]
    columns = ("account_id", "channel", "address_hash", "address", "reason", "updated_at")
    rows = [(account_id, channel, address.hash, address.text, reason, tx.now) for address in fresh]
    tx.insert_many(_TABLES[restriction], columns, rows)
    if fresh:
        signal_change(tx, *fresh)
    return fresh


def lift(
    tx: Tx, restriction: Restriction, restricted: Address, *, only_reason: str | None = None
) -> bool:
    table = _TABLES[restriction]
    sql = f"DELETE FROM {table} WHERE {_ON_ADDRESS} AND reason = coalesce(:reason, reason)"
    lifted = tx.run(sql, reason=only_reason, **_key(restricted))
    if lifted:
        signal_change(tx, restricted)
    return bool(lifted)


def among(tx: Tx, account_id: int, channel: Channel, hashes: Collection[int]) -> Restrictions:
    if not hashes:
        return Restrictions(frozenset(), frozenset(), frozenset())
    rows = tx.all(
        """SELECT address_hash, 0 FROM suppressions
           WHERE address_hash IN :hashes AND account_id = :account AND channel = :channel
           UNION ALL
           SELECT address_hash, 1 FROM opt_outs
           WHERE address_hash IN :hashes AND account_id = :account AND channel = :channel
           UNION ALL
           SELECT email_hash, 2 FROM contacts
           WHERE email_hash IN :hashes AND +account_id = :account AND inactive_by IS NOT NULL""",
        hashes=hashes,
        account=account_id,
        channel=channel,
    )
    return Restrictions(
        *(
            frozenset(address_hash for address_hash, kind in rows if kind == position)
            for position in range(3)
        )
    )


def on(tx: Tx, target: Address) -> set[Restriction]:
    return among(tx, target.account_id, target.channel, [target.hash]).on(target.hash)


def backdate(tx: Tx, restriction: Restriction, target: Address, since: Instant) -> None:
    """Dates an imported restriction back to `since`, so that reports do not count it as today's."""
    tx.run(
        f"""UPDATE {_TABLES[restriction]} SET updated_at = :since
            WHERE updated_at > :since AND {_ON_ADDRESS}""",
        since=since,
        **_key(target),
    )


def suppress(tx: Tx, account_id: int, channel: Channel, text: str, reason: str) -> Entry:
    return add(tx, Restriction.SUPPRESSED, address(tx, account_id, text, channel), reason)


async def every(
    db: Database, account_id: int, channel: Channel | None
) -> AsyncIterator[Sequence[Entry]]:
    """Yields the account's suppressions and then its opt-outs, a page at a time."""
    for restriction in _TABLES:
        async for entries in newest_first(db, partial(_page, account_id, restriction, channel)):
            yield entries


def search(
    tx: Tx, account_id: int, restriction: Restriction, text: str, limit: int, offset: int
) -> list[Entry]:
    """Returns the restrictions whose address contains the text, newest first.

    Searching for a whole address also finds the entry of someone who was erased.
    """
    hashes = [tx.keyring.hash_address(text, channel) for channel in (Channel.EMAIL, Channel.SMS)]
    rows = tx.all(
        rf"""SELECT {_COLUMNS} FROM {_TABLES[restriction]} WHERE +account_id = :account
             AND (coalesce(address, '') ILIKE :pattern ESCAPE '\' OR +address_hash IN :hashes)
             ORDER BY id DESC LIMIT :limit OFFSET :offset""",
        account=account_id,
        pattern=f"%{like_literal(text.lower())}%",
        hashes=hashes,
        limit=limit,
        offset=offset,
    )
    return [_entry(restriction, row) for row in rows]


def entries_on(tx: Tx, target: Address) -> list[Entry]:
    return [
        _entry(restriction, row)
        for restriction, table in _TABLES.items()
        for row in tx.all(f"SELECT {_COLUMNS} FROM {table} WHERE {_ON_ADDRESS}", **_key(target))
    ]


def signal_change(tx: Tx, *restricted: Address) -> None:
    """Signals to automations that the contacts at these addresses gained or lost a restriction."""
    account_id = restricted[0].account_id
    sql = "SELECT id FROM contacts WHERE email_hash IN :hashes AND +account_id = :account"
    contact_ids = tx.column(
        sql, hashes=[changed.hash for changed in restricted], account=account_id
    )
    signals.changed(tx, Caller(account_id), contact_ids)


def _key(target: Address) -> dict[str, object]:
    return {"hash": target.hash, "account": target.account_id, "channel": target.channel}


def _page(
    account_id: int,
    restriction: Restriction,
    channel: Channel | None,
    tx: Tx,
    before: int,
    limit: int,
) -> list[Entry]:
    rows = tx.all(
        f"""SELECT {_COLUMNS} FROM {_TABLES[restriction]}
            WHERE id < :before AND +account_id = :account AND channel = coalesce(:channel, channel)
            ORDER BY id DESC LIMIT :limit""",
        account=account_id,
        channel=channel,
        before=before,
        limit=limit,
    )
    return [_entry(restriction, row) for row in rows]


def _entry(restriction: Restriction, row: Row) -> Entry:
    return Entry(row[0], restriction, Channel(row[1]), *row[2:])
