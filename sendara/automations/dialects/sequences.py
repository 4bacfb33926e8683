"""The dialect of the Sequences API, whose steps form a tree below an entry point.

Below each condition are two marker steps, Yes and No, which do nothing.
"""

from collections.abc import Iterator, Sequence

from sendara.audience.contacts import tags
from sendara.audience.events.signals import SignalKind
from sendara.automations.dialects.capabilities import (
    BODIES,
    DAYS_AT_MOST,
    DURATION,
    FREE,
    REQUIRED,
    Capabilities,
    ConditionSupport,
    Form,
    Limit,
    free,
)
from sendara.automations.dialects.dialect import Dialect, EditContext
from sendara.automations.model import graph_checks
from sendara.automations.model.conditions import MessageTest
from sendara.automations.model.graph import (
    MAX_STEPS,
    Action,
    Branch,
    Footer,
    Graph,
    Pass,
    Reentry,
    Rules,
    Send,
    Step,
    Tagging,
    Trigger,
    Wait,
    WebhookStep,
    WhenUnmailable,
)
from sendara.automations.model.timing import Duration
from sendara.core.clock import SECOND
from sendara.core.errors import FieldError
from sendara.formats.addresses import Channel

API = "sequences"
ENTRY = Step(key="entry", label="Entry Point", action=Pass())
DEFAULT_RULES = Rules(admits_opted_out=False, reentry=Reentry.AFTER_END)
WHEN_UNMAILABLE = WhenUnmailable.SKIP_UNLESS_OPTED_OUT
MAX_DELAY_SECONDS = 31_536_000

SUBSCRIBER_FIELDS = (
    "id", "email", "first_name", "last_name", "ip_address", "is_active", "source", "subscribed_at",
    "unsubscribed_at", "last_email_sent_at", "created_at", "tags", "custom_data",
)  # fmt: skip
_SUBSCRIBER = ", ".join(
    f'"{field}": {{{{ subscriber.{field} | json }}}}' for field in SUBSCRIBER_FIELDS
)
# A webhook step sends this unless it has a body of its own.
DEFAULT_BODY = (
    '{"sequence": {"id": {{ flow.number }}, "label": "{{ flow.name }}"}, '
    '"step": {"id": {{ step.number }}, "label": "{{ step.label }}"}, '
    f'"subscriber": {{{_SUBSCRIBER}}}}}'
)
_NAMES = {
    "email": "send_email",
    "wait": "delay",
    "branch": "condition",
    "move": "move_to_sequence",
    "add_tags": "add_tag_to_subscriber",
    "remove_tags": "remove_tag_from_subscriber",
    "deactivate": "deactivate_subscriber",
    "call": "make_http_request",
}
_DELAY = Limit(units=("seconds", *DAYS_AT_MOST), maximum=MAX_DELAY_SECONDS * SECOND)
_CONDITION = Limit(support=ConditionSupport(messages=("any", "previous")))


def exits_for(triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
    tagged = (trigger.subject for trigger in triggers if trigger.kind is SignalKind.TAG_ADDED)
    return (
        Trigger(kind=SignalKind.OPTED_OUT, subject=Channel.EMAIL),
        Trigger(kind=SignalKind.DEACTIVATED),
        *(Trigger(kind=SignalKind.TAG_REMOVED, subject=tag) for tag in tagged),
    )


def markers(key: str, yes: str | None, no: str | None) -> tuple[Step, Step]:
    return (
        Step(key=f"{key}.yes", label="Yes", action=Pass(), next=yes),
        Step(key=f"{key}.no", label="No", action=Pass(), next=no),
    )


def needed_tracking(steps: Sequence[Step]) -> set[str]:
    """Returns the names of the tracking settings that the steps' conditions depend on."""
    tests = (step.action.condition for step in steps if isinstance(step.action, Branch))
    flags = {"opened": "track_opens", "clicked": "track_clicks"}
    return {flags[test.was] for test in tests if isinstance(test, MessageTest)}


def name_of(action: Action) -> str:
    """Returns the Sequences API's name for an action, or an empty text for a marker."""
    is_until = isinstance(action, Wait) and action.until is not None
    return "delay_until_time" if is_until else _NAMES.get(action.type, "")


def default_label(action: Action) -> str:
    return name_of(action).replace("_", " ").title().replace("Http", "HTTP")


def _form(fields: dict[str, Limit], **blank: object) -> Form:
    return Form(fields=fields | {"label": FREE}, blank=blank)


class Sequences(Dialect):
    api = API
    title = "Sequence"
    address = "/api/v1/sequences"
    capabilities = Capabilities(
        owner="a sequence",
        steps={
            "email": _form(
                {"subject": REQUIRED, "footer": Limit(options=(Footer.ALWAYS, Footer.NEVER))}
                | free("preheader", *BODIES, "is_fragment"),
                body_markdown="",
                when_unmailable=WHEN_UNMAILABLE,
            ),
            "wait": _form({DURATION: _DELAY} | free("until", "timezone"), days=1),
            "branch": _form({"condition": _CONDITION, "after": _DELAY}),
            "add_tags": _form(free("tags")),
            "remove_tags": _form(free("tags")),
            "call": _form(free("url", "method", "headers", "body")),
            "move": _form(free("flow_id")),
            "deactivate": _form({}),
        },
        triggers={
            "tag_added": Form(fields={"tag": FREE}, is_single=True),
            "in_segment": Form(fields={"list_id": FREE}, is_single=True),
        },
        settings=free("name", "track_opens", "track_clicks"),
    )

    def shown(self, graph: Graph) -> Graph:
        known = graph_checks.by_key(graph.steps)

        def plain(step: Step) -> Step:
            changes: dict[str, object] = {}
            if isinstance(step.action, Branch):
                yes, no = (known[marker].next for marker in step.onward)
                changes |= {"next": yes, "otherwise": no}
            if isinstance(step.action, WebhookStep) and step.action.body == DEFAULT_BODY:
                changes["action"] = step.action.model_copy(update={"body": None})
            if step.label == default_label(step.action):
                changes["label"] = ""
            return step.model_copy(update=changes)

        steps = tuple(plain(step) for step in graph.steps if not isinstance(step.action, Pass))
        return Graph(rules=graph.rules.model_copy(update={"exits": ()}), steps=steps)

    def own_exits(self, triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
        return exits_for(triggers)

    def field_errors(self, context: EditContext, edited: Graph) -> Iterator[FieldError]:
        forks = [step.key for step in edited.steps if isinstance(step.action, Branch)]
        taken = {ENTRY.key, *(marker.key for key in forks for marker in markers(key, None, None))}
        if len(edited.steps) + len(taken) > MAX_STEPS:
            yield FieldError("steps", f"must be under {MAX_STEPS}, and a branch counts as three")
        for flag in needed_tracking(edited.steps):
            if getattr(context.before.rules, flag) and not getattr(edited.rules, flag):
                yield FieldError(flag, "cannot be off while a branch depends on it")
        for position, step in enumerate(edited.steps):
            if step.key in taken:
                yield FieldError(
                    f"steps[{position}].key", "is reserved for the entry point or a marker"
                )
            headers = step.action.headers if isinstance(step.action, WebhookStep) else ()
            if len({header.name for header in headers}) < len(headers):
                yield FieldError(
                    f"steps[{position}].headers", "cannot have a name twice in a sequence"
                )

    def stored_action(self, context: EditContext, action: Action) -> Action:
        match action:
            case Wait(until=None):
                return Wait(seconds=action.fixed // SECOND)
            case Wait():
                zone = action.timezone or context.automation.zone.key
                return Wait(until=action.until, timezone=zone)
            case Branch(after=Duration(fixed=length)):
                after = Duration(seconds=length // SECOND) if length else None
                return Branch(condition=action.condition, after=after)
            case Tagging():
                return Tagging(type=action.type, tags=tags.tidied(action.tags))
            case Send() if action.source:
                return action.model_copy(update={"is_fragment": False})
        return action

    def stored(self, context: EditContext, edited: Graph) -> Graph:
        old = graph_checks.by_key(context.before.steps)

        def as_before(marker: Step) -> Step:
            return old.get(marker.key, marker).model_copy(update={"next": marker.next})

        first = edited.steps[0].key if edited.steps else None
        steps = [as_before(ENTRY.model_copy(update={"next": first}))]
        for step in edited.steps:
            changes: dict[str, object] = {"label": step.label.strip() or default_label(step.action)}
            if isinstance(step.action, Branch):
                yes, no = map(as_before, markers(step.key, step.next, step.otherwise))
                steps += [yes, no]
                changes |= {"next": yes.key, "otherwise": no.key}
            if isinstance(step.action, WebhookStep) and not step.action.body:
                changes["action"] = step.action.model_copy(update={"body": DEFAULT_BODY})
            steps.append(step.model_copy(update=changes))
        triggers = sorted(
            edited.rules.triggers, key=lambda trigger: trigger.kind != SignalKind.TAG_ADDED
        )
        own = {"triggers": tuple(triggers), "exits": exits_for(triggers)}
        return Graph(
            rules=edited.rules.model_copy(update=own | dict.fromkeys(needed_tracking(steps), True)),
            steps=tuple(graph_checks.walk(graph_checks.by_key(steps), ENTRY.key)),
        )
