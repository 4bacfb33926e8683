"""What happened in a run or a simulation, in plain words."""

from dataclasses import dataclass
from typing import NamedTuple

from sendara.automations.evaluation import evaluator
from sendara.automations.model import conditions
from sendara.automations.model.graph import Branch, Step
from sendara.automations.store import run_log
from sendara.automations.store.runs import ENDED_BY_EVENT
from sendara.core.clock import Instant
from sendara.dashboard import error_messages, formatting
from sendara.dashboard.views.automations.step_text import STEPS, Wording, capital

ENTERED, ENDED = "entered", "ended"

# Each goes on from "because".
_REASONS = {
    # A message could not be sent.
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
    # Other steps
    "too_many_tags": "the contact has too many tags",
    "not_ready": "the step is not fully set up",
    "already_done": "the contact had been through the step before an edit",
    "missed_by_edit": "an edit took the step off the contact’s path",
    "test_mode": "a test key started the run",
    # A run ended early.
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
    # A contact was not let in.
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
    words: str
    detail: str = ""
    tone: str = ""
    until: Instant | None = None


def because(reason: str | None) -> str:
    if reason and reason.startswith(ENDED_BY_EVENT):
        return f"the contact had the event “{reason.removeprefix(ENDED_BY_EVENT)}”"
    return _REASONS.get(reason or "") or (reason or "").replace("_", " ")


def line(wording: Wording, one: Happening) -> Line:
    why = f", because {because(one.reason)}" if one.reason else ""
    match one.what:
        case "entered":
            return Line(one.at, "Entered", tone="info")
        case "refused":
            return Line(one.at, f"Was not let in{why}", tone="warn")
        case "contact":
            return Line(one.at, f"The contact {one.detail}", tone="act")
        case "ended":
            status = one.detail or ""
            return Line(one.at, _ENDINGS[status] + why, tone=STATUSES[status][1])
    if one.step is None:
        return Line(one.at, formatting.label(one.what) + why)
    return _of_step(wording, one, one.step, why)


def _of_step(wording: Wording, one: Happening, step: Step, why: str) -> Line:
    title, kind = wording.step(step).title, STEPS[step.action.type].name
    noun = kind if kind == "SMS" else kind.lower()
    match one.what:
        case "sent":
            return Line(one.at, f"Sent the {noun} “{title}”", tone="good")
        case "waited":
            return Line(one.at, "Began to wait", until=run_log.end_of_wait(one.detail or ""))
        case "yes" | "no":
            return Line(
                one.at, f"{title} {capital(one.what)}", _answers(wording, step, one), "info"
            )
        case "a" | "b":
            return Line(one.at, f"Took path {one.what.upper()} of the split", tone="info")
        case "tagged":
            verb = "Added" if step.action.type == "add_tags" else "Removed"
            return Line(one.at, f"{verb} the tag {title}")
        case "called":
            return Line(one.at, f"Called {title}")
        case "moved":
            return Line(
                one.at,
                f"Moved to{title.removeprefix('To')}",
                why and f"That automation did not let the contact in{why}.",
            )
        case "deactivated":
            return Line(one.at, "Made the contact inactive")
        case "passed":
            return Line(one.at, "Went straight on")
    verb = {"skipped": "Skipped", "blocked": "Held up at"}.get(one.what, "Stopped at")
    tone = "bad" if one.what == "error" else "warn"
    return Line(
        one.at, f"{verb} the step {kind}: {title}{why}", error_messages.of_message(one.detail), tone
    )


def _answers(wording: Wording, step: Step, one: Happening) -> str:
    """Of a condition with several questions, as far as it still has them."""
    tests = conditions.tests_in(step.action.condition) if isinstance(step.action, Branch) else ()
    found = [
        f"{capital(wording.conditions.of(test, no=answer == 'no'))}."
        for _, test in tests
        for answer in ("yes", "no")
        if f"{evaluator.describe(test)}: {answer}" in (one.detail or "")
    ]
    return " ".join(found) if found[1:] else ""
