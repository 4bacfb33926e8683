"""Writes the questions that the editor asks before a save that affects contacts."""

from hashlib import blake2b
from typing import NamedTuple

from sendara.automations.edit_impact import Group, Impact
from sendara.automations.live_edits.rerouting import Fate
from sendara.automations.model.graph import CHANNELS, Step
from sendara.dashboard import formatting
from sendara.dashboard.views.automations.step_text import STEPS, Describer

# An answer is one of these two, or the key of the step to go on at. No key has a space.
AS_PLANNED, LEAVE = "as planned", "leave now"

_LEAVE = "They leave the automation"


class Question(NamedTuple):
    key: str
    where: str
    warnings: list[str]
    options: list[tuple[str, str]]  # an answer and its label; the first is the default
    other_steps: list[tuple[str, str]]  # where the contacts of a removed step can go instead


def questions(impact: Impact, describer: Describer) -> list[Question]:
    """Returns a question for each group of contacts that an edit affects.

    `describer` must hold the steps as they are after the edit.
    """
    return [_question(group, describer) for group in impact.groups]


def fingerprint(impact: Impact) -> str:
    """Returns a hash that identifies the questions about an edit.

    The numbers of contacts are left out, so an answer stays valid when only those numbers change.
    """
    asked = [(group.step.key, group.route, list(group.missed)) for group in impact.groups]
    return blake2b(repr((asked, bool(impact.members))).encode(), digest_size=12).hexdigest()


def _question(group: Group, describer: Describer) -> Question:
    fate, missed = group.route.fate, [_title(describer, key) for key in group.missed]
    who = formatting.count(group.runs, "contact is", "contacts are")
    where = f"{who} at “{_name(describer, group.step)}”"
    warnings = [
        f"{formatting.count(count, 'contact')} will not get {title}."
        for title, count in zip(missed, group.missed.values(), strict=True)
    ]
    if fate is Fate.STAYS:
        options = [(AS_PLANNED, f"They stay there, and miss {', '.join(missed)}")]
        if point := group.catch_up_point:
            back = f"They go back to {_title(describer, point)} now, and miss nothing"
            options.append((point, f"{back}. A wait that has begun keeps its date."))
        return Question(group.step.key, where, warnings, options, [])
    options = [(AS_PLANNED, _default_answer(group, describer))]
    if fate is not Fate.LEAVES:
        options.append((LEAVE, _LEAVE))
    others = [(key, _name(describer, step)) for key, step in describer.steps.items()]
    return Question(group.step.key, f"{where}, which is removed", warnings, options, others)


def _default_answer(group: Group, describer: Describer) -> str:
    fate, target, _ = group.route
    if fate is Fate.LEAVES:
        return _LEAVE
    when = "at once" if fate is Fate.GOES_ON else "when their wait is over"
    if target is None:
        return f"They reach the end {when}, and get no further step"
    return f"They go on {when} with {_title(describer, target)}"


def _title(describer: Describer, key: str) -> str:
    """Returns a step's name in quotes.

    A step that sends a message is named by its title. Others get a name such as "Wait: 1 day".
    """
    step = describer.steps.get(key)
    if step is None:  # a sequence's markers are not drawn
        return "the step that follows"
    name = describer.step(step).title if step.action.type in CHANNELS else _name(describer, step)
    return f"“{name}”"


def _name(describer: Describer, step: Step) -> str:
    return f"{STEPS[step.action.type].name}: {describer.step(step).title}"
