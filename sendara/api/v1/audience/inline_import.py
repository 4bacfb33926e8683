"""Serves the route that imports contacts from rows in the request's own body."""

import asyncio
from collections.abc import AsyncIterator, Iterator
from typing import Annotated, Any, ClassVar

from msgspec import structs
from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.v1.audience.contacts import Contact, Profile
from sendara.api.v1.fields import MAX_ROWS, Flag, Model, Request
from sendara.audience.consent.consent import WITHDRAWN, Consent
from sendara.audience.contacts import contacts
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind
from sendara.imports import rows
from sendara.imports.options import ImportStatus
from sendara.imports.rows import ImportRow, Withdrawal
from sendara.imports.writing import batch_writer
from sendara.imports.writing.batch_writer import WriteOptions
from sendara.web import bodies, unknown_fields
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()


class ImportedContact(Profile):
    # The hosted service has no such field, but ignoring it would mail people who have opted out.
    email_consent: Consent | None = None


class InlineImport(Request):
    has_unchecked_items: ClassVar[bool] = True

    rows: Annotated[
        list[Any],
        Field(
            max_length=MAX_ROWS,
            description="The contacts to import. An invalid row does not stop the others.",
        ),
    ]
    list_id: str | None = None
    dry_run: Flag = False
    automations: Flag = True


class RowError(Model):
    row: int
    message: str


class ImportSummary(Model):
    total: int
    valid: int
    invalid: int
    duplicates_existing: int
    erased: int = Field(
        description="The number of rows skipped because that person's data was erased."
    )
    errors: list[RowError]


class ImportResult(Model):
    summary: ImportSummary
    success_count: int
    error_count: int


@routes.post("/v1/contacts/import/inline", Scope.ADMIN, max_body=32 * MEGABYTE)
async def import_contacts_inline(request: ApiRequest, body: InlineImport) -> ImportResult:
    list_id = request.field_id(Kind.LIST, body.list_id, "list_id") if body.list_id else None
    options = WriteOptions(list_id, body.dry_run, body.automations)
    newest_before, existing, errors = await request.db.read(contacts.newest_id), 0, []
    erased = 0
    async for written in batch_writer.run(request.db, request.caller, options, _batches(body.rows)):
        existing += sum(contact_id <= newest_before for contact_id in written.contact_ids)
        erased += written.counts.erased
        errors += [
            RowError(row=refusal.row, message=refusal.reason) for refusal in written.refusals
        ]
    valid = len(body.rows) - len(errors) - erased
    summary = ImportSummary(
        total=len(body.rows),
        valid=valid,
        invalid=len(errors),
        duplicates_existing=existing,
        erased=erased,
        errors=errors,
    )
    imported = 0 if body.dry_run else valid
    return ImportResult(summary=summary, success_count=imported, error_count=len(errors))


async def _batches(given: list[Any]) -> AsyncIterator[list[ImportRow]]:
    for batch in rows.in_batches(_rows(given)):
        yield batch
        await asyncio.sleep(0)


def _rows(given: list[Any]) -> Iterator[ImportRow]:
    """Yields the request's rows, validated and ready to import.

    If any row opts an address out, the opt-out applies to every row with that address, including
    earlier ones.
    """
    objects = (row for row in given if isinstance(row, dict))
    consents = ((_address(row), str(row.get("email_consent")).strip()) for row in objects)
    opted_out = {
        address: Consent(consent)
        for address, consent in consents
        if address and consent in WITHDRAWN
    }
    for number, row in enumerate(given, start=1):
        if isinstance(row, dict):
            yield _row(number, row, opted_out.get(_address(row)))
        else:
            yield ImportRow(number, None, problem="row: must be an object")


def _address(row: dict[str, Any]) -> str:
    return str(row.get("email") or "").strip().lower()


def _row(number: int, row: dict[str, Any], opt_out: Consent | None) -> ImportRow:
    cells = {
        name: (value.strip() or None) if isinstance(value, str) else value
        for name, value in row.items()
    }
    unknown = unknown_fields.of(ImportedContact, (Contact,))
    try:
        values = bodies.validate(ImportedContact, cells, unknown).to_changes()
    except SendaraError as error:
        withdrawals = _withdrawals(cells.get("email")) if opt_out else ()
        return ImportRow(number, None, withdrawals=withdrawals, problem=error.message)
    if opt_out is None:
        return ImportRow(number, values)
    if values.email_consent not in WITHDRAWN:
        values = structs.replace(values, email_consent=opt_out)
    is_unsubscribed = values.email_consent is Consent.UNSUBSCRIBED
    withdrawals = _withdrawals(values.email) if is_unsubscribed else ()
    return ImportRow(number, values, ImportStatus(opt_out), withdrawals)


def _withdrawals(email: Any) -> tuple[Withdrawal, ...]:
    try:
        address = bodies.validate(ImportedContact, {"email": email}).email
    except SendaraError:
        return ()
    return rows.withdrawals(address, frozenset([ImportStatus.UNSUBSCRIBED])) if address else ()
