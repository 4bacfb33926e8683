"""Puts one contact into an automation, takes them out, or gives a failed run another try."""

from sendara.audience.events import signals
from sendara.automations.model.graph import Reentry
from sendara.automations.reporting import history
from sendara.automations.store import queued_mail, run_log, runs
from sendara.automations.store.records import Automation
from sendara.automations.store.runs import Ending, Entrant, RunStatus
from sendara.automations.store.step_counts import Refusal
from sendara.automations.triggers import enrolment, listeners
from sendara.core.errors import Code, SendaraError
from sendara.db import Tx


def enter(
    tx: Tx, automation: Automation, contact_id: int, data: str | None = None
) -> int | Refusal:
    """Enrols one contact by hand, and returns the run's id or the reason for refusal.

    The entry rules apply as for any trigger. In a paused automation the run waits at the first
    step, and if the automation's runs continue during a pause, an error is raised instead.
    """
    if automation.is_advancing and not automation.is_active:
        raise SendaraError(
            Code.INVALID_STATE,
            "Start the automation first. While it is stopped, a new run would not wait.",
        )
    enrolment.catch_up(tx, [contact_id])
    tx.wake(signals.PENDING)
    return enrolment.enter(tx, automation, [Entrant(contact_id, data=data)])[0]


def remove(tx: Tx, automation: Automation, contact_id: int) -> int:
    """Ends a contact's active runs in an automation, and cancels their queued mail.

    Returns the number of runs that were ended or that had mail cancelled, whichever is greater.
    """
    enrolment.catch_up(tx, [contact_id])
    ids = runs.live_ids(tx, automation.id, [contact_id])
    _take_out(tx, automation, ids)
    return max(len(ids), queued_mail.cancel_for_contacts(tx, automation.id, [contact_id]))


def end(tx: Tx, automation: Automation, run_id: int) -> None:
    """Ends one run if it is still active, and cancels its queued mail."""
    contact_id = history.get(tx, automation, run_id).contact_id
    enrolment.catch_up(tx, [contact_id])
    live = runs.live_ids(tx, automation.id, [contact_id])
    _take_out(tx, automation, [run_id] if run_id in live else [])
    queued_mail.cancel_for_runs(tx, [run_id])


def retry(tx: Tx, automation: Automation, run_id: int) -> None:
    """Resumes a run that ended with an error, at the step that failed."""
    run = history.get(tx, automation, run_id)
    if run.status != RunStatus.ERROR:
        raise SendaraError(
            Code.INVALID_STATE, f"The run is {run.status}. Only a failed run can be retried."
        )
    is_single = automation.rules.reentry is not Reentry.ALWAYS
    if is_single and runs.has_successor(tx, run_id):
        raise SendaraError(Code.INVALID_STATE, "A later run of the contact has taken its place.")
    run_log.forget_error(tx, run_id)
    runs.revive(tx, run_id, run.reason or "")
    listeners.sync(tx, automation)
    tx.wake(signals.PENDING)


def _take_out(tx: Tx, automation: Automation, run_ids: list[int]) -> None:
    runs.end(tx, run_ids, RunStatus.EXITED, Ending.REMOVED)
    listeners.sync(tx, automation)
    tx.wake(signals.PENDING)
