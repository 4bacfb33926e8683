"""Executes the steps that send a message, and decides what a refusal means for the run."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from sendara.audience.contacts.contacts import Contact
from sendara.automations.model.graph import CHANNELS, Push, Send, Sms, WhenUnmailable
from sendara.automations.runtime import contact_addresses, step_contents, variables
from sendara.automations.runtime.contact_addresses import Destination
from sendara.automations.runtime.step_context import StepContext
from sendara.automations.store import run_log, runs
from sendara.automations.store.records import Automation
from sendara.automations.store.run_log import LogRow, Outcome
from sendara.automations.store.runs import Run
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import TemplateError, Values
from sendara.content.store.contents import Body, Content
from sendara.core.clock import MINUTE, SECOND
from sendara.db import Tx, in_time
from sendara.delivery.relays import relays
from sendara.formats.addresses import Channel
from sendara.sending import channels, pipeline, streams
from sendara.sending.pipeline import Admission, Recipient, SendBatch
from sendara.sending.queue import outbox
from sendara.sending.status import Reason
from sendara.sending.streams import Lane, Source, StreamName

NO_SENDER = "no_sender"
NO_CHANNEL = "channel_not_set_up"

# These are the operator's to fix, and not the contact's doing, so the run waits for the fix.
_BLOCKING = (Reason.FROM_NOT_VERIFIED, Reason.SPEND_CAP_EXCEEDED, NO_SENDER, NO_CHANNEL)
_OPTED_OUT = (Reason.UNSUBSCRIBED, Reason.INACTIVE)
_RETRY_BLOCKED_AFTER = MINUTE
_MAX_WAIT_FOR_MAIL = 10 * MINUTE

Sending = Send | Sms | Push


def send(context: StepContext, step: Sending, batch: Sequence[Run]) -> None:
    """Admits a step's message for each run whose contact can be reached.

    The contacts are read now, so their current addresses and consent apply.
    """
    channel = CHANNELS[step.type]
    if channel is Channel.EMAIL:
        batch = _with_last_email_gone(context.tx, batch)
    people = variables.people_of(context, batch)
    found = contact_addresses.destinations(
        context.tx, context.automation.rules, channel, people.values()
    )
    reachable, refused = defaultdict(list), defaultdict(list)
    for run in batch:
        destination = found[run.contact_id]
        if isinstance(destination, str):
            refused[destination].append(run.id)
        else:
            reachable[destination.can_reply_stop].append((run, destination))
    for can_reply_stop, targets in reachable.items():
        content = _content(context, step, can_reply_stop)
        if isinstance(content, str):
            refused[content] += [run.id for run, _ in targets]
            continue
        admissions = _admit(context, content, targets, people)
        sent = [
            LogRow(run_id, Outcome.SENT, message_id=message_id)
            for run_id, (message_id, _) in admissions.items()
            if message_id
        ]
        context.go_on(sent)
        if channel is Channel.EMAIL:
            run_log.note_emails(context.tx, context.step.id, [row.run_id for row in sent])
        for run_id, (message_id, refusal) in admissions.items():
            if refusal and not message_id:
                refused[refusal].append(run_id)
    for reason, run_ids in refused.items():
        _refuse(context, step, reason, run_ids)


def pin(tx: Tx, automation: Automation, stream_ids: Collection[int]) -> None:
    """Restricts an automation's mail streams to the relays that its rules name."""
    names = automation.rules.relays
    relay_ids = [number for number, name in relays.names(tx).items() if name in names]
    streams.pin(tx, stream_ids, relay_ids if names else None)


def _with_last_email_gone(tx: Tx, batch: Sequence[Run]) -> list[Run]:
    """Postpones the runs whose last email is still queued, and returns the others.

    This keeps a series of emails in its order.
    """
    return _postpone(tx, batch, {run.last_email_id: run.id for run in batch if run.last_email_id})


def with_nothing_queued(tx: Tx, batch: Sequence[Run]) -> list[Run]:
    """Postpones the runs that have a message queued on any channel, and returns the others."""
    return _postpone(tx, batch, run_log.queued_messages(tx, [run.id for run in batch]))


def _postpone(tx: Tx, batch: Sequence[Run], run_of_message: Mapping[int, int]) -> list[Run]:
    """Postpones each run that has a queued message, and returns the other runs.

    A run is postponed by as long as its message has been queued so far, but by at least a second
    and at most ten minutes.
    """
    queued = outbox.queued_since(tx, run_of_message)
    since = {run_of_message[message_id]: time for message_id, time in queued.items()}
    waits = defaultdict(list)
    for run_id, time in since.items():
        waits[min(max(tx.now - time, SECOND), _MAX_WAIT_FOR_MAIL)].append(run_id)
    for wait, ids in waits.items():
        runs.postpone(tx, ids, None, tx.now + wait)
    return [run for run in batch if run.id not in since]


def _content(context: StepContext, step: Sending, can_reply_stop: bool) -> Content | str:
    """Returns a step's content, or else the reason why it cannot be sent yet."""
    tx, automation = context.tx, context.automation
    if isinstance(step, Send):
        sender = step_contents.sender_of(tx, automation, step, test_mode=automation.test_mode)
        return step_contents.of_email(automation.rules, step, sender) if sender else NO_SENDER
    if not automation.test_mode and channels.missing_setting(tx, CHANNELS[step.type]):
        return NO_CHANNEL
    if isinstance(step, Push):
        return step_contents.of_push(tx.keyring.ids, automation.rules, step)
    return step_contents.of_sms(
        tx.keyring.ids, automation.rules, step, can_reply_stop=can_reply_stop
    )


def _admit(
    context: StepContext,
    content: Content,
    targets: Sequence[tuple[Run, Destination]],
    people: Mapping[int, Contact],
) -> dict[int, Admission]:
    """Admits a message for each run, and returns the results by run id.

    A run whose template fails to render ends with an error.
    """
    tx, body = context.tx, content.body
    values = variables.for_runs(
        context, body.language, body.sources, [run for run, _ in targets], people
    )
    if isinstance(step := context.step.action, Send) and step.subject_language:
        _add_headings(context, step, step.subject_language, [run for run, _ in targets], values)
    risky = [source for source in body.sources if languages.may_fail(body.language, source)]
    if risky:
        targets = [
            (run, to) for run, to in in_time(targets) if _renders(context, body, risky, run, values)
        ]
    name = StreamName(Source.AUTOMATION, str(context.step.id))
    stream = streams.open_stream(tx, context.owner, name, Lane.BULK, content)
    if context.automation.rules.relays:
        pin(tx, context.automation, [stream.id])
    recipients = [
        Recipient(*to.addresses[0], values[run.id], run.contact_id, origin_id=run.id)
        for run, to in targets
    ]
    batch = SendBatch(stream, content)
    admissions = pipeline.admit(tx, batch, recipients)
    for (_, to), recipient, (message_id, _) in zip(targets, recipients, admissions, strict=True):
        if message_id and to.addresses[1:]:
            copies = [
                Recipient(*address, recipient.variables, recipient.contact_id)
                for address in to.addresses[1:]
            ]
            pipeline.admit_copies(tx, batch, message_id, copies)
    return {run.id: admission for (run, _), admission in zip(targets, admissions, strict=True)}


def _add_headings(
    context: StepContext,
    step: Send,
    language: Language,
    batch: list[Run],
    values: dict[int, dict[str, Any]],
) -> None:
    sources = step_contents.headings(step)
    own = variables.for_runs(context, language, list(sources.values()), batch)
    for name, source in sources.items():
        template = languages.parse_subject(language, source)
        for run in batch:
            values[run.id][name] = languages.render_subject(template, own[run.id])


def _renders(
    context: StepContext, body: Body, sources: list[str], run: Run, values: Mapping[int, Values]
) -> bool:
    """Returns whether a run's templates render, and ends the run with an error if they do not.

    The check is made before the message is admitted. If rendering first failed when the message is
    sent, the run would already have moved on.
    """
    try:
        for source in sources:
            languages.parse(body.language, source).pieces(body.with_defaults(values[run.id]))
    except TemplateError as error:
        context.set_aside(run.id, error.message)
        return False
    return True


def _refuse(context: StepContext, step: Sending, reason: str, run_ids: list[int]) -> None:
    policy = step.when_unmailable
    if reason in _BLOCKING:
        runs.postpone(context.tx, run_ids, reason, context.tx.now + _RETRY_BLOCKED_AFTER)
    elif reason == Reason.BAD_CONTENT:
        for run_id in run_ids:
            context.set_aside(run_id, "The subject is too long, or takes too long to render.")
    elif policy is WhenUnmailable.SKIP or (
        policy is WhenUnmailable.SKIP_UNLESS_OPTED_OUT and reason not in _OPTED_OUT
    ):
        context.skip(run_ids, reason)
    else:
        context.cancel(run_ids, reason)
