"""Finds the field errors of an Omnisend automation that was changed in the dashboard's editor.

The rules that the API also enforces are in `omnisend_validation`, and get their messages here. The
other checks refuse whatever the editor's document can hold but an Omnisend document cannot.
"""

from collections.abc import Iterator, Mapping

from sendara.audience.events.signals import SignalKind
from sendara.automations.dialects import omnisend_filters as filters
from sendara.automations.dialects import omnisend_triggers
from sendara.automations.dialects import omnisend_validation as validation
from sendara.automations.dialects.dialect import EditContext
from sendara.automations.dialects.omnisend_triggers import ENTERED_SEGMENT
from sendara.automations.dialects.omnisend_validation import (
    BIRTHDAY,
    MAX_OVERLAP_DAYS,
    MAX_TEXT_LENGTH,
    Rule,
    Violation,
)
from sendara.automations.model import conditions, graph_checks
from sendara.automations.model.conditions import MessageTest
from sendara.automations.model.graph import (
    CHANNELS,
    Action,
    Branch,
    Graph,
    Push,
    Send,
    Sms,
    Step,
    Tagging,
    Trigger,
    Wait,
)
from sendara.core.errors import FieldError
from sendara.formats.addresses import parse_mailbox

_MESSAGES = {
    Rule.TOO_DEEP: "Omnisend allows steps to be nested at most {detail} levels deep",
    Rule.EMPTY_FORK: "Omnisend needs a step on one of this step's two paths",
    Rule.ENDS_WITH_WAIT: "Omnisend cannot end a path with a wait",
    Rule.UNVERIFIED_SENDER: "is not on a verified domain",
    Rule.MISSING_OPT_OUT_TEXT: "is required while it is added to the message",
    Rule.INVALID_LINK: "{detail}",
    Rule.AMBIGUOUS_ORIGIN: "is required, as this event comes from {detail}",
    Rule.FILTER_NOT_ALLOWED: "cannot be used with this event",
    Rule.NOT_AN_EXIT: "is an event that cannot end a run",
}


def of_edit(context: EditContext, edited: Graph) -> Iterator[FieldError]:
    """Yields the field errors of an edited automation. Unchanged actions are not checked again."""
    paths = {step.key: f"steps[{position}]" for position, step in enumerate(edited.steps)}
    yield from _of_structure(context, paths)
    for name, triggers in (("triggers", edited.rules.triggers), ("exits", edited.rules.exits)):
        for position, trigger in enumerate(triggers):
            if trigger.kind is SignalKind.EVENT:
                errors = _of_event(context, trigger, is_exit=name == "exits")
                yield from _under(f"{name}[{position}]", errors)
    old, known = graph_checks.by_key(context.before.steps), graph_checks.by_key(edited.steps)
    for step in edited.steps:
        if step.key not in old or old[step.key].action != step.action:
            yield from _under(paths[step.key], _of_action(context, step.action, known))
    overlap = edited.rules.overlap
    if overlap and (overlap.within_days or 0) > MAX_OVERLAP_DAYS:
        yield FieldError("overlap.within_days", f"must be at most {MAX_OVERLAP_DAYS} days")


def _of_structure(context: EditContext, paths: Mapping[str, str]) -> Iterator[FieldError]:
    for row, depth in context.outline.rows():
        for place in row.places:
            if node := place.node:
                violation = (
                    validation.check_depth(depth)
                    or validation.check_paths([side.places for side in place.paths])
                    or (validation.check_wait(node.next) if node.type == "wait" else None)
                )
                yield from _worded(paths[node.key], violation)


def _of_event(context: EditContext, trigger: Trigger, *, is_exit: bool) -> Iterator[FieldError]:
    event, test = trigger.subject, trigger.filter
    if event in (BIRTHDAY, ENTERED_SEGMENT):
        yield FieldError("name", "is Omnisend's own name for another kind of trigger")
    elif is_exit:
        yield from _worded("name", validation.check_exit(event))
    elif violation := validation.check_origins(omnisend_triggers.origins_of(context, trigger)):
        yield from _worded("origin", violation)
    elif violation := validation.check_trigger_filter(event, has_filter=bool(test)):
        yield from _worded("filter", violation)
    elif test and not filters.as_groups(test):
        problem = f"takes at most {filters.MAX_GROUPS} groups, and all of them have to hold"
        yield FieldError("filter", problem)


def _of_action(
    context: EditContext, action: Action, known: Mapping[str, Step]
) -> Iterator[FieldError]:
    match action:
        case Send():
            yield from _of_email(context, action)
        case Wait(until=str(time)) if not time.endswith(":00"):
            yield FieldError("until", "must be a whole minute")
        case Tagging() if len(action.tags[0]) > MAX_TEXT_LENGTH:
            yield FieldError("tags", f"must have at most {MAX_TEXT_LENGTH} characters")
        case Sms(stop_text=text, adds_stop_text=is_added):
            yield from _worded("stop_text", validation.check_opt_out_text(text, is_added=is_added))
        case Push():
            yield from _worded("url", validation.check_link(action.url))
        case Branch():
            for _, test in conditions.tests_in(action.condition):
                if isinstance(test, MessageTest) and (asked := known.get(test.step or "")):
                    kind = asked.action.type
                    if kind in CHANNELS and (test.was, kind) not in filters.MESSAGE_OPS.values():
                        yield FieldError("condition", "cannot ask whether an SMS was opened")


def _of_email(context: EditContext, email: Send) -> Iterator[FieldError]:
    for field, mailbox in (("from_email", email.from_email), ("reply_to", email.reply_to)):
        if mailbox and parse_mailbox(mailbox).address != mailbox:
            yield FieldError(field, "must be an address alone, without a name")
    if email.subject_language != validation.subject_language_for(email.body):
        problem = "must be in Liquid with square brackets in an Omnisend automation"
        yield FieldError("subject", problem)
    automation = context.automation
    violation = validation.check_sender(
        context.tx, automation.account_id, email.from_email, test_mode=automation.test_mode
    )
    yield from _worded("from_email", violation)


def _worded(path: str, violation: Violation | None) -> Iterator[FieldError]:
    if violation:
        yield FieldError(path, violation.message(_MESSAGES))


def _under(path: str, errors: Iterator[FieldError]) -> Iterator[FieldError]:
    return (error._replace(path=f"{path}.{error.path}") for error in errors)
