"""Describes in plain words what happened in a run or a simulation."""

from dataclasses import dataclass
from typing import NamedTuple

from sendara.automations.evaluation import evaluator
from sendara.automations.model import conditions
from sendara.automations.model.graph import Branch, Step
from sendara.automations.store import run_log
from sendara.automations.store.runs import ENDED_BY_EVENT
from sendara.core.clock import Instant
from sendara.dashboard import error_messages, formatting
from sendara.dashboard.views.automations.step_text import STEPS, Describer, capital

ENTERED, ENDED = "entered", "ended"

# Each of these texts continues a sentence after "because".
_REASONS = {
    # These say why a message could not be sent.
    "recipient_suppressed": "the address is suppressed",
    "unsubscribed": "the contact has opted out",
    "inactive": "the contact is inactive",
    "replied_stop": "the contact replied STOP",
    "no_address": "the contact has no address for this kind of message",
    "not_subscribed": "the contact has not subscribed",
    "missing_variable": "a variable that the message needs is missing",
    "from_not_verified": "the sender is not on a verified domain",
    "spend_cap_exceeded": "the spend cap is reached",
    "no_sender": "there is no sender",
    "channel_not_set_up": "this kind of message is not set up on the server",
    "needs_content": "the email was imported without its content",
    # These say why another step was skipped or held up.
    "too_many_tags": "the contact has too many tags",
    "not_ready": "the step is not fully set up",
    "already_done": "the contact had been through the step before an edit",
    "missed_by_edit": "an edit took the step off the contact’s path",
    "test_mode": "a test key started the run",
    # These say why a run ended early.
    "removed": "someone ended the run by hand",
    "stopped": "the automation was stopped",
    "step_removed": "the contact’s step was removed",
    "deactivated": "the contact became inactive",
    "loop": "the run went round in a loop with no wait",
    "step_failed": "a step failed",
    "tag_added": "the contact got a tag that ends the run",
    "tag_removed": "the contact lost a tag whose removal ends the run",
    "list_joined": "the contact joined a list that ends the run",
    "list_opted_out": "the contact unsubscribed from the list",
    "form_signed": "the contact signed up through a form that ends the run",
    "segment_entered": "the contact entered a segment that ends the run",
    "opted_out": "the contact has opted out",
    # These say why a contact could not enter.
    "other_origin": "the event came from another origin",
    "filtered": "the event did not pass the trigger’s filter",
    "not_in_audience": "the contact does not fit the condition for entering",
    "broken_audience": "the condition for entering names a list that was deleted",
    "in_progress": "the contact is in it already",
    "entered_before": "the contact has been in it before",
    "too_soon": "the contact’s last entry is too recent",
    "imported_without_automations": "the contact was imported without automations",
    "member_before_trigger": "the contact was in the segment before it became a trigger",
    "overlap": "the contact is or was in an automation that rules this one out",
}
STATUSES = {
    "active": ("Under way", "info"),
    "completed": ("Completed", "good"),
    "exited": ("Left early", ""),
    "cancelled": ("Cancelled", "warn"),
    "moved": ("Moved on", ""),
    "error": ("Failed", "bad"),
}
_ENDINGS = {
    "completed": "Reached the end",
    "exited": "Left early",
    "cancelled": "The run was cancelled",
    "moved": "Left for another automation",
    "error": "The run failed",
}


class Happening(NamedTuple):
    at: Instant
    what: str  # a step's outcome, or as in a simulation's journal
    step: Step | None = None
    reason: str | None = None
    detail: str | None = None  # for an ending, the run's status


@dataclass(frozen=True, slots=True)
class Line:
    at: Instant
    text: str
    detail: str = ""
    tone: str = ""
    until: Instant | None = None


def because(reason: str | None) -> str:
    if reason and reason.startswith(ENDED_BY_EVENT):
        return f"the contact had the event “{reason.removeprefix(ENDED_BY_EVENT)}”"
    return _REASONS.get(reason or "") or (reason or "").replace("_", " ")


def line(describer: Describer, happening: Happening) -> Line:
    why = f", because {because(happening.reason)}" if happening.reason else ""
    match happening.what:
        case "entered":
            return Line(happening.at, "Entered", tone="info")
        case "refused":
            return Line(happening.at, f"Was not let in{why}", tone="warn")
        case "contact":
            return Line(happening.at, f"The contact {happening.detail}", tone="act")
        case "ended":
            status = happening.detail or ""
            return Line(happening.at, _ENDINGS[status] + why, tone=STATUSES[status][1])
    if happening.step is None:
        return Line(happening.at, formatting.label(happening.what) + why)
    return _of_step(describer, happening, happening.step, why)


def _of_step(describer: Describer, happening: Happening, step: Step, why: str) -> Line:
    title, kind = describer.step(step).title, STEPS[step.action.type].name
    noun = kind if kind == "SMS" else kind.lower()
    match happening.what:
        case "sent":
            return Line(happening.at, f"Sent the {noun} “{title}”", tone="good")
        case "waited":
            return Line(
                happening.at, "Began to wait", until=run_log.end_of_wait(happening.detail or "")
            )
        case "yes" | "no":
            return Line(
                happening.at,
                f"{title} {capital(happening.what)}",
                _answers(describer, step, happening),
                "info",
            )
        case "a" | "b":
            return Line(
                happening.at, f"Took path {happening.what.upper()} of the split", tone="info"
            )
        case "tagged":
            verb = "Added" if step.action.type == "add_tags" else "Removed"
            return Line(happening.at, f"{verb} the tag {title}")
        case "called":
            return Line(happening.at, f"Called {title}")
        case "moved":
            return Line(
                happening.at,
                f"Moved to{title.removeprefix('To')}",
                why and f"That automation did not let the contact in{why}.",
            )
        case "deactivated":
            return Line(happening.at, "Made the contact inactive")
        case "passed":
            return Line(happening.at, "Went straight on")
    verb = {"skipped": "Skipped", "blocked": "Held up at"}.get(happening.what, "Stopped at")
    tone = "bad" if happening.what == "error" else "warn"
    return Line(
        happening.at,
        f"{verb} the step {kind}: {title}{why}",
        error_messages.of_message(happening.detail),
        tone,
    )


def _answers(describer: Describer, step: Step, happening: Happening) -> str:
    """Describes how each test of a branch's condition came out, according to the run's log.

    A test that has since been changed or removed is left out. If fewer than two tests are left to
    describe, the result is "".
    """
    tests = conditions.tests_in(step.action.condition) if isinstance(step.action, Branch) else ()
    found = [
        f"{capital(describer.conditions.of(test, negated=answer == 'no'))}."
        for _, test in tests
        for answer in ("yes", "no")
        if f"{evaluator.describe(test)}: {answer}" in (happening.detail or "")
    ]
    return " ".join(found) if found[1:] else ""
