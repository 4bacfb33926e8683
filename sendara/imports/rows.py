"""A row as it is to be written, from whichever source it came."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec import Struct

from sendara.audience.changes.editing import Changes
from sendara.audience.consent.hashed_suppressions import HashedSuppression
from sendara.audience.consent.opt_outs import OptOut
from sendara.audience.consent.suppressions import Restriction
from sendara.audience.contacts.consent_proofs import Proof
from sendara.core.clock import DAY, Instant
from sendara.formats.addresses import Channel
from sendara.imports.options import ImportStatus

IMPORTED = "import"  # as a contact's source, and the reason of a block

# A batch is written in one go, so it is kept to a few milliseconds' work.
_BATCH_WEIGHT = 1600
_ROW_WEIGHT = 6  # against one for each tag and attribute

_BLOCKS = {
    ImportStatus.UNCONFIRMED: {Restriction.UNSUBSCRIBED: "never_confirmed"},
    ImportStatus.UNSUBSCRIBED: {Restriction.UNSUBSCRIBED: IMPORTED},
    ImportStatus.SUPPRESSED: {Restriction.SUPPRESSED: IMPORTED},
    ImportStatus.BOUNCED: {Restriction.SUPPRESSED: "hard_bounce"},
    ImportStatus.COMPLAINED: {
        Restriction.SUPPRESSED: "complaint",
        Restriction.UNSUBSCRIBED: "complaint",
    },
}


class Withdrawal(NamedTuple):
    """An opt-out or a suppression. It is kept even if its row is refused."""

    address: str
    channel: Channel
    block: Restriction
    reason: str
    since: Instant | None = None

    def as_opt_out(self, now: Instant) -> OptOut:
        """A bare date may mean any hour of that day, so only a later day's consent counts."""
        since = min(self.since or now, now)
        latest = min(since + DAY, now) if since % DAY == 0 else since
        return OptOut(self.reason, since, latest)


class ListOptOut(NamedTuple):
    address: str
    list_name: str
    since: Instant | None


class ImportRow(Struct, frozen=True):
    number: int
    values: Changes | None  # None if it has a problem, or only withdrawals or a block
    standing: ImportStatus = ImportStatus.SUBSCRIBED
    withdrawals: tuple[Withdrawal, ...] = ()
    proofs: tuple[Proof, ...] = ()
    is_repeat: bool = False  # an earlier row has its address
    phone_attribute: str | None = None  # where its number goes, should it be another contact's
    problem: str | None = None
    table: str = ""
    cells: Mapping[str, str] | None = None  # by header, if it has a problem
    addresses: tuple[str, ...] = ()  # whose row it is, if it has a problem
    block: ListOptOut | HashedSuppression | None = None  # from our own export of suppressions


def withdrawals(
    address: str, standings: frozenset[ImportStatus], since: Instant | None = None
) -> tuple[Withdrawal, ...]:
    reasons: dict[Restriction, str] = {}
    for standing in _BLOCKS:
        if standing in standings:
            reasons |= _BLOCKS[standing]
    return tuple(Withdrawal(address, Channel.EMAIL, *one, since) for one in reasons.items())


def in_batches(rows: Iterable[ImportRow]) -> Iterator[list[ImportRow]]:
    batch, weight = [], 0
    for row in rows:
        batch.append(row)
        weight += _ROW_WEIGHT * (1 + 2 * (len(row.withdrawals) + bool(row.block)))
        if row.values:
            weight += len(row.values.tags or ()) + len(row.values.attributes or ())
        if weight >= _BATCH_WEIGHT:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch
