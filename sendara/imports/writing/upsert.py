"""Creates or updates a contact for each imported row, matching them by address.

An import only adds: it never clears a field or lifts an opt-out.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from msgspec import Struct, structs

from sendara.accounts.caller import Caller
from sendara.audience.changes import editing
from sendara.audience.changes.editing import Changes, Edit
from sendara.audience.consent import consent, list_opt_outs, suppressions
from sendara.audience.consent.consent import WITHDRAWN
from sendara.audience.consent.hashed_suppressions import HashedSuppression
from sendara.audience.consent.suppressions import Address, Restriction
from sendara.audience.contacts import consent_proofs, contacts, sms_consent
from sendara.audience.contacts.contacts import Contact
from sendara.audience.lists import members
from sendara.audience.lists.lists import ContactList
from sendara.core.errors import SendaraError
from sendara.db import Tx
from sendara.formats.addresses import Channel
from sendara.imports import suppression_rows
from sendara.imports.refused_rows import RefusedRow
from sendara.imports.row_counts import RowCounts
from sendara.imports.rows import IMPORTED, ImportRow, ListOptOut, Withdrawal
from sendara.imports.writing import erased_people

_CONSENTS = ("email_consent", "sms_consent", "push_consent", "voice_consent")


@dataclass
class Written:
    counts: RowCounts = field(default_factory=RowCounts)
    refusals: list[RefusedRow] = field(default_factory=list)
    contact_ids: list[int] = field(default_factory=list)  # one for each row that has a contact


class _Item(Struct, frozen=True):
    row: ImportRow
    values: Changes
    email_hash: int | None
    has_restricted: bool  # the row has just added an opt-out or a suppression


class _Outcome(Struct, frozen=True):
    item: _Item
    is_known: bool
    contact: Contact
    has_changed: bool


def write(tx: Tx, caller: Caller, rows: Sequence[ImportRow], target: ContactList | None) -> Written:
    written, pending = Written(), []
    rows, written.counts.erased = erased_people.screen(tx, caller.account_id, rows)
    new_withdrawals = _withdraw(
        tx, caller.account_id, [withdrawal for row in rows for withdrawal in row.withdrawals]
    )
    for row in rows:
        # If two rows bring the same restriction, it counts as new for the first.
        added = row.withdrawals and new_withdrawals.intersection(row.withdrawals)
        new_withdrawals.difference_update(added)
        if row.values:
            email_hash = tx.keyring.hash_address(row.values.email) if row.values.email else None
            pending.append(_Item(row, row.values, email_hash, bool(added)))
        elif row.problem:
            written.refusals.append(_refusal(row, row.problem))
        elif row.entry:
            _write_restriction(tx, caller.account_id, row, row.entry, written)
        else:
            written.counts += RowCounts(new=bool(added), unchanged=not added)
            written.counts.statuses[row.status] += 1
    outcomes: list[_Outcome] = []
    while pending:
        ready, pending = _next_round(tx, caller.account_id, pending)
        outcomes += _apply(tx, caller, ready, written.refusals)
    written.contact_ids = [outcome.contact.id for outcome in outcomes]
    given = [
        (outcome.contact.id, proof) for outcome in outcomes for proof in outcome.item.row.proofs
    ]
    gained = consent_proofs.add_new(tx, given)
    if target:
        gained.update(members.add_all(tx, caller, target, written.contact_ids))
    _count(written.counts, outcomes, gained, _kept_out(tx, outcomes, target))
    written.counts.refused = len(written.refusals)
    written.refusals.sort(key=lambda refusal: (refusal.table, refusal.row))
    return written


def _write_restriction(
    tx: Tx, account_id: int, row: ImportRow, entry: ListOptOut | HashedSuppression, written: Written
) -> None:
    try:
        is_new = suppression_rows.write(tx, account_id, entry)
    except SendaraError as error:
        written.refusals.append(_refusal(row, error.message))
        return
    written.counts += RowCounts(new=is_new, unchanged=not is_new)
    if not row.status.is_mailable:
        written.counts.statuses[row.status] += 1


def _withdraw(tx: Tx, account_id: int, withdrawals: list[Withdrawal]) -> set[Withdrawal]:
    """Stores imported opt-outs and suppressions, and returns those that are new."""
    alike: defaultdict[tuple[Restriction, Channel, str], dict[Address, Withdrawal]] = defaultdict(
        dict
    )
    for withdrawal in withdrawals:
        address = suppressions.address(tx, account_id, withdrawal.address, withdrawal.channel)
        alike[withdrawal.restriction, withdrawal.channel, withdrawal.reason].setdefault(
            address, withdrawal
        )
    new = set[Withdrawal]()
    for (restriction, _, reason), by_address in alike.items():
        if restriction is Restriction.SUPPRESSED:
            fresh = suppressions.add_missing(tx, restriction, list(by_address), reason)
            for address in fresh:
                if since := by_address[address].since:
                    suppressions.backdate(tx, restriction, address, since)
        else:
            dated = {
                address: withdrawal.as_opt_out(tx.now) for address, withdrawal in by_address.items()
            }
            fresh = consent.merge_opt_outs(tx, dated)
        new.update(by_address[address] for address in fresh)
    return new


def _next_round(
    tx: Tx, account_id: int, items: list[_Item]
) -> tuple[list[tuple[_Item, Edit]], list[_Item]]:
    """Splits rows into those to write now, with their edits, and those to write afterwards.

    A row waits if it may be about the same person as an earlier row.
    """
    hashes = [item.email_hash for item in items if item.email_hash is not None]
    numbers = [item.values.phone_number for item in items if item.values.phone_number]
    known = contacts.by_identifiers(tx, account_id, "email_hash", hashes)
    known |= contacts.by_identifiers(tx, account_id, "phone_number", numbers)
    ready, waiting, touched = [], [], set[object]()
    for item in items:
        holder = known.get(item.values.phone_number or "")
        existing = known.get(item.email_hash or "")
        # A shared phone must not give one person another's address.
        if existing is None and holder and not (holder.email and item.values.email):
            existing = holder
        identifiers = {item.email_hash, item.values.phone_number, existing and (existing.id,)} - {
            None
        }
        if touched.isdisjoint(identifiers):
            ready.append(
                (item, Edit(existing, _changes(tx, item, existing, holder), item.email_hash))
            )
        else:
            waiting.append(item)
        touched |= identifiers
    return ready, waiting


def _changes(tx: Tx, item: _Item, existing: Contact | None, holder: Contact | None) -> Changes:
    values, name = item.values, item.row.phone_attribute
    if name and holder and holder.id != (existing and existing.id):
        attributes = {**(values.attributes or {}), name: values.phone_number}
        # The row's consent to texts is for that number.
        values = structs.replace(values, phone_number=None, sms_consent=None, attributes=attributes)
    if existing:
        return _merged(existing, values)
    if max(values.created_at or 0, values.subscribed_at or 0) > tx.now:
        return structs.replace(values, created_at=None, subscribed_at=None)
    return values


def _merged(existing: Contact, row: Changes) -> Changes:
    given = {
        name: value for name, value in (row.attributes or {}).items() if value not in (None, "")
    }
    # The only consent taken from a row is an opt-out, since any other value could undo one.
    consents = {name: getattr(row, name) for name in _CONSENTS if getattr(row, name) in WITHDRAWN}
    consents.setdefault("sms_consent", sms_consent.consent_for(existing, row.phone_number))
    return Changes(
        email=None if existing.email else row.email,
        phone_number=row.phone_number or None,
        device_token=row.device_token or None,
        first_name=row.first_name or None,
        last_name=row.last_name or None,
        tags=list(dict.fromkeys([*existing.tags, *(row.tags or ())])),
        attributes={**existing.attributes, **given},
        is_active=row.is_active,
        **consents,
    )


def _apply(
    tx: Tx, caller: Caller, ready: list[tuple[_Item, Edit]], refusals: list[RefusedRow]
) -> list[_Outcome]:
    outcomes, needed = [], []
    for item, edit in ready:
        if edit.existing and editing.changes_nothing(edit.existing, edit.changes):
            outcomes.append(_Outcome(item, True, edit.existing, item.has_restricted))
        else:
            needed.append((item, edit))
    results = editing.apply_all(tx, caller, [edit for _, edit in needed], welcome=False)
    for (item, edit), result in zip(needed, results, strict=True):
        if isinstance(result, SendaraError):
            refusals.append(_refusal(item.row, result.message))
            if item.values.email and item.values.email_consent in WITHDRAWN:
                address = suppressions.address(tx, caller.account_id, item.values.email)
                consent.opt_out(tx, address, IMPORTED)
        else:
            outcomes.append(_Outcome(item, edit.existing is not None, result, True))
    return outcomes


def _refusal(row: ImportRow, reason: str) -> RefusedRow:
    cells = row.cells or {"email": (row.values and row.values.email) or ""}
    return RefusedRow(row.number, reason, row.table, row.status, cells)


def _kept_out(tx: Tx, outcomes: list[_Outcome], target: ContactList | None) -> set[int]:
    """Returns the contacts who are mailable according to the file, but opted out or suppressed."""
    mailable = [outcome.contact for outcome in outcomes if outcome.item.row.status.is_mailable]
    hashes = [contact.email_hash for contact in mailable if contact.email_hash is not None]
    left_list = list_opt_outs.among(tx, target.id, hashes) if target else set()
    return {
        contact.id
        for contact in mailable
        if contact.suppressed
        or contact.email_consent in WITHDRAWN
        or contact.email_hash in left_list
    }


def _count(
    counts: RowCounts, outcomes: list[_Outcome], gained: set[int], kept_out: set[int]
) -> None:
    firsts = [outcome for outcome in outcomes if not outcome.item.row.is_repeat]
    known = [outcome for outcome in firsts if outcome.is_known]
    updated = sum(outcome.has_changed or outcome.contact.id in gained for outcome in known)
    counts.new += len(firsts) - len(known)
    counts.updated += updated
    counts.unchanged += len(known) - updated
    counts.repeated += len(outcomes) - len(firsts)
    counts.kept_opted_out += sum(outcome.contact.id in kept_out for outcome in firsts)
    counts.statuses.update(outcome.item.row.status for outcome in firsts)
