"""Defines `ImportRow`, a row that is ready to be written, whatever source it came from."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from msgspec import Struct

from sendara.audience.changes.editing import Changes
from sendara.audience.consent.hashed_suppressions import HashedSuppression
from sendara.audience.consent.opt_out_rows import OptOut
from sendara.audience.consent.suppressions import Restriction
from sendara.audience.contacts.consent_proofs import Proof
from sendara.core.clock import DAY, Instant
from sendara.formats.addresses import Channel
from sendara.imports.options import ImportStatus

IMPORTED = "import"  # used as a contact's source, and as a restriction's reason

# A batch is written in one go, so it is kept to a few milliseconds' work.
_BATCH_WEIGHT = 1600
_ROW_WEIGHT = 6  # each tag and attribute weighs 1

_RESTRICTIONS = {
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
    """Holds an imported opt-out or suppression, which is stored even if its row is refused."""

    address: str
    channel: Channel
    restriction: Restriction
    reason: str
    since: Instant | None = None

    def as_opt_out(self, now: Instant) -> OptOut:
        """Returns this withdrawal as an opt-out.

        A date without a time may mean any hour of that day, so only consent from a later day can
        end the opt-out.
        """
        since = min(self.since or now, now)
        latest = min(since + DAY, now) if since % DAY == 0 else since
        return OptOut(self.reason, since, latest)


class ListOptOut(NamedTuple):
    address: str
    list_name: str
    since: Instant | None


class ImportRow(Struct, frozen=True):
    number: int
    values: Changes | None  # None if the row is refused, or holds only restrictions
    status: ImportStatus = ImportStatus.SUBSCRIBED
    withdrawals: tuple[Withdrawal, ...] = ()
    proofs: tuple[Proof, ...] = ()
    is_repeat: bool = False  # an earlier row has its address
    # The attribute for the phone number, if another contact has that number.
    phone_attribute: str | None = None
    problem: str | None = None
    table: str = ""
    cells: Mapping[str, str] | None = None  # the cells of a refused row, by header
    addresses: tuple[str, ...] = ()  # the addresses of a refused row's person
    # Set for a row of Sendara's suppressions export.
    entry: ListOptOut | HashedSuppression | None = None


def withdrawals(
    address: str, statuses: frozenset[ImportStatus], since: Instant | None = None
) -> tuple[Withdrawal, ...]:
    reasons: dict[Restriction, str] = {}
    for status in _RESTRICTIONS:
        if status in statuses:
            reasons |= _RESTRICTIONS[status]
    return tuple(Withdrawal(address, Channel.EMAIL, *pair, since) for pair in reasons.items())


def in_batches(rows: Iterable[ImportRow]) -> Iterator[list[ImportRow]]:
    batch, weight = [], 0
    for row in rows:
        batch.append(row)
        weight += _ROW_WEIGHT * (1 + 2 * (len(row.withdrawals) + bool(row.entry)))
        if row.values:
            weight += len(row.values.tags or ()) + len(row.values.attributes or ())
        if weight >= _BATCH_WEIGHT:
            yield batch
            batch, weight = [], 0
    if batch:
        yield batch
