"""Executes one step for a batch of runs: its effect, its log rows and the move, in one commit."""

from collections import defaultdict
from collections.abc import Sequence

from sendara.accounts.caller import Caller
from sendara.audience import contacts
from sendara.automations import runs
from sendara.automations.automations import Automation
from sendara.automations.graph import Send, Wait, WhenUnmailable
from sendara.automations.runs import LogRow, Run, RunStatus
from sendara.automations.steps import StoredStep
from sendara.clock import MINUTE, SECOND
from sendara.content.contents import Content
from sendara.db import Tx
from sendara.sending import outbox, pipeline, streams
from sendara.sending.pipeline import Admission, Draft, Mailing
from sendara.sending.status import Reason
from sendara.sending.streams import Lane, Source, StreamName

_NO_ADDRESS = "no_address"
# These are the operator's to mend, not the contact's doing, so the run waits for that.
_BLOCKING = (Reason.FROM_NOT_VERIFIED, Reason.SPEND_CAP_EXCEEDED)
_RETRY_BLOCKED_AFTER = MINUTE
_LONGEST_WAIT_FOR_MAIL = 10 * MINUTE


def execute(tx: Tx, automation: Automation, step: StoredStep, batch: Sequence[Run]) -> None:
    """The runs of a batch are all live or all in test mode."""
    match step.action:
        case Wait(seconds=seconds):
            runs.log(tx, step.id, [LogRow(run.id, "waited") for run in batch])
            runs.wait(tx, [run.id for run in batch], tx.now + round(seconds * SECOND))
        case Send() as send:
            if ready := _with_nothing_queued(tx, batch):
                _send(tx, automation, step, send, ready)


def _with_nothing_queued(tx: Tx, batch: Sequence[Run]) -> list[Run]:
    """Puts off the runs whose last mail has not left, so that a series arrives in its order."""
    queued = outbox.queued_since(tx, [run.last_message_id for run in batch if run.last_message_id])
    waits = defaultdict(list)
    for run in batch:
        if run.last_message_id in queued:
            age = tx.now - queued[run.last_message_id]
            waits[min(max(age, SECOND), _LONGEST_WAIT_FOR_MAIL)].append(run.id)
    for wait, ids in waits.items():
        runs.postpone(tx, ids, None, tx.now + wait)
    return [run for run in batch if run.last_message_id not in queued]


def _send(
    tx: Tx, automation: Automation, step: StoredStep, send: Send, batch: Sequence[Run]
) -> None:
    admissions = _admit(tx, automation, step, send, batch)
    sent, refused = [], defaultdict(list)
    for run in batch:
        message_id, refusal = admissions.get(run.id, (None, None))
        if message_id is not None:
            sent.append(LogRow(run.id, "sent", message_id=message_id))
        else:
            refused[refusal or _NO_ADDRESS].append(run.id)
    runs.log(tx, step.id, sent)
    runs.note_messages(tx, step.id, [row.run_id for row in sent])
    runs.move(tx, [row.run_id for row in sent], step.next_id)

    for reason, ids in refused.items():
        if reason in _BLOCKING:
            runs.postpone(tx, ids, reason, tx.now + _RETRY_BLOCKED_AFTER)
        elif send.when_unmailable is WhenUnmailable.SKIP:
            runs.log(tx, step.id, [LogRow(run_id, "skipped", reason) for run_id in ids])
            runs.move(tx, ids, step.next_id)
        else:
            runs.log(tx, step.id, [LogRow(run_id, "cancelled", reason) for run_id in ids])
            runs.end(tx, ids, RunStatus.CANCELLED, reason)


def _admit(
    tx: Tx, automation: Automation, step: StoredStep, send: Send, batch: Sequence[Run]
) -> dict[int, Admission]:
    """By run. The contacts are read afresh; one without an address has no entry."""
    found = {one.contact_id: one for one in contacts.recipients(tx, [r.contact_id for r in batch])}
    drafts = {
        run.id: Draft(one.email, one.email_hash, one.variables, one.contact_id, origin_id=run.id)
        for run in batch
        if (one := found.get(run.contact_id))
    }
    content = Content(
        sender=automation.rules.sender, body=send.body, marketing=True, tracking=send.tracking
    )
    owner = Caller(automation.account_id, batch[0].test_mode)
    name = StreamName(Source.AUTOMATION, str(step.id))
    stream = streams.open_stream(tx, owner, name, Lane.BULK, content)
    admissions = pipeline.admit(tx, Mailing(stream, content), list(drafts.values()))
    return dict(zip(drafts, admissions, strict=True))
