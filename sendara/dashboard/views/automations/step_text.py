"""Describes an automation's steps, triggers and settings in plain words."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import urlsplit

from sendara.audience.events.signals import SignalKind
from sendara.automations.evaluation import references
from sendara.automations.model import graph, timing
from sendara.automations.model.graph import ConsentLevel, Reentry, Rules, Step, Trigger
from sendara.automations.model.timing import Duration
from sendara.dashboard import formatting
from sendara.dashboard.views.automations.condition_text import ConditionDescriber
from sendara.dashboard.views.automations.names import Names


class Type(NamedTuple):
    name: str
    icon: str
    hint: str = ""


STEPS = {
    "email": Type("Email", "mail", "Send an email"),
    "wait": Type("Wait", "clock", "For a while, or until a time of day"),
    "branch": Type("Branch", "branch", "Ask a question, and go on by Yes or No"),
    "split": Type("A/B split", "chart", "Test two paths against each other"),
    "add_tags": Type("Add tags", "tag", "Give the contact a tag"),
    "remove_tags": Type("Remove tags", "tag", "Take a tag off the contact"),
    "sms": Type("SMS", "phone", "Send a text to their phone"),
    "push": Type("Push notification", "bolt", "Notify their browser"),
    "call": Type("Call a URL", "link", "Notify another app"),
    "move": Type("Move", "leave", "End here, and start another automation"),
    "deactivate": Type("Deactivate", "stop", "Stop all marketing to the contact"),
    "pass": Type("Do nothing", "down", "Only count the contacts who reach it"),
}
# Each kind of trigger has a general name, and a text with a place for its tag, list or event.
TRIGGERS = {
    "tag_added": (Type("Gets a tag", "tag"), "Gets the tag {}"),
    "tag_removed": (Type("Loses a tag", "tag"), "Loses the tag {}"),
    "list_joined": (Type("Joins a list", "list"), "Joins {}"),
    "form_signed": (Type("Signs up through a form", "form"), "Signs up through {}"),
    "event": (Type("Has an event", "bolt", "Posted by your shop or app"), "Has the event {}"),
    "segment_entered": (Type("Enters a segment", "people", "From now on"), "Enters {}"),
    "in_segment": (Type("Is in a segment", "people", "Present members too, once"), "Is in {}"),
    "birthday": (
        Type("Has a birthday", "flag", "By their attribute “birthdate”"),
        "Has a birthday",
    ),
    "list_opted_out": (Type("Unsubscribes from a list", "leave"), "Unsubscribes from {}"),
    "opted_out": (Type("Opts out", "leave"), "Opts out of {}"),
    "deactivated": (Type("Becomes inactive", "stop"), "Becomes inactive"),
}
_REENTRY = {
    Reentry.NEVER: "Each contact enters once",
    Reentry.AFTER_END: "A contact can enter again once their run has ended",
    Reentry.ALWAYS: "Every trigger starts a run",
}
_CONSENT_LEVELS = {
    ConsentLevel.SUBSCRIBED: "Emails go to subscribers only",
    ConsentLevel.NOT_OPTED_OUT: "Emails go to all who have not opted out",
    ConsentLevel.EVERYONE: "Emails are transactional, and go to everyone",
}


class Description(NamedTuple):
    title: str
    detail: str = ""


_ENDS = "The run ends here"
_WITHOUT_FIELDS = {
    "pass": Description("Go straight on"),
    "deactivate": Description("Make the contact inactive", _ENDS),
}


class Describer:
    def __init__(self, names: Names, steps: Iterable[Step] = ()) -> None:
        self._names = names
        self.steps = {step.key: step for step in steps}
        self.conditions = ConditionDescriber(names, self.steps)

    def step(self, step: Step) -> Description:
        match action := step.action:
            case graph.Send():
                return Description(action.body.subject)
            case graph.Sms():
                return Description(action.text)
            case graph.Push():
                return Description(action.title, action.text)
            case graph.Wait():
                return _wait(action)
            case graph.Branch():
                after = action.after and length(action.after)
                question = capital(self.conditions.of(action.condition))
                return Description(f"{question}?", f"FieldMode after {after}" if after else "")
            case graph.Split():
                return Description(f"{action.percent}% A, {100 - action.percent}% B")
            case graph.Tagging():
                return Description(", ".join(f"“{tag}”" for tag in action.tags))
            case graph.WebhookStep():  # the rest of its URL may be a secret
                host = urlsplit(action.url or "").hostname
                return Description(f"{action.method} {host}" if host else "No address yet")
            case graph.Move():
                return Description(f"To {self._names.quoted('automation', action.flow_id)}", _ENDS)
        return _WITHOUT_FIELDS[action.type]

    def trigger(self, trigger: Trigger) -> Description:
        subject = f"“{trigger.subject}”"
        if kind := references.SUBJECT_KINDS.get(trigger.kind):
            subject = self._names.quoted(
                kind.noun, self._names.ids.encode(kind, int(trigger.subject))
            )
        elif trigger.kind is SignalKind.OPTED_OUT:
            subject = trigger.subject.replace("sms", "SMS")
        details = [
            trigger.origin and f"from {trigger.origin}",
            trigger.filter and f"if {self.conditions.of(trigger.filter)}",
            trigger.offset_hours and _from_the_birthday(trigger.offset_hours),
        ]
        detail = ", ".join(part for part in details if isinstance(part, str))
        return Description(TRIGGERS[trigger.kind][1].format(subject), capital(detail))

    def entry(self, rules: Rules) -> Iterator[str]:
        """Yields the lines that describe how contacts enter the automation.

        One gives how long triggers must stop before a run starts, and one gives the entry
        condition. Each is left out if it is not set.
        """
        if rules.quiet_time and (quiet := length(rules.quiet_time)):
            yield f"Starts after {quiet} with no new trigger"
        if rules.audience:
            yield f"Only if the contact matches: {self.conditions.of(rules.audience)}"

    def policies(self, rules: Rules) -> Iterator[str]:
        gap = rules.min_gap and rules.reentry is not Reentry.NEVER and length(rules.min_gap)
        yield _REENTRY[rules.reentry] + (f", at most once in {gap}" if gap else "")
        if rules.overlap:
            others = " or ".join(
                self._names.quoted("automation", flow_id) for flow_id in rules.overlap.flow_ids
            )
            days = rules.overlap.within_days
            lately = f", or who completed it within {formatting.count(days, 'day')}" if days else ""
            yield f"Not for those who are in {others}{lately}"
        yield _CONSENT_LEVELS[rules.email_reach]
        if rules.sender:
            yield f"From {rules.sender}"


def length(duration: Duration) -> str:
    """Formats an automation's duration, such as "1 month 2 days". A zero duration gives ""."""
    months = formatting.count(duration.months, "month") if duration.months else ""
    if duration.weeks and not duration.fixed % timing.UNITS["weeks"]:
        fixed = formatting.count(duration.fixed // timing.UNITS["weeks"], "week")
    else:
        fixed = formatting.duration(duration.fixed) if duration.fixed else ""
    return f"{months} {fixed}".strip()


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _wait(wait: graph.Wait) -> Description:
    until = wait.until and f"until {wait.until.removesuffix(':00')}"
    title = ", then ".join(filter(None, (length(wait), until)))
    days = ", ".join(day[:3].capitalize() for day in wait.weekdays)
    details = (days and f"Goes on only on {days}", wait.timezone and f"{wait.timezone} time")
    usual = "Until an allowed day" if days else "No time at all"
    return Description(capital(title) or usual, " · ".join(filter(None, details)))


def _from_the_birthday(hours: int) -> str:
    days, hour = divmod(hours, 24)
    day = f"{formatting.count(abs(days), 'day')} {'before' if days < 0 else 'after'}"
    return f"{day if days else 'on the day'}, at {hour:02}:00"
