"""Upserts rows by address, in chunks. An import only adds: it erases no field and no opt-out."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from sendara.accounts.caller import Caller
from sendara.audience import blocks, consent, contacts, editing, members
from sendara.audience.consent import Consent
from sendara.audience.contacts import Contact
from sendara.audience.editing import Changes
from sendara.db import Database, Tx
from sendara.errors import SendaraError

_CHUNK = 200
_OPTED_OUT = (Consent.UNSUBSCRIBED, Consent.SUPPRESSED)


@dataclass(frozen=True, slots=True)
class ImportRow:
    """A row as it was read. One with a problem has at most its address and consent."""

    values: Changes
    problem: str | None = None


@dataclass(frozen=True, slots=True)
class RowError:
    row: int
    message: str


@dataclass
class Summary:
    valid: int = 0
    existing: int = 0
    errors: list[RowError] = field(default_factory=list)


async def run(
    db: Database, caller: Caller, rows: Iterable[ImportRow], list_id: int | None, *, dry_run: bool
) -> Summary:
    execute = db.rehearse if dry_run else db.write
    newest_before = await db.read(contacts.newest_id)
    numbered = enumerate(rows, start=1)
    summary = Summary()
    while True:
        chunk = list(islice(numbered, _CHUNK))
        contact_ids, errors = await execute(_import_chunk, caller, chunk, list_id)
        summary.valid += len(contact_ids)
        summary.existing += sum(contact_id <= newest_before for contact_id in contact_ids)
        summary.errors += errors
        if len(chunk) < _CHUNK:
            return summary


def _import_chunk(
    tx: Tx, caller: Caller, chunk: Sequence[tuple[int, ImportRow]], list_id: int | None
) -> tuple[list[int], list[RowError]]:
    target = None if list_id is None else members.static_list(tx, caller.account_id, list_id)
    contact_ids, errors = [], []
    for number, row in chunk:
        problem = row.problem
        try:
            if problem is None:
                contact_ids.append(_upsert(tx, caller, row.values))
        except SendaraError as error:
            problem = error.message
        if problem is not None:
            errors.append(RowError(number, problem))
            _keep_opt_out(tx, caller, row.values)
    if target:
        members.add_all(tx, caller, target, contact_ids)
    return contact_ids, errors


def _keep_opt_out(tx: Tx, caller: Caller, row: Changes) -> None:
    """A mistake in another cell must not lose it."""
    if row.email and row.email_consent in _OPTED_OUT:
        consent.opt_out(tx, blocks.address(tx, caller.account_id, row.email), "import")


def _upsert(tx: Tx, caller: Caller, row: Changes) -> int:
    existing = contacts.by_address(tx, caller.account_id, row.email, row.phone_number)
    changes = _merged(existing, row) if existing else row
    return editing.apply(tx, caller, existing, changes, welcome=False)


def _merged(existing: Contact, row: Changes) -> Changes:
    given = {name: v for name, v in (row.attributes or {}).items() if v not in (None, "")}
    return replace(
        row,
        email=existing.email or row.email,
        phone_number=row.phone_number or None,
        first_name=row.first_name or None,
        last_name=row.last_name or None,
        # Only an opt-out is taken from a row: any other value could undo one.
        email_consent=row.email_consent if row.email_consent in _OPTED_OUT else None,
        tags=[*existing.tags, *(row.tags or ())],
        attributes={**existing.attributes, **given},
    )
