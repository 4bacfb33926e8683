"""Describes, as data, which parts of a flow's document an API can express.

The editor builds its forms from these tables, and `checks` refuses whatever goes beyond them.
"""

from typing import Any, Literal

from sendara.automations.model.graph import MAX_STEPS, Part

# This marks the place in a preset's condition where the user's value goes.
BLANK = "$"
# A wait's amounts (days, hours and so on) are treated as one field with this name.
DURATION = "duration"

DAYS_AT_MOST = ("minutes", "hours", "days", "weeks")
ANY_UNIT = (*DAYS_AT_MOST, "months")
BODIES = ("body_markdown", "body_html", "body_mjml")


class Preset(Part, frozen=True):
    """A ready-made condition on the contact, with one value for the user to fill in."""

    caption: str
    condition: dict[str, Any]
    takes: Literal["text", "list", "date"] = "text"
    pattern: str = r"(?s)(?=.*\S).{1,250}"
    needs: str = "1 to 250 characters"


class ConditionSupport(Part, frozen=True):
    """The kinds of test, nesting and negation that an API allows in a condition."""

    messages: tuple[Literal["any", "previous", "step"], ...] = ()
    links: bool = False
    properties: bool = False
    contact: bool = False  # whether any segment rule may be used
    presets: tuple[Preset, ...] = ()
    depth: int = 0  # how deeply groups may be nested
    negates: tuple[str, ...] = ()  # "was", "contact", "group", and the operators of properties


class Limit(Part, frozen=True):
    """The values that an API allows in one field."""

    required: bool = False
    maximum: int | None = None  # characters or items, or for a duration milliseconds
    options: tuple[str, ...] = ()
    units: tuple[str, ...] = ()  # makes it a duration: a whole number of one of these
    mixes_units: bool = False  # whether the duration may combine any amounts of those units
    support: ConditionSupport | None = None  # makes it a condition


FREE, REQUIRED = Limit(), Limit(required=True)


class Form(Part, frozen=True):
    """Lists the fields that the editor offers for one type of step or trigger.

    A field that is not listed keeps its stored value when the automation is saved.
    """

    fields: dict[str, Limit] = {}
    blank: dict[str, Any] = {}  # the initial values of a new step or trigger
    is_single: bool = False  # whether an automation may have only one trigger of this type


class Capabilities(Part, frozen=True):
    """The steps, triggers, exits and settings that one API can express."""

    owner: str  # the kind of automation as it reads in a sentence, such as "a drip"
    steps: dict[str, Form]
    triggers: dict[str, Form]
    exits: dict[str, Form] = {}
    settings: dict[str, Limit]
    needs_step: bool = False
    max_steps: int = MAX_STEPS
    needs_trigger: bool = False
    mixes_triggers: bool = True
    mixes_waits: bool = False  # a duration and a time of day in one step
    joining: tuple[str, ...] = ()  # the types of fork whose paths may meet again
    jumps: bool = False  # a path may end, or lead anywhere, while the other path goes on
    names_others: bool = False  # a move or an overlap may name another API's automation


def free(*names: str) -> dict[str, Limit]:
    """Returns a table in which each of the named fields may have any value."""
    return dict.fromkeys(names, FREE)
