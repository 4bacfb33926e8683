"""Shows an import and takes it through its steps: questions, preview, progress and result."""

from typing import Literal

from pydantic import NonNegativeInt
from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.lists import lists
from sendara.core.clock import SECOND
from sendara.core.errors import Code, SendaraError, invalid
from sendara.core.ids import Kind
from sendara.dashboard import error_messages
from sendara.dashboard.inputs import Input
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.db import Tx
from sendara.imports.file_summary import ColumnSummary, FileSummary
from sendara.imports.jobs import jobs
from sendara.imports.jobs.jobs import Job, JobStatus, Plan
from sendara.imports.options import ImportStatus, Options
from sendara.imports.reading import consent_question
from sendara.imports.vocabulary import Field
from sendara.imports.writing import batch_writer
from sendara.web import bodies, replies
from sendara.web.fields import Text

views = Views()

_PATH = "/imports/{import}"
_REFUSALS_SHOWN = 10
_WAIT_FOR_RESULT = 2 * SECOND


class AnswerForm(Input):
    answer: NonNegativeInt


class MappingForm(Input):
    fields: list[Field]  # for each column of each table
    automations: bool
    only_check: bool
    encoding: Text = ""
    agreed: Literal["everyone", "some", "nobody"] | None = None
    refusals: list[NonNegativeInt]  # places among the groups that were offered


@views.get(_PATH, Role.VIEWER)
async def show_import(request: DashboardRequest) -> Response:
    job = await _job(request)
    refusals = await request.db.read(jobs.first_reasons, job, _REFUSALS_SHOWN)
    return request.page(
        "audience/import.html",
        job=job,
        list=await request.db.read(lists.find, request.account_id, job.plan.list_id or 0),
        starts=await request.db.read(batch_writer.named_starts, job.counts),
        offered=consent_question.groups_offered(job.summary) if job.summary else [],
        refusals=[(row, error_messages.of_message(reason)) for row, reason in refusals],
    )


@views.post(_PATH + "/answer", Role.EDITOR, on_error=show_import)
async def answer_question(request: DashboardRequest, body: AnswerForm) -> Response:
    job = await _job(request)
    question = job.failure and job.failure.question
    if not question or body.answer >= len(question.answers):
        raise invalid("answer", "Choose one of the answers")
    key, value = question.answers[body.answer]
    options = job.plan.options.model_dump()
    options[question.option] = value if key is None else options[question.option] | {key: value}
    changes = {"options": Options(**options), "dry_run": True}
    return await _start_job(request, job, job.plan.model_copy(update=changes))


@views.post(_PATH, Role.EDITOR, on_error=show_import)
async def start_import(request: DashboardRequest, body: MappingForm) -> Response:
    """Starts the import that the user has previewed.

    If the user has changed the columns or options, it starts a new preview instead.
    """
    job = await _job(request)
    if not (job.plan.dry_run and job.summary):
        raise SendaraError(Code.INVALID_STATE, "This is not a preview. Upload the file again.")
    columns = [column for table in job.summary.tables for column in table.columns]
    changes = {"map": _mapping(job, columns, body.fields), "encoding": body.encoding or None}
    options = bodies.validate(Options, job.plan.options.model_dump() | changes)
    is_changed = options != job.plan.options
    is_going_ahead = not (is_changed or body.only_check)
    if job.summary.lacks_status and (is_going_ahead or body.agreed or body.refusals):
        options = _with_agreement(options, job.summary, body)
        is_changed |= body.agreed != "everyone"  # the preview has taken everyone to agree
    plan = Plan(
        options=options,
        list_id=job.plan.list_id,
        dry_run=is_changed or body.only_check,
        automations=body.automations,
    )
    notice = "Nothing is imported yet. This is the preview with your changes." * is_changed
    return await _start_job(request, job, plan, notice)


@views.post(_PATH + "/cancel", Role.EDITOR, on_error=show_import)
async def cancel_import(request: DashboardRequest) -> Response:
    job = await _job(request)
    path = request.path_to(Kind.IMPORT, job.id)
    await request.change(
        AuditEntry(f"Stopped the import of “{job.name}”", path), jobs.cancel, request.caller, job.id
    )
    return request.redirect(path)


@views.get(_PATH + "/refused", Role.EDITOR)
async def download_refused(request: DashboardRequest) -> Response:
    return replies.download(
        "refused.csv", request.services.importer.refused_rows(await _job(request))
    )


async def _job(request: DashboardRequest) -> Job:
    return await request.db.read(jobs.get, request.account_id, request.id(Kind.IMPORT))


def _mapping(job: Job, columns: list[ColumnSummary], fields: list[Field]) -> dict[str, str]:
    pairs = zip(columns, fields, strict=False)
    changed = {column.column: field.value for column, field in pairs if field != column.field}
    earlier = job.plan.options.map
    if Field.EMAIL in changed.values():
        earlier = {column: field for column, field in earlier.items() if field != Field.EMAIL}
    return earlier | changed


def _with_agreement(options: Options, summary: FileSummary, body: MappingForm) -> Options:
    offered = consent_question.groups_offered(summary)
    refusals = [group for place, group in enumerate(offered) if place in body.refusals]
    if body.agreed is None:
        raise invalid("agreed", "Say whether everyone agreed. Nothing is imported until you do")
    if (body.agreed == "some") != bool(refusals):
        problem = (
            "Choose “Only some did”, or untick the groups below"
            if refusals
            else "Tick those who did not agree"
        )
        raise invalid("refusals", problem)
    if refusals:
        return consent_question.of_all_but(options, summary, refusals)
    has_agreed = body.agreed == "everyone"
    return consent_question.of_everyone(
        options, ImportStatus.SUBSCRIBED if has_agreed else ImportStatus.UNSUBSCRIBED
    )


async def _start_job(
    request: DashboardRequest, before: Job, plan: Plan, notice: str = ""
) -> Response:
    def create(tx: Tx) -> Job:
        jobs.end(tx, before.id, JobStatus.CANCELLED)  # a long preview need not be waited for
        return jobs.create(tx, request.caller, before.file_id, plan)

    def audit_entry(job: Job) -> AuditEntry:
        text = f"{'Previewed' if plan.dry_run else 'Imported'} “{job.name}”"
        return AuditEntry(text, request.path_to(Kind.IMPORT, job.id))

    job = await request.change(audit_entry, create)
    await request.services.importer.outcome(
        job, _WAIT_FOR_RESULT
    )  # a small one is then shown as done
    return request.redirect(request.path_to(Kind.IMPORT, job.id), notice)
