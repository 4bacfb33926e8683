"""What an automation is: a graph of typed steps, with triggers, exits and policies.

Each API translates to and from this. Where the APIs differ, the difference is a field here.
"""

from enum import StrEnum
from typing import Annotated, Literal

from pydantic import BaseModel, Field, TypeAdapter

from sendara.audience.signals import SignalKind
from sendara.content.contents import Body, Tracking


class WhenUnmailable(StrEnum):
    CANCEL = "cancel"
    SKIP = "skip"


class Wait(BaseModel, frozen=True):
    kind: Literal["wait"] = "wait"
    seconds: float


class Send(BaseModel, frozen=True):
    kind: Literal["send"] = "send"
    body: Body
    tracking: Tracking = Tracking(opens=True, clicks=True)
    when_unmailable: WhenUnmailable = WhenUnmailable.CANCEL


Action = Annotated[Wait | Send, Field(discriminator="kind")]
ACTION: TypeAdapter[Action] = TypeAdapter(Action)


class Step(BaseModel, frozen=True):
    key: str  # a step that keeps its key through an edit keeps its runs and its counters
    action: Action
    next: str | None = None


class Cue(BaseModel, frozen=True):
    """A signal that starts or ends runs."""

    kind: SignalKind
    subject: str


class WhenStopped(StrEnum):
    FREEZE = "freeze"
    CONTINUE = "continue"


class Reentry(StrEnum):
    NEVER = "never"
    AFTER_END = "after_end"
    ALWAYS = "always"


class Rules(BaseModel, frozen=True):
    sender: str
    triggers: tuple[Cue, ...]
    exits: tuple[Cue, ...] = ()
    when_stopped: WhenStopped = WhenStopped.FREEZE
    reentry: Reentry = Reentry.NEVER


class Graph(BaseModel, frozen=True):
    rules: Rules
    steps: tuple[Step, ...]  # a run starts at the first
