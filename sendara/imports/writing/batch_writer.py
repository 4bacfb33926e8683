"""Writes an import's rows, a few batches in each transaction. A dry run rolls them back."""

from collections import Counter, defaultdict
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass, replace
from itertools import chain
from typing import NamedTuple

from sendara.accounts.caller import Caller
from sendara.audience.changes import imported_suppressions
from sendara.audience.consent.hashed_suppressions import HashedSuppression
from sendara.audience.lists import lists, members
from sendara.audience.lists.lists import ContactList
from sendara.automations.store import records
from sendara.automations.triggers import forecast
from sendara.core.ids import Kind
from sendara.db import Database, Tx, in_time
from sendara.imports.compact_set import CompactSet
from sendara.imports.row_counts import RowCounts
from sendara.imports.rows import ImportRow
from sendara.imports.writing import upsert
from sendara.imports.writing.upsert import Written

_BATCHES_PER_TRANSACTION = 4


@dataclass(frozen=True, slots=True)
class WriteOptions:
    # A list's id, or the name of a list, which is created if it is new.
    list: int | str | None = None
    dry_run: bool = False
    automations: bool = True
    is_resumed: bool = False  # some of its rows were written before a restart


class NamedStart(NamedTuple):
    automation_id: str
    name: str
    contacts: int


def named_starts(tx: Tx, counts: RowCounts) -> list[NamedStart]:
    return [
        NamedStart(
            tx.keyring.ids.encode(Kind.AUTOMATION, automation.id),
            automation.name,
            counts.starts[automation.id],
        )
        for automation in records.by_ids(tx, counts.starts).values()
    ]


def target(tx: Tx, account_id: int, options: WriteOptions) -> ContactList | None:
    if options.list is None:
        return None
    if isinstance(options.list, int):
        return members.static_list(tx, account_id, options.list)
    found = lists.named(tx, account_id, options.list) or lists.create(
        tx, account_id, options.list, None
    )
    return members.static_list(tx, account_id, found.id)


async def run(
    db: Database,
    caller: Caller,
    options: WriteOptions,
    batches: AsyncIterator[list[ImportRow]],
    record: Callable[[Tx, Written], None] | None = None,
) -> AsyncIterator[Written]:
    """Writes the batches, and yields what each transaction wrote.

    `record` is called inside the transaction, so that progress is committed with the rows.
    """
    caller = replace(caller, starts_runs=options.automations)
    found = await (db.dry_run if options.dry_run else db.write)(target, caller.account_id, options)
    if found and not options.dry_run:
        options = replace(options, list=found.id)
    entered: defaultdict[int, CompactSet] = defaultdict(CompactSet)
    waiting: list[list[ImportRow]] = []
    has_hashes = options.is_resumed
    while waiting := await _topped_up(waiting, batches):
        has_hashes |= any(isinstance(row.entry, HashedSuppression) for row in chain(*waiting))
        if options.dry_run:
            taken, written, starts = await db.dry_run(_dry_run, caller, options, waiting)
            # Each dry run is rolled back, so the next batch could count the same person's run
            # again.
            written.counts.starts = Counter(
                automation_id
                for automation_id, person in starts
                if entered[automation_id].add(person)
            )
            if record:
                await db.write(record, written)
        else:
            taken, written = await db.write(_write, caller, options, waiting, record)
        waiting = waiting[taken:]
        yield written
    if has_hashes and not options.dry_run:
        await imported_suppressions.resolve_known(db, caller.account_id)


async def _topped_up(
    waiting: list[list[ImportRow]], batches: AsyncIterator[list[ImportRow]]
) -> list[list[ImportRow]]:
    while len(waiting) < _BATCHES_PER_TRANSACTION and (batch := await anext(batches, None)):
        waiting = [*waiting, batch]
    return waiting


def _write(
    tx: Tx,
    caller: Caller,
    options: WriteOptions,
    batches: list[list[ImportRow]],
    record: Callable[[Tx, Written], None] | None,
) -> tuple[int, Written]:
    """Writes as many of the batches as fit in the time allowed for one transaction.

    Returns how many batches were written, and their combined result.
    """
    chosen, whole, taken = target(tx, caller.account_id, options), Written(), 0
    for batch in in_time(batches):
        part = upsert.write(tx, caller, batch, chosen)
        whole.counts += part.counts
        whole.refusals += part.refusals
        whole.contact_ids += part.contact_ids
        taken += 1
    if record:
        record(tx, whole)
    return taken, whole


def _dry_run(
    tx: Tx, caller: Caller, options: WriteOptions, batches: list[list[ImportRow]]
) -> tuple[int, Written, list[forecast.Start]]:
    taken, written = _write(tx, caller, options, batches[:1], None)
    return taken, written, forecast.starts(tx, written.contact_ids)
