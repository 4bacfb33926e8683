"""Steps, triggers and policies in plain words."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple
from urllib.parse import urlsplit

from sendara.audience.events.signals import SignalKind
from sendara.automations.evaluation import references
from sendara.automations.model import graph, timing
from sendara.automations.model.graph import ConsentLevel, Reentry, Rules, Step, Trigger
from sendara.automations.model.timing import Duration
from sendara.dashboard import formatting
from sendara.dashboard.views.automations.condition_text import ConditionWords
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
    "push": Type("Push message", "bolt", "Notify their browser"),
    "call": Type("Call a URL", "link", "Notify another app"),
    "move": Type("Move", "leave", "End here, and start another automation"),
    "deactivate": Type("Deactivate", "stop", "Stop all marketing to the contact"),
    "pass": Type("Do nothing", "down", "Only count the contacts who reach it"),
}
# What a contact does, in general and with its subject.
CUES = {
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
_REACH = {
    ConsentLevel.SUBSCRIBED: "Emails go to subscribers only",
    ConsentLevel.NOT_OPTED_OUT: "Emails go to all who have not opted out",
    ConsentLevel.EVERYONE: "Emails are transactional, and go to everyone",
}


class Said(NamedTuple):
    title: str
    detail: str = ""


_ENDS = "The run ends here"
_WITHOUT_FIELDS = {
    "pass": Said("Go straight on"),
    "deactivate": Said("Make the contact inactive", _ENDS),
}


class Wording:
    def __init__(self, names: Names, steps: Iterable[Step] = ()) -> None:
        self._names = names
        self.steps = {step.key: step for step in steps}
        self.conditions = ConditionWords(names, self.steps)

    def step(self, step: Step) -> Said:
        match action := step.action:
            case graph.Send():
                return Said(action.body.subject)
            case graph.Sms():
                return Said(action.text)
            case graph.Push():
                return Said(action.title, action.text)
            case graph.Wait():
                return _wait(action)
            case graph.Branch():
                after = action.after and length(action.after)
                question = capital(self.conditions.of(action.condition))
                return Said(f"{question}?", f"Asked after {after}" if after else "")
            case graph.Split():
                return Said(f"{action.percent}% A, {100 - action.percent}% B")
            case graph.Tagging():
                return Said(", ".join(f"“{tag}”" for tag in action.tags))
            case graph.WebhookStep():  # the rest of its URL may be a secret
                host = urlsplit(action.url or "").hostname
                return Said(f"{action.method} {host}" if host else "No address yet")
            case graph.Move():
                return Said(f"To {self._names.said('automation', action.flow_id)}", _ENDS)
        return _WITHOUT_FIELDS[action.type]

    def cue(self, cue: Trigger) -> Said:
        subject = f"“{cue.subject}”"
        if kind := references.SUBJECT_KINDS.get(cue.kind):
            subject = self._names.said(kind.noun, self._names.ids.encode(kind, int(cue.subject)))
        elif cue.kind is SignalKind.OPTED_OUT:
            subject = cue.subject.replace("sms", "SMS")
        details = [
            cue.origin and f"from {cue.origin}",
            cue.filter and f"if {self.conditions.of(cue.filter)}",
            cue.offset_hours and _from_the_birthday(cue.offset_hours),
        ]
        detail = ", ".join(one for one in details if isinstance(one, str))
        return Said(CUES[cue.kind][1].format(subject), capital(detail))

    def entry(self, rules: Rules) -> Iterator[str]:
        """What stands between a trigger and a run."""
        if rules.quiet_time and (quiet := length(rules.quiet_time)):
            yield f"Starts after {quiet} with no new trigger"
        if rules.audience:
            yield f"Only if the contact matches: {self.conditions.of(rules.audience)}"

    def policies(self, rules: Rules) -> Iterator[str]:
        gap = rules.min_gap and rules.reentry is not Reentry.NEVER and length(rules.min_gap)
        yield _REENTRY[rules.reentry] + (f", at most once in {gap}" if gap else "")
        if rules.overlap:
            others = " or ".join(self._names.said("automation", n) for n in rules.overlap.flow_ids)
            days = rules.overlap.within_days
            lately = f", or who completed it within {formatting.count(days, 'day')}" if days else ""
            yield f"Not for those who are in {others}{lately}"
        yield _REACH[rules.email_reach]
        if rules.sender:
            yield f"From {rules.sender}"


def length(duration: Duration) -> str:
    """Empty if it is none."""
    months = formatting.count(duration.months, "month") if duration.months else ""
    if duration.weeks and not duration.fixed % timing.UNITS["weeks"]:
        fixed = formatting.count(duration.fixed // timing.UNITS["weeks"], "week")
    else:
        fixed = formatting.duration(duration.fixed) if duration.fixed else ""
    return f"{months} {fixed}".strip()


def capital(said: str) -> str:
    return said[:1].upper() + said[1:]


def _wait(wait: graph.Wait) -> Said:
    until = wait.until and f"until {wait.until.removesuffix(':00')}"
    title = ", then ".join(filter(None, (length(wait), until)))
    days = ", ".join(day[:3].capitalize() for day in wait.weekdays)
    details = (days and f"Goes on only on {days}", wait.timezone and f"{wait.timezone} time")
    usual = "Until an allowed day" if days else "No time at all"
    return Said(capital(title) or usual, " · ".join(filter(None, details)))


def _from_the_birthday(hours: int) -> str:
    days, hour = divmod(hours, 24)
    day = f"{formatting.count(abs(days), 'day')} {'before' if days < 0 else 'after'}"
    return f"{day if days else 'on the day'}, at {hour:02}:00"
