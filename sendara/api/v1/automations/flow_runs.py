"""Serves the routes for a flow's runs, their logs and its report."""

from dataclasses import asdict
from typing import Any, Self

from pydantic import Field, model_validator

from sendara.accounts.keys import Scope
from sendara.api.v1.automations.flows import flow_id, flow_in_path
from sendara.api.v1.fields import CursorPaging, JsonObject, Model, Request, Time
from sendara.audience.contacts import contacts
from sendara.automations.reporting import history, reports
from sendara.automations.reporting.history import Entry, RunRecord
from sendara.automations.reporting.reports import StepReport
from sendara.automations.store.records import AutomationScope
from sendara.automations.store.runs import RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import manual_runs
from sendara.core.errors import Code, SendaraError, invalid, not_found
from sendara.core.ids import Kind
from sendara.db import Tx, to_json
from sendara.db.paging import Window
from sendara.web.fields import Email
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class ContactSelector(Request):
    contact_id: str | None = None
    email: Email | None = None

    @model_validator(mode="after")
    def _require_one_identifier(self) -> Self:
        if (self.contact_id is None) == (self.email is None):
            raise ValueError("contact_id: give either contact_id or email, but not both")
        return self

    def find(self, tx: Tx, account_id: int) -> int:
        if self.email is None:
            contact_id = tx.keyring.ids.decode(Kind.CONTACT, self.contact_id or "")
            return contacts.get(tx, account_id, contact_id or 0).id
        if contact := contacts.by_email(tx, account_id, self.email):
            return contact.id
        raise not_found("contact")


class RunRequest(ContactSelector):
    properties: JsonObject = Field(
        {}, description="The data that this run's templates and conditions see as `event`."
    )


class RunQuery(CursorPaging):
    status: RunStatus | None = None


class LogEntry(Model):
    step: str
    at: Time
    outcome: str
    reason: str | None
    detail: str | None
    message_id: str | None
    result: str | None = Field(
        description="The current status of the step's message or webhook request."
    )
    result_reason: str | None


class FlowRun(Model):
    id: str
    contact_id: str
    email: str | None
    test_mode: bool
    status: RunStatus
    reason: str | None = Field(description="Why the run ended early, or why it is blocked.")
    step: str | None
    due_at: Time | None
    started_at: Time
    ended_at: Time | None
    log: list[LogEntry]
    log_pruned: bool = Field(
        description="Whether `log` is empty because old entries have been deleted."
    )


class FlowRuns(Model):
    runs: list[FlowRun]
    next_cursor: str | None


class RefusedEntry(Model):
    reason: str
    times: int
    last_at: Time


class ContactInFlow(Model):
    runs: list[FlowRun]
    refused: list[RefusedEntry]
    starts_at: Time | None = Field(
        description="When the contact's quiet time ends, if a run is waiting to start."
    )


class StepCounts(Model):
    key: str
    type: str
    entered: int
    waiting: int
    passed: int
    ways: dict[str, int] = Field(
        description="For a branch or a split, the number of runs that took each path."
    )
    skipped: dict[str, int]
    ended: dict[str, int]
    messages: dict[str, int] | None
    calls: dict[str, int] | None
    variants: dict[str, dict[str, int]] | None


class FlowReport(Model):
    runs: dict[str, int]
    refused: dict[str, int]
    steps: list[StepCounts]


@routes.get("/v1/flows/{id}/report", Scope.READ)
async def get_flow_report(request: ApiRequest) -> FlowReport:
    found = await request.db.read(reports.report, AutomationScope(request.caller), flow_id(request))
    return FlowReport(runs=found.runs, refused=found.refused, steps=list(map(_counts, found.steps)))


@routes.get("/v1/flows/{id}/runs", Scope.READ)
async def list_flow_runs(request: ApiRequest, query: RunQuery) -> FlowRuns:
    """Lists the flow's runs with their logs, newest first."""
    after = query.cursor and request.find_id(Kind.RUN, query.cursor)
    if query.cursor and not after:
        raise invalid("cursor", "is not a next_cursor from this route")
    window = Window(query.size() + 1, descending=True, after=(after,) if after else None)

    def read(tx: Tx) -> list[FlowRun]:
        return _runs(tx, request, history.page(tx, flow_in_path(tx, request), window, query.status))

    found = await request.db.read(read)
    page = found[: query.size()]
    return FlowRuns(runs=page, next_cursor=page[-1].id if len(found) > len(page) else None)


@routes.get("/v1/flows/{id}/contact", Scope.READ)
async def get_contact_in_flow(request: ApiRequest, query: ContactSelector) -> ContactInFlow:
    """Returns one contact's runs in the flow, and the reasons for any refused entries.

    Use it to find out why someone did or did not get a message. If the reply is empty, no trigger
    has fired for the contact.
    """

    def read(tx: Tx) -> ContactInFlow:
        found = history.contact_state(
            tx, flow_in_path(tx, request), query.find(tx, request.account_id)
        )
        refused = [RefusedEntry(**refusal._asdict()) for refusal in found.refusals]
        runs = _runs(tx, request, found.runs)
        return ContactInFlow(runs=runs, refused=refused, starts_at=found.starts_at)

    return await request.db.read(read)


@routes.post("/v1/flows/{id}/runs", Scope.ADMIN, status=201)
async def start_flow_run(request: ApiRequest, body: RunRequest) -> FlowRun:
    def start(tx: Tx) -> FlowRun | Refusal:
        flow, contact_id = flow_in_path(tx, request), body.find(tx, request.account_id)
        result = manual_runs.enter(tx, flow, contact_id, to_json(body.properties))
        return result if isinstance(result, Refusal) else _run(tx, request, result)

    result = await request.db.write(start)
    if isinstance(result, Refusal):  # It is raised after the commit, so the refusal is counted.
        raise SendaraError(Code.INVALID_STATE, f"The flow refuses this contact: {result}.")
    return result


@routes.delete("/v1/flows/{id}/runs", Scope.ADMIN)
async def end_flow_runs(request: ApiRequest, query: ContactSelector) -> None:
    """Ends the contact's active runs in the flow, if any, and cancels their queued mail."""
    await request.db.write(
        lambda tx: manual_runs.remove(
            tx, flow_in_path(tx, request), query.find(tx, request.account_id)
        )
    )


@routes.post("/v1/flows/{id}/runs/{run_id}/retry", Scope.ADMIN)
async def retry_flow_run(request: ApiRequest) -> FlowRun:
    """Resumes a run that ended with an error, at the step that failed."""

    def retry(tx: Tx, run_id: int) -> FlowRun:
        manual_runs.retry(tx, flow_in_path(tx, request), run_id)
        return _run(tx, request, run_id)

    return await request.db.write(retry, request.path_id(Kind.RUN, "run_id"))


def _run(tx: Tx, request: ApiRequest, run_id: int) -> FlowRun:
    return _runs(tx, request, [history.get(tx, flow_in_path(tx, request), run_id)])[0]


def _runs(tx: Tx, request: ApiRequest, found: list[RunRecord]) -> list[FlowRun]:
    logs = history.logs(tx, [run.id for run in found])

    def public_fields(run: RunRecord) -> dict[str, Any]:
        return {
            "id": request.public_id(Kind.RUN, run.id),
            "contact_id": request.public_id(Kind.CONTACT, run.contact_id),
            "step": run.step_key,
            "log": [_entry(request, entry) for entry in logs[run.id]],
        }

    return [FlowRun(**run._asdict() | public_fields(run)) for run in found]


def _entry(request: ApiRequest, entry: Entry) -> LogEntry:
    message_id = request.optional_id(Kind.MESSAGE, entry.message_id)
    public_fields = {"step": entry.step_key, "at": entry.occurred_at, "message_id": message_id}
    return LogEntry(**entry._asdict() | public_fields)


def _counts(report: StepReport) -> StepCounts:
    variants = {
        name: {"runs": report.passed.get(name, 0), **asdict(counters)}
        for name, counters in (report.variants or {}).items()
    }
    return StepCounts(
        key=report.step.key,
        type=report.step.action.type,
        entered=report.entered,
        waiting=report.waiting,
        passed=sum(report.passed.values()),
        ways={path: runs for path, runs in report.passed.items() if path},
        skipped=report.skipped,
        ended=report.ended,
        messages=asdict(report.messages) if report.messages else None,
        calls=report.calls,
        variants=variants or None,
    )
