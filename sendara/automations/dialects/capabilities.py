"""What an API can express, as data, in the terms of a flow's document.

The editor draws its forms from this, and `checks` refuses whatever goes beyond it.
"""

from typing import Any, Literal

from sendara.automations.model.graph import MAX_STEPS, Part

# Stands for the value in a preset.
BLANK = "$"
# The name under which a wait's own amounts are offered.
DURATION = "duration"

DAYS_AT_MOST = ("minutes", "hours", "days", "weeks")
ANY_UNIT = (*DAYS_AT_MOST, "months")
BODIES = ("body_markdown", "body_html", "body_mjml")


class Preset(Part, frozen=True):
    """A question about the contact, with one blank."""

    words: str
    condition: dict[str, Any]
    takes: Literal["text", "list", "date"] = "text"
    pattern: str = r"(?s)(?=.*\S).{1,250}"
    needs: str = "1 to 250 characters"


class ConditionSupport(Part, frozen=True):
    """What a condition may ask."""

    messages: tuple[Literal["any", "previous", "step"], ...] = ()
    links: bool = False
    properties: bool = False
    contact: bool = False  # by any segment rule
    presets: tuple[Preset, ...] = ()
    depth: int = 0  # of groups in groups
    negates: tuple[str, ...] = ()  # "was", "contact", "group", and the operators of properties


class Limit(Part, frozen=True):
    required: bool = False
    most: int | None = None  # characters or items, or for a duration milliseconds
    options: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # makes it a duration: a whole number of one of these
    mixes_units: bool = False  # or any amounts of them
    asking: ConditionSupport | None = None  # makes it a condition


FREE, REQUIRED = Limit(), Limit(required=True)


class Form(Part, frozen=True):
    """One type of step or cue. A field that is not offered keeps the value that it has."""

    fields: dict[str, Limit] = {}
    blank: dict[str, Any] = {}  # a new one
    is_single: bool = False  # for a trigger


class Capabilities(Part, frozen=True):
    owner: str  # as it stands in a sentence
    steps: dict[str, Form]
    triggers: dict[str, Form]
    exits: dict[str, Form] = {}
    settings: dict[str, Limit]
    needs_step: bool = False
    most_steps: int = MAX_STEPS
    needs_trigger: bool = False
    mixes_triggers: bool = True
    mixes_waits: bool = False  # a duration and a time of day in one step
    joining: tuple[str, ...] = ()  # the forks whose ways may meet again
    jumps: bool = False  # a way may end, or lead anywhere, while its twin goes on
    names_others: bool = False  # a move or an overlap may name another API's automation


def free(*names: str) -> dict[str, Limit]:
    return dict.fromkeys(names, FREE)
