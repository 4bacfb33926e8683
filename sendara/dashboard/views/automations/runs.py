"""Lists an automation's runs, shows a run's log, and starts, ends or retries a run by hand."""

from collections.abc import Callable
from typing import Any

from starlette.responses import Response

from sendara.accounts.audit import AuditEntry
from sendara.accounts.users import Role
from sendara.audience.contacts import contacts
from sendara.automations.editing import editor_state
from sendara.automations.live_edits import missed_steps
from sendara.automations.reporting import history
from sendara.automations.reporting.history import Entry, RunRecord
from sendara.automations.store import records, steps
from sendara.automations.store.records import Automation, AutomationScope
from sendara.automations.store.runs import RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import manual_runs
from sendara.core.errors import invalid, not_found
from sendara.core.ids import Kind
from sendara.dashboard.inputs import Input
from sendara.dashboard.paging import Paged
from sendara.dashboard.request import DashboardRequest
from sendara.dashboard.routing import Views
from sendara.dashboard.views.automations import drawing, log_text
from sendara.dashboard.views.automations.heading import Heading
from sendara.dashboard.views.automations.log_text import ENDED, ENTERED, Happening, because
from sendara.dashboard.views.automations.names import Names
from sendara.dashboard.views.automations.paths import PATH
from sendara.dashboard.views.automations.step_text import Describer
from sendara.db import Tx
from sendara.db.paging import Window

views = Views()

_RUN = "/runs/{run}"
_MAX_SORTED_RUNS = 200_000
_TEMPLATE_HELPERS = {"statuses": log_text.STATUSES, "because": because}


class RunQuery(Paged):
    status: RunStatus | None = None
    address: str = ""


class EnrolForm(Input):
    email: str = ""


@views.get(PATH + "/runs", Role.VIEWER)
async def list_runs(request: DashboardRequest, query: RunQuery) -> Response:
    def read(tx: Tx) -> dict[str, Any]:
        top, run_state = Heading.of(tx, request), None
        automation, status = top.state.automation, query.status
        window = Window(query.limit, descending=True, offset=query.offset)
        if query.address:
            contact = contacts.by_email(tx, request.account_id, query.address)
            run_state = contact and history.contact_state(tx, automation, contact.id)
            theirs = reversed(run_state.runs if run_state else [])
            found = [run for run in theirs if status in (None, run.status)][query.offset :]
        elif status and (status is not RunStatus.ACTIVE or top.runs[status] < _MAX_SORTED_RUNS):
            found = history.page_by_status(tx, automation, window, status)
        else:
            found = history.page(tx, automation, window, status)
        cards = drawing.of_state(top.describer, top.state).cards
        return {"top": top, "page": query.of(found), "run_state": run_state, "cards": cards}

    return request.page(
        "automations/runs.html", **await request.db.read(read), query=query, **_TEMPLATE_HELPERS
    )


@views.post(PATH + "/runs", Role.EDITOR, on_error=list_runs)
async def enrol(request: DashboardRequest, body: EnrolForm) -> Response:
    def enter(tx: Tx) -> tuple[Automation, int]:
        automation = records.get(tx, AutomationScope(request.caller), request.id(Kind.AUTOMATION))
        contact = contacts.by_email(tx, request.account_id, body.email)
        if contact is None:
            raise invalid("email", "No contact has this address")
        result = manual_runs.enter(tx, automation, contact.id, "{}")
        if isinstance(result, Refusal):
            raise invalid("email", f"This contact cannot enter, because {because(result)}")
        return automation, result

    _, run_id = await request.change(
        lambda made: _audit_entry(request, "Started a run of", *made), enter
    )
    return request.redirect(request.path_to(Kind.RUN, run_id), "The contact’s run has started.")


@views.get(_RUN, Role.VIEWER)
async def show_run(request: DashboardRequest) -> Response:
    def read(tx: Tx) -> dict[str, Any]:
        automation, run = _run(tx, request)
        state = editor_state.of(tx, request.caller, automation.id)
        describer = Describer(Names.of(tx, request), state.shown.steps)
        log = _log(tx, run, describer, {step.key for step in state.stored.steps})
        drawn = drawing.of_state(describer, state)
        drawn.highlight(
            [happening for happening, _ in log if happening.reason != missed_steps.REASON],
            run.step_key,
        )
        lines = [(log_text.line(describer, happening), entry) for happening, entry in log]
        return {"automation": automation, "run": run, "drawing": drawn, "lines": lines}

    return request.page("automations/run.html", **await request.db.read(read), **_TEMPLATE_HELPERS)


@views.post(_RUN + "/cancel", Role.EDITOR, on_error=show_run)
async def cancel(request: DashboardRequest) -> Response:
    return await _control(request, "Ended a run of", manual_runs.end, "The run has ended.")


@views.post(_RUN + "/retry", Role.EDITOR, on_error=show_run)
async def retry(request: DashboardRequest) -> Response:
    notice = "The run goes on from the step that failed."
    return await _control(request, "Retried a run of", manual_runs.retry, notice)


async def _control(
    request: DashboardRequest, verb: str, act: Callable[[Tx, Automation, int], None], notice: str
) -> Response:
    def write(tx: Tx) -> AuditEntry:
        # The automation is read in this transaction, or stale state could reactivate its triggers.
        automation, run = _run(tx, request)
        act(tx, automation, run.id)
        return _audit_entry(request, verb, automation, run.id)

    entry = await request.change(lambda done: done, write)
    return request.redirect(entry.path, notice)


def _run(tx: Tx, request: DashboardRequest) -> tuple[Automation, RunRecord]:
    run_id = request.id(Kind.RUN)
    automation = records.find(
        tx, AutomationScope(request.caller), history.automation_id_of(tx, run_id)
    )
    if automation is None:
        raise not_found("run")
    return automation, history.get(tx, automation, run_id)


def _log(
    tx: Tx, run: RunRecord, describer: Describer, present: set[str]
) -> list[tuple[Happening, Entry | None]]:
    """Returns a run's log for the screen, from the start of the run to its end.

    Steps that have since been removed are included. The marker steps that a sequence uses
    internally are left out.
    """
    entries = history.logs(tx, [run.id])[run.id]
    known = steps.by_ids(tx, [entry.step_id for entry in entries])
    log: list[tuple[Happening, Entry | None]] = [(Happening(run.started_at, ENTERED), None)]
    for entry in entries:
        step = known[entry.step_id].step
        if step.key in describer.steps or (step.key not in present and entry.outcome != "passed"):
            happening = Happening(
                entry.occurred_at, entry.outcome, step, entry.reason, entry.detail
            )
            log.append((happening, entry))
    if run.ended_at is not None:
        log.append((Happening(run.ended_at, ENDED, None, run.reason, run.status), None))
    return log


def _audit_entry(
    request: DashboardRequest, verb: str, automation: Automation, run_id: int
) -> AuditEntry:
    return AuditEntry(
        f"{verb} the automation “{automation.name}”", request.path_to(Kind.RUN, run_id)
    )
