"""The route that lists an automation's runs with their logs. Omnisend itself has no such route."""

from functools import partial

from pydantic import Field

from sendara.accounts.keys import Scope
from sendara.api.omnisend import paging
from sendara.api.omnisend.automations import PATH, automation_in_path
from sendara.api.omnisend.fields import Shape, Time, hex_id
from sendara.api.omnisend.paging import PageQuery, Paging
from sendara.automations.reporting import history
from sendara.automations.reporting.history import Entry, RunRecord
from sendara.automations.store.runs import RunStatus
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.request import ApiRequest
from sendara.web.routes import Routes

routes = Routes()


class BlockOutcome(Shape):
    block_id: str
    at: Time
    outcome: str
    reason: str | None = None
    detail: str | None = None
    result: str | None = Field(
        None, description="The current status of the message or webhook call."
    )
    result_reason: str | None = None


class WorkflowRun(Shape):
    id: str
    contact_id: str
    email: str | None = None
    status: str
    reason: str | None = None
    block_id: str | None = None
    next_at: Time | None = None
    entered_at: Time
    ended_at: Time | None = None
    log: list[BlockOutcome]
    log_pruned: bool | None = None


class WorkflowRuns(Shape):
    runs: list[WorkflowRun]
    paging: Paging


@routes.get(PATH + "/runs", Scope.READ)
async def list_runs(request: ApiRequest, query: PageQuery) -> WorkflowRuns:
    def read(tx: Tx) -> WorkflowRuns:
        fetch = partial(history.page, tx, automation_in_path(tx, request))
        found, where = paging.page(tx.keyring.tokens, query, fetch, lambda run: (run.id,))
        logs = history.logs(tx, [run.id for run in found])
        return WorkflowRuns(runs=[_run(request, run, logs[run.id]) for run in found], paging=where)

    return await request.db.read(read)


def _run(request: ApiRequest, run: RunRecord, log: list[Entry]) -> WorkflowRun:
    entries = [
        entry._asdict()
        | {"blockID": hex_id(request, Kind.STEP, entry.step_id), "at": entry.occurred_at}
        | {"resultReason": entry.result_reason}
        for entry in log
    ]
    return WorkflowRun.model_validate(
        {
            "id": hex_id(request, Kind.RUN, run.id),
            "contactID": hex_id(request, Kind.CONTACT, run.contact_id),
            "email": run.email,
            "status": RunStatus.CANCELLED if run.status == RunStatus.ERROR else run.status,
            "reason": run.reason,
            "blockID": run.step_id and hex_id(request, Kind.STEP, run.step_id),
            "nextAt": run.due_at,
            "enteredAt": run.started_at,
            "endedAt": run.ended_at,
            "log": entries,
            "logPruned": run.log_pruned or None,
        }
    )
