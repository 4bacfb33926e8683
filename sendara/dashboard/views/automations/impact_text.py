"""The questions that the editor asks before a save that affects contacts."""

from hashlib import blake2b
from typing import NamedTuple

from sendara.automations.edit_impact import Group, Impact
from sendara.automations.live_edits.rerouting import Fate
from sendara.automations.model.graph import CHANNELS, Step
from sendara.dashboard import formatting
from sendara.dashboard.views.automations.step_text import STEPS, Wording

# The answers for a group, beside the key of the step where it is to go on. No key has a space.
AS_PLANNED, LEAVE = "as planned", "leave now"

_LEAVE = "They leave the automation"


class Question(NamedTuple):
    key: str
    where: str
    warnings: list[str]
    options: list[tuple[str, str]]  # an answer and its words; the first is the default
    other_steps: list[tuple[str, str]]  # where the contacts of a removed step can go instead


def questions(impact: Impact, wording: Wording) -> list[Question]:
    """`wording` has the steps as they are after the edit."""
    return [_question(group, wording) for group in impact.groups]


def fingerprint(impact: Impact) -> str:
    """Changes when there is something else to ask, and not when only a count does."""
    asked = [(group.step.key, group.route, list(group.missed)) for group in impact.groups]
    return blake2b(repr((asked, bool(impact.members))).encode(), digest_size=12).hexdigest()


def _question(group: Group, wording: Wording) -> Question:
    fate, missed = group.route.fate, [_title(wording, key) for key in group.missed]
    who = formatting.count(group.runs, "contact is", "contacts are")
    where = f"{who} at “{_name(wording, group.step)}”"
    warnings = [
        f"{formatting.count(count, 'contact')} will not get {title}."
        for title, count in zip(missed, group.missed.values(), strict=True)
    ]
    if fate is Fate.STAYS:
        options = [(AS_PLANNED, f"They stay there, and miss {', '.join(missed)}")]
        if point := group.catch_up_point:
            back = f"They go back to {_title(wording, point)} now, and miss nothing"
            options.append((point, f"{back}. A wait that has begun keeps its date."))
        return Question(group.step.key, where, warnings, options, [])
    options = [(AS_PLANNED, _usual_way(group, wording))]
    if fate is not Fate.LEAVES:
        options.append((LEAVE, _LEAVE))
    others = [(key, _name(wording, step)) for key, step in wording.steps.items()]
    return Question(group.step.key, f"{where}, which is removed", warnings, options, others)


def _usual_way(group: Group, wording: Wording) -> str:
    fate, target, _ = group.route
    if fate is Fate.LEAVES:
        return _LEAVE
    when = "at once" if fate is Fate.GOES_ON else "when their wait is over"
    if target is None:
        return f"They reach the end {when}, and get no further step"
    return f"They go on {when} with {_title(wording, target)}"


def _title(wording: Wording, key: str) -> str:
    """Names a message by its title, and any other step by its kind too, as in "Wait: 1 day"."""
    step = wording.steps.get(key)
    if step is None:  # a sequence's markers are not drawn
        return "the step that follows"
    return f"“{wording.step(step).title if step.action.type in CHANNELS else _name(wording, step)}”"


def _name(wording: Wording, step: Step) -> str:
    return f"{STEPS[step.action.type].name}: {wording.step(step).title}"
