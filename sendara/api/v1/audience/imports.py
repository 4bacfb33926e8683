"""Serves the routes that upload a file of contacts, start its import and report the progress."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints
from starlette.responses import Response

from sendara.accounts.keys import Scope
from sendara.api.v1.audience.inline_import import RowError
from sendara.api.v1.fields import Flag, Model, Paging, Request, Time, empty_as_object
from sendara.core.clock import SECOND
from sendara.core.errors import SendaraError
from sendara.core.ids import Kind
from sendara.imports import limits
from sendara.imports.file_summary import TableSummary
from sendara.imports.jobs import jobs, staged_files
from sendara.imports.jobs.jobs import Failure, Job, JobStatus, Plan
from sendara.imports.options import DateOrder, DecimalMark, Meaning, Options, check_encoding
from sendara.imports.row_counts import Counts
from sendara.imports.writing import batch_writer
from sendara.web import replies
from sendara.web.fields import Text
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes
from sendara.web.uploads import UploadedFile

routes = Routes()

# This is how long a request waits for its import. The official clients time out after 30 seconds.
_MAX_WAIT = 25 * SECOND
_MAX_ERRORS_SHOWN = 1000
_MAPPING_CHECKS = (BeforeValidator(empty_as_object), Field(max_length=limits.MAX_COLUMNS))


class UploadQuery(Request):
    name: Text = Field("", description="The file's name, if the file is sent as the whole body.")


class StagedFile(Model):
    s3_key: str
    name: str
    bytes: int
    expires_at: Time


class ImportRequest(Request):
    s3_key: Annotated[str, StringConstraints(min_length=1, max_length=1024)]
    format: Literal["csv", "json", "auto", "tsv", "txt", "jsonl", "xlsx", "xls", "ods", "zip"] = (
        Field(description="The format is detected from the file itself, whatever is given here.")
    )
    list_id: str | None = None
    dry_run: Flag = False
    automations: Flag = True
    wait: Flag = True
    map: Annotated[dict[Text, Text], *_MAPPING_CHECKS] = {}
    status: Annotated[dict[Text, Meaning], *_MAPPING_CHECKS] = {}
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    encoding: Annotated[Text, AfterValidator(check_encoding)] | None = None


class WouldStart(Model):
    automation_id: str
    name: str
    contacts: int


class Import(Model):
    id: str
    name: str
    status: JobStatus
    dry_run: bool
    total_rows: int | None = Field(
        description="The number of rows, or null until the file has been scanned."
    )
    done_rows: int
    success_count: int
    error_count: int
    errors: list[RowError] = Field(
        description="The first 1,000 refused rows. It is empty when imports are listed."
    )
    summary: Counts
    would_start: list[WouldStart] = Field(
        description="For a dry run, the automations that the import would start."
    )
    tables: list[TableSummary]
    warnings: list[str]
    failure: Failure | None
    created_at: Time
    ended_at: Time | None


class Imports(Model):
    imports: list[Import]


@routes.post(
    "/v1/contacts/imports/files", Scope.ADMIN, status=201, max_body=limits.MAX_BYTES + MEGABYTE
)
async def stage_file(request: ApiRequest, query: UploadQuery, upload: UploadedFile) -> StagedFile:
    """Uploads a file to import, and returns the `s3_key` with which to start the import.

    Send the file as the multipart part `file`, or as the whole body. It is kept for a day.
    """
    chunks = upload.pieces(staged_files.PIECE)
    file = await staged_files.stage(
        request.db, request.account_id, upload.name or query.name, chunks
    )
    key = file.key(request.db.keyring.ids)
    return StagedFile(s3_key=key, name=file.name, bytes=file.size, expires_at=file.expires_at)


@routes.post("/v1/contacts/import", Scope.ADMIN)
async def import_contacts(request: ApiRequest, body: ImportRequest) -> Import | Response:
    """Starts the import of a file, and waits up to 25 seconds for it to finish.

    The reply is 200 if the import has ended, and 202 if it is still running. With `"wait": false`,
    the request does not wait.
    """
    plan = Plan(
        options=Options(**body.model_dump(include=set(Options.model_fields))),
        list_id=request.field_id(Kind.LIST, body.list_id, "list_id") if body.list_id else None,
        dry_run=body.dry_run,
        automations=body.automations,
    )
    importer = request.services.importer
    file_id = await importer.file_for(request.account_id, body.s3_key)
    job = await request.db.write(jobs.create, request.caller, file_id, plan)
    if body.wait:
        job = await importer.outcome(job, _MAX_WAIT)
    if job.failure and not job.counts.rows:
        raise SendaraError(job.failure.code, job.failure.message)
    return replies.respond(await _present_with_errors(request, job), 200 if job.ended_at else 202)


@routes.get("/v1/contacts/imports", Scope.READ)
async def list_imports(request: ApiRequest, query: Paging) -> Imports:
    found = await request.db.read(jobs.newest, request.account_id, query.size(), query.start)
    return Imports(imports=[await _present(request, job, []) for job in found])


@routes.get("/v1/contacts/imports/{id}", Scope.READ)
async def get_import(request: ApiRequest) -> Import:
    return await _present_with_errors(request, await _job(request))


@routes.get("/v1/contacts/imports/{id}/refused", Scope.READ)
async def download_refused_rows(request: ApiRequest) -> Response:
    """Downloads the rows that an import refused as CSV, each with its row number and the reason."""
    return replies.download(
        "refused.csv", request.services.importer.refused_rows(await _job(request))
    )


@routes.post("/v1/contacts/imports/{id}/cancel", Scope.ADMIN)
async def cancel_import(request: ApiRequest) -> Import:
    """Stops an import. The contacts that it has already imported are kept."""
    job = await request.db.write(jobs.cancel, request.caller, request.path_id(Kind.IMPORT))
    return await _present_with_errors(request, job)


async def _job(request: ApiRequest) -> Job:
    return await request.db.read(jobs.get, request.account_id, request.path_id(Kind.IMPORT))


async def _present_with_errors(request: ApiRequest, job: Job) -> Import:
    refused = await request.db.read(jobs.first_reasons, job, _MAX_ERRORS_SHOWN)
    return await _present(
        request, job, [RowError(row=row, message=reason) for row, reason in refused]
    )


async def _present(request: ApiRequest, job: Job, errors: list[RowError]) -> Import:
    counts, file_summary = job.counts, job.summary
    starts = await request.db.read(batch_writer.named_starts, counts)
    return Import(
        id=request.public_id(Kind.IMPORT, job.id),
        name=job.name,
        status=job.status,
        dry_run=job.plan.dry_run,
        total_rows=file_summary.rows if file_summary else None,
        done_rows=counts.rows,
        success_count=0 if job.plan.dry_run else counts.imported,
        error_count=counts.refused,
        errors=errors,
        summary=counts,
        would_start=[WouldStart(**start._asdict()) for start in starts],
        tables=file_summary.tables if file_summary else [],
        warnings=file_summary.warnings if file_summary else [],
        failure=job.failure,
        created_at=job.created_at,
        ended_at=job.ended_at,
    )
