"""Defines an automation: a graph of typed steps, with triggers, exits and policies.

Each API translates to and from this model. Where the APIs differ, the difference is a field here.
"""

from datetime import tzinfo
from enum import StrEnum
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, Field, StringConstraints, TypeAdapter

from sendara.audience.events.signals import SignalKind
from sendara.automations.model import timing
from sendara.automations.model.conditions import Condition
from sendara.automations.model.timing import Duration, TimeOfDay, Weekday
from sendara.content.authoring.markup import Markup
from sendara.content.languages.languages import Language
from sendara.content.link_rewriting import Utm
from sendara.content.store.contents import Body
from sendara.core.clock import Instant, check_timezone
from sendara.formats.addresses import Channel, check_mailbox
from sendara.webhooks.step_requests import Header, Method

MAX_STEPS = 200
MAX_TRIGGERS = 50  # triggers, and as many exits

Text = Annotated[str, StringConstraints(max_length=255)]
Word = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=255)]
Url = Annotated[str, StringConstraints(min_length=1, max_length=2000)]
Mailbox = Annotated[str, StringConstraints(max_length=1000), AfterValidator(check_mailbox)]


class Part(BaseModel, frozen=True, extra="forbid"):
    pass


class Pass(Part, frozen=True):
    """A step that does nothing."""

    type: Literal["pass"] = "pass"


class Wait(Duration, frozen=True):
    """A step that waits for a duration, then until a time of day, then for an allowed weekday."""

    type: Literal["wait"] = "wait"
    until: TimeOfDay | None = None
    weekdays: Annotated[tuple[Weekday, ...], Field(max_length=7)] = ()
    timezone: Annotated[str, AfterValidator(check_timezone)] | None = None

    def end(self, start: Instant, default_zone: tzinfo) -> Instant:
        zone = ZoneInfo(self.timezone) if self.timezone else default_zone
        return timing.next_allowed(self.after(start, zone), self.until, self.weekdays, zone)


class WhenUnmailable(StrEnum):
    CANCEL = "cancel"
    SKIP = "skip"
    SKIP_UNLESS_OPTED_OUT = "skip_unless_opted_out"


class Footer(StrEnum):
    ALWAYS = "always"
    NEVER = "never"
    UNLESS_LINKED = "unless_linked"  # unless the content has an unsubscribe link of its own


class Message(Part, frozen=True):
    type: str
    when_unmailable: WhenUnmailable = WhenUnmailable.CANCEL
    utm: Utm | None = None  # a tag that is empty here is the automation's


class EmailOptions(Message, frozen=True):
    type: Literal["email"] = "email"
    preheader: Annotated[str, StringConstraints(max_length=2000)] = ""
    subject_language: Language | None = None  # of subject and preheader, if not the body's
    is_fragment: bool = False  # its HTML is put in a frame, and always gets the footer
    footer: Footer = Footer.ALWAYS
    # Where these are None, the automation's apply.
    from_email: Mailbox | None = None
    from_name: Text | None = None
    track_opens: bool | None = None
    track_clicks: bool | None = None
    reply_to: Mailbox | None = None
    locale: Annotated[str, StringConstraints(pattern="^[a-z]{2,3}_[A-Z]{2}$")] | None = None


class Send(EmailOptions, frozen=True):
    body: Body
    source: tuple[Markup, str] | None = None  # what the HTML was compiled from


class Sms(Message, frozen=True):
    type: Literal["sms"] = "sms"
    language: Language = Language.LIQUID
    text: Annotated[str, StringConstraints(min_length=1, max_length=1600)]
    image_id: str | None = None
    shorten_links: bool = True
    # Numbers in the US and Canada get `stop_text` at the end, and others get `link_text`.
    stop_text: Text = "Reply STOP to opt out."
    link_text: Text = "Opt out: {{ unsubscribe_url }}"
    adds_stop_text: bool = True
    adds_link_text: bool = True


class Push(Message, frozen=True):
    type: Literal["push"] = "push"
    language: Language = Language.LIQUID
    title: Word
    text: Word
    url: Url
    icon_id: str | None = None
    image_id: str | None = None


class Branch(Part, frozen=True):
    """A step that leads to `next` if its condition holds, and otherwise to `otherwise`."""

    type: Literal["branch"] = "branch"
    condition: Condition
    after: Duration | None = None


class Split(Part, frozen=True):
    """A step that sends `percent` of the contacts to `next`, and the rest to `otherwise`."""

    type: Literal["split"] = "split"
    percent: Annotated[int, Field(ge=0, le=100, strict=True)]


class Tagging(Part, frozen=True):
    type: Literal["add_tags", "remove_tags"]
    tags: Annotated[tuple[Word, ...], Field(min_length=1, max_length=100)]
    ignore_case: bool = False


class WebhookStep(Part, frozen=True):
    type: Literal["call"] = "call"
    url: Url | None = None
    method: Method = "POST"
    headers: Annotated[tuple[Header, ...], Field(max_length=50)] = ()
    language: Language = Language.LIQUID
    body: Annotated[str, StringConstraints(max_length=65_536)] | None = None


class Move(Part, frozen=True):
    type: Literal["move"] = "move"
    flow_id: str | None = None


class Deactivate(Part, frozen=True):
    type: Literal["deactivate"] = "deactivate"


Action = Annotated[
    Pass | Wait | Send | Sms | Push | Branch | Split | Tagging | WebhookStep | Move | Deactivate,
    Field(discriminator="type"),
]
ACTION: TypeAdapter[Action] = TypeAdapter(Action)
CHANNELS = {"email": Channel.EMAIL, "sms": Channel.SMS, "push": Channel.PUSH}


class Step(Part, frozen=True):
    key: str  # a step that keeps its key through an edit keeps its runs and its counters
    action: Action
    next: str | None = None
    otherwise: str | None = None
    label: str = ""
    notes: dict[str, Any] = {}  # data that an API only echoes back; the engine never reads it

    @property
    def onward(self) -> list[str]:
        return [key for key in (self.next, self.otherwise) if key is not None]


class Trigger(Part, frozen=True):
    """A trigger or an exit: the description of the signals that start runs, or that end them."""

    kind: SignalKind
    subject: str = ""
    origin: str | None = None  # the event's origin; None matches any
    filter: Condition | None = None
    offset_hours: int = 0  # from the start of a birthday


class WhenStopped(StrEnum):
    FREEZE = "freeze"
    CONTINUE = "continue"


class Reentry(StrEnum):
    NEVER = "never"
    AFTER_END = "after_end"
    ALWAYS = "always"


class WhenStepRemoved(StrEnum):
    """What happens to the runs that are on a step when an edit removes the step."""

    GO_ON = "go_on"  # at once, with the step that took its place
    CANCEL = "cancel"
    COMPLETE = "complete"  # when they are due, unless the step has come back by then


class WhenLooping(StrEnum):
    ERROR = "error"
    REFUSE = "refuse"


class ConsentLevel(StrEnum):
    SUBSCRIBED = "subscribed"
    NOT_OPTED_OUT = "not_opted_out"
    EVERYONE = "everyone"  # its messages are transactional


class Overlap(Part, frozen=True):
    """Refuses entry to a contact who is in one of the listed automations.

    With `within_days`, it also refuses a contact who completed one of them that recently.
    """

    flow_ids: Annotated[tuple[str, ...], Field(min_length=1, max_length=100)]
    within_days: Annotated[int, Field(ge=1, le=3650, strict=True)] | None = None


class Policies(Part, frozen=True):
    # Who may enter
    audience: Condition | None = None
    admits_opted_out: bool = True  # and inactive contacts
    quiet_time: Duration | None = None  # a run starts after this long without a new trigger
    reentry: Reentry = Reentry.NEVER
    min_gap: Duration | None = None  # since the last entry
    overlap: Overlap | None = None
    when_looping: WhenLooping = WhenLooping.ERROR
    # Runs under way
    when_stopped: WhenStopped = WhenStopped.FREEZE
    when_step_removed: WhenStepRemoved = WhenStepRemoved.GO_ON
    # Its messages
    email_reach: ConsentLevel = ConsentLevel.NOT_OPTED_OUT
    sms_reach: ConsentLevel = ConsentLevel.SUBSCRIBED
    track_opens: bool = True
    track_clicks: bool = True
    utm: Utm | None = None  # the medium defaults to the channel
    relays: Annotated[tuple[Word, ...], Field(max_length=100)] = ()  # names; empty means any


_BY_LIST = (SignalKind.LIST_JOINED, SignalKind.SEGMENT_ENTERED, SignalKind.IN_SEGMENT)


class Rules(Policies, frozen=True):
    sender: str | None = None  # None means the account's current default sender
    triggers: tuple[Trigger, ...] = ()
    exits: tuple[Trigger, ...] = ()
    notes: dict[str, Any] = {}

    @property
    def all_exits(self) -> tuple[Trigger, ...]:
        """Returns the configured exits, and those that are implied for marketing mail.

        If a list triggers the automation, opting out of that list is an implied exit.
        """
        if self.email_reach is ConsentLevel.EVERYONE:
            return self.exits
        lists = (trigger.subject for trigger in self.triggers if trigger.kind in _BY_LIST)
        return (
            *self.exits,
            *(Trigger(kind=SignalKind.LIST_OPTED_OUT, subject=list_id) for list_id in lists),
        )

    @property
    def segments(self) -> set[str]:
        """Returns the ids of the lists that the "is in a segment" triggers name."""
        return {
            trigger.subject for trigger in self.triggers if trigger.kind is SignalKind.IN_SEGMENT
        }


class Graph(Part, frozen=True):
    rules: Rules
    steps: tuple[Step, ...]  # a run starts at the first, and no path leads back
