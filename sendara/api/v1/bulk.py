"""Many contacts at once: the inline import and bulk actions."""

from typing import Annotated, Any, ClassVar, Literal, TypeVar

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.addresses import Channel
from sendara.api.v1.contacts import Profile
from sendara.api.v1.fields import MAX_ROWS, Flag, Model, Name, Request
from sendara.audience import bulk
from sendara.audience.consent import Consent
from sendara.audience.editing import Changes
from sendara.audience.imports import upsert
from sendara.audience.imports.upsert import ImportRow
from sendara.audience.tags import Retag
from sendara.errors import SendaraError, invalid
from sendara.ids import Kind
from sendara.web import bodies
from sendara.web.call import Call
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

T = TypeVar("T")


class ImportedContact(Profile):
    # Not in the hosted service's rows, but dropping it would mail people who had opted out.
    email_consent: Consent | None = None


class InlineImport(Request):
    has_unchecked_items: ClassVar[bool] = True

    rows: Annotated[list[Any], Field(max_length=MAX_ROWS, description="Each is checked alone.")]
    list_id: str | None = None
    dry_run: Flag = False


class RowError(Model):
    row: int
    message: str


class ImportSummary(Model):
    total: int
    valid: int
    invalid: int
    duplicates_existing: int
    errors: list[RowError]


class ImportResult(Model):
    summary: ImportSummary
    success_count: int
    error_count: int


class BulkRequest(Request):
    ids: Annotated[list[str], Field(max_length=10_000)]
    action: Literal[
        "add_tag", "remove_tag", "add_to_list", "remove_from_list", "set_consent", "delete"
    ]
    tag: Name | None = None
    list_id: str | None = None
    channel: Channel | None = None
    consent: Consent | None = None


class Affected(Model):
    affected: int


@routes.post("/v1/contacts/import/inline", Scope.ADMIN, max_body=32 * MEGABYTE)
async def import_contacts_inline(call: Call, body: InlineImport) -> ImportResult:
    list_id = call.field_id(Kind.LIST, body.list_id, "list_id") if body.list_id else None
    rows = map(_read_row, body.rows)
    done = await upsert.run(call.db, call.caller, rows, list_id, dry_run=body.dry_run)
    summary = ImportSummary(
        total=len(body.rows),
        valid=done.valid,
        invalid=len(done.errors),
        duplicates_existing=done.existing,
        errors=[RowError(row=error.row, message=error.message) for error in done.errors],
    )
    imported = 0 if body.dry_run else done.valid
    return ImportResult(summary=summary, success_count=imported, error_count=summary.invalid)


@routes.post("/v1/contacts/bulk", Scope.ADMIN)
async def change_contacts(call: Call, body: BulkRequest) -> Affected:
    ids = [number for text in body.ids if (number := call.find_id(Kind.CONTACT, text))]
    return Affected(affected=await bulk.apply(call.db, call.caller, ids, _action(call, body)))


def _read_row(row: Any) -> ImportRow:
    if not isinstance(row, dict):
        return ImportRow(Changes(), "row: must be an object")
    cells = {name: (v.strip() or None) if isinstance(v, str) else v for name, v in row.items()}
    try:
        return ImportRow(bodies.validate(ImportedContact, cells).to_changes())
    except SendaraError as error:
        return ImportRow(_address_and_consent(cells), error.message)


def _address_and_consent(cells: dict[str, Any]) -> Changes:
    try:
        kept = {name: cells.get(name) for name in ("email", "email_consent")}
        return bodies.validate(ImportedContact, kept).to_changes()
    except SendaraError:
        return Changes()


def _action(call: Call, body: BulkRequest) -> bulk.Action:
    def needed(field: str, value: T | None) -> T:
        if value is None:
            raise invalid(field, f"is required for {body.action}")
        return value

    match body.action:
        case "add_tag" | "remove_tag":
            tags = [needed("tag", body.tag)]
            return Retag(add=tags) if body.action == "add_tag" else Retag(remove=tags)
        case "add_to_list" | "remove_from_list":
            list_id = call.field_id(Kind.LIST, needed("list_id", body.list_id), "list_id")
            return bulk.SetMembership(list_id, present=body.action == "add_to_list")
        case "set_consent":
            field = f"{needed('channel', body.channel)}_consent"
            values: dict[str, Any] = {field: needed("consent", body.consent)}
            return Changes(**values)
        case "delete":
            return bulk.Delete()
