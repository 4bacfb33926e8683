"""Stores opt-outs, each with whether it is the person's own and when they last refused mail.

The module `consent` uses these two facts to decide who may end an opt-out.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Self

from sendara.audience.consent import suppressions
from sendara.audience.consent.suppressions import Address
from sendara.core.clock import Instant
from sendara.db import Row, Tx
from sendara.formats.addresses import Channel

_COLUMNS = (
    *("account_id", "channel", "address_hash", "address"),
    *("reason", "updated_at", "repeated_at", "is_own"),
)


class OptOut(NamedTuple):
    reason: str
    since: Instant
    declined_at: Instant  # the latest refusal, which a statement of consent has to be newer than
    is_own: bool = True  # false if an API set it and the person has never repeated it

    @classmethod
    def at(cls, reason: str, time: Instant, *, is_own: bool = True) -> Self:
        return cls(reason, time, time, is_own)

    @classmethod
    def of(cls, row: Row) -> Self:
        """Reads a row of `opt_outs`, which may come from a backup in an older format.

        An erased person's opt-out has no address. It counts as the person's own, even if an API set
        it.
        """
        values = dict(zip(row.keys(), row, strict=True))
        is_own = bool(values.get("is_own", True)) or values["address"] is None
        since = values["updated_at"]
        return cls(values["reason"], since, values.get("repeated_at") or since, is_own)

    def joined(self, other: "OptOut") -> Self:
        """Merges two opt-outs into one, which has the later of their times of refusal.

        The result is the person's own if either opt-out is.
        """
        latest = max(self.declined_at, other.declined_at)
        return self._replace(declined_at=latest, is_own=self.is_own or other.is_own)


def among(tx: Tx, account_id: int, channel: Channel, hashes: Collection[int]) -> dict[int, OptOut]:
    if not hashes:
        return {}
    rows = tx.all(
        """SELECT * FROM opt_outs
           WHERE address_hash IN :hashes AND account_id = :account AND channel = :channel""",
        hashes=hashes,
        account=account_id,
        channel=channel,
    )
    return {row["address_hash"]: OptOut.of(row) for row in rows}


def find(tx: Tx, address: Address) -> OptOut | None:
    return among(tx, address.account_id, address.channel, [address.hash]).get(address.hash)


def merge(tx: Tx, given: Mapping[Address, OptOut]) -> list[Address]:
    """Stores opt-outs of one account and channel, and returns the addresses that had no opt-out."""
    first = next(iter(given))
    existing = among(tx, first.account_id, first.channel, [address.hash for address in given])
    fresh: dict[int, Address] = {}
    for address, opt_out in given.items():
        if (known := existing.get(address.hash)) is None:
            fresh.setdefault(address.hash, address)
        elif (joined := known.joined(opt_out)) != known:
            existing[address.hash] = joined
            _update(tx, address, joined)
    if fresh:
        tx.insert_many(
            "opt_outs", _COLUMNS, [_values(address, given[address]) for address in fresh.values()]
        )
        suppressions.signal_change(tx, *fresh.values())
    return list(fresh.values())


def _values(address: Address, opt_out: OptOut) -> tuple[object, ...]:
    key = (address.account_id, address.channel, address.hash, address.text)
    return (*key, opt_out.reason, opt_out.since, _repeated_at(opt_out), opt_out.is_own)


def _repeated_at(opt_out: OptOut) -> Instant | None:
    return opt_out.declined_at if opt_out.declined_at > opt_out.since else None


def _update(tx: Tx, address: Address, opt_out: OptOut) -> None:
    tx.run(
        """UPDATE opt_outs SET repeated_at = :repeated_at, is_own = :is_own
           WHERE address_hash = :hash AND account_id = :account AND channel = :channel""",
        repeated_at=_repeated_at(opt_out),
        is_own=opt_out.is_own,
        hash=address.hash,
        account=address.account_id,
        channel=address.channel,
    )
