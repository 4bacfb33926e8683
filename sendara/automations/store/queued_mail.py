"""Finds an automation's queued mail, and cancels it when a contact leaves early."""

from collections.abc import Collection

from sendara.automations.store import run_log, steps
from sendara.automations.store.records import Automation
from sendara.db import Tx
from sendara.sending import streams
from sendara.sending.queue import cancellation, outbox
from sendara.sending.streams import Source


def stream_ids(tx: Tx, account_id: int, automation_id: int) -> list[int]:
    keys = [str(step_id) for step_id in steps.every_id(tx, automation_id)]
    return streams.ids_of(tx, account_id, Source.AUTOMATION, keys)


def has_any(tx: Tx, automation: Automation) -> bool:
    return streams.counters(tx, *stream_ids(tx, automation.account_id, automation.id)).queued > 0


def cancel_all(tx: Tx, automation: Automation) -> None:
    """Cancels all of an automation's queued mail.

    Its streams are also released from any hold. A message is cancelled only when a sender picks it
    up, and senders pass over held streams.
    """
    ids = stream_ids(tx, automation.account_id, automation.id)
    cancellation.end_with_streams(tx, ids)
    outbox.hold(tx, ids, held=False)


def cancel_for_contacts(
    tx: Tx, automation_id: int, contact_ids: Collection[int], spared_runs: Collection[int] = ()
) -> int:
    """Cancels an automation's queued mail to these contacts, and returns how many runs had any.

    Completed runs count too, since a run completes as soon as its last mail is queued. A run that
    moved its contact to another automation keeps its mail.
    """
    run_ids = tx.column(
        """SELECT id FROM runs
           WHERE contact_id IN :ids AND +automation_id = :automation AND status != 'moved'""",
        ids=contact_ids,
        automation=automation_id,
    )
    return cancel_for_runs(tx, set(run_ids).difference(spared_runs))


def cancel_for_runs(tx: Tx, run_ids: Collection[int]) -> int:
    queued = run_log.queued_messages(tx, run_ids) if run_ids else {}
    if queued:
        cancellation.end_with_runs(tx, queued)
    return len(set(queued.values()))
