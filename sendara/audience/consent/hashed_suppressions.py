"""Stores the opt-outs, suppressions and erasures that were imported as keyed hashes.

The installation that exported these entries no longer knew their addresses. Each hash comes with
the key that made it, so any address can be hashed with that key and compared.
`imported_suppressions` acts on the matches.
"""

import re
from collections.abc import Collection, Iterator, Sequence
from enum import StrEnum
from typing import NamedTuple

from sendara.core.clock import Instant
from sendara.db import Row, Tx
from sendara.db.paging import Window
from sendara.formats.addresses import AddressHasher, Channel

# Every new address is hashed once for each key, so their number is bounded.
MAX_KEYS = 20
# The state of the row in which an export says that it leaves the hashes out.
LEFT_OUT = "left_out"

_PRIMARY_KEY = ("hash_key", "address_hash", "channel", "state", "list_name")
_COLUMNS = ", ".join((*_PRIMARY_KEY, "reason", "updated_at"))
_AS_TEXT = re.compile(r"blake2b:([0-9a-f]{64}):([0-9a-f]{16})")


class State(StrEnum):
    """Lists what a row of the suppressions export can say about an address."""

    SUPPRESSED = "suppressed"
    UNSUBSCRIBED = "unsubscribed"
    LEFT_LIST = "left_list"
    ERASED = "erased"


class KeyedHash(NamedTuple):
    """Holds an address's hash and the key that made the hash. The key is in hexadecimal."""

    key: str
    value: int

    def __str__(self) -> str:
        return f"blake2b:{self.key}:{self.value.to_bytes(8, signed=True).hex()}"

    @classmethod
    def parse(cls, text: str) -> "KeyedHash":
        if not (found := _AS_TEXT.fullmatch(text)):
            raise ValueError("has a damaged hash. Import the file as it was exported")
        return cls(found[1], int.from_bytes(bytes.fromhex(found[2]), signed=True))


class HashedSuppression(NamedTuple):
    hash: KeyedHash
    channel: Channel
    state: State
    list_name: str
    reason: str
    updated_at: Instant

    @property
    def primary_key(self) -> tuple[str | int, ...]:
        return (*self.hash, self.channel, self.state, self.list_name)


def without_key(cell: str) -> str:
    """Returns a file's cell with any hash key hidden, since non-admins can see import reports."""
    return "blake2b:…" if "blake2b:" in cell else cell


def add(tx: Tx, account_id: int, entries: Sequence[HashedSuppression]) -> list[bool]:
    """Stores the entries, and returns for each whether it is new."""
    sql = f"""INSERT INTO hashed_blocks (account_id, {_COLUMNS})
              VALUES (:account, :hash_key, :address_hash, :channel, :state, :list_name, :reason,
                      :time)
              ON CONFLICT DO NOTHING"""
    return [
        bool(
            tx.run(sql, reason=entry.reason, time=entry.updated_at, **_identity(account_id, entry))
        )
        for entry in entries
    ]


def keys(tx: Tx, account_id: int) -> Iterator[str]:
    """Yields the distinct hash keys of the account's entries.

    For an account without entries, this costs a single lookup.
    """
    sql = "SELECT min(hash_key) FROM hashed_blocks WHERE account_id = :account AND hash_key > :last"
    key = ""
    while key := tx.value(sql, account=account_id, last=key):
        yield key


def matching(
    tx: Tx, account_id: int, channel: Channel, addresses: Collection[str]
) -> list[tuple[str, HashedSuppression]]:
    """Returns the hashed entries that match these addresses, each paired with its address."""
    found = []
    for key in keys(tx, account_id) if addresses else ():
        hash_address = AddressHasher(bytes.fromhex(key))
        by_hash = {hash_address(address, channel): address for address in addresses}
        rows = tx.all(
            f"""SELECT {_COLUMNS} FROM hashed_blocks
                WHERE account_id = :account AND hash_key = :key AND address_hash IN :hashes""",
            account=account_id,
            key=key,
            hashes=list(by_hash),
        )
        found += [(by_hash[row["address_hash"]], from_row(row)) for row in rows]
    return found


def remove(tx: Tx, account_id: int, entry: HashedSuppression) -> None:
    matches = " AND ".join(f"{column} = :{column}" for column in _PRIMARY_KEY)
    sql = f"DELETE FROM hashed_blocks WHERE account_id = :account AND {matches}"
    tx.run(sql, **_identity(account_id, entry))


def page(
    tx: Tx, account_id: int, after: HashedSuppression | None, limit: int
) -> list[HashedSuppression]:
    window = Window(limit, after=after.primary_key if after else None)
    sql = f"SELECT {_COLUMNS} FROM hashed_blocks WHERE account_id = :account"
    rows = tx.all(f"{sql} {window.clause(*_PRIMARY_KEY)}", account=account_id, **window.parameters)
    return list(map(from_row, rows))


def from_row(row: Row) -> HashedSuppression:
    return HashedSuppression(
        KeyedHash(row["hash_key"], row["address_hash"]),
        Channel(row["channel"]),
        State(row["state"]),
        row["list_name"],
        row["reason"],
        row["updated_at"],
    )


def _identity(account_id: int, entry: HashedSuppression) -> dict[str, object]:
    return {"account": account_id, **dict(zip(_PRIMARY_KEY, entry.primary_key, strict=True))}
