"""The dialect of Omnisend's automations, which are nested lists of blocks.

Such an automation can be edited only while it is disabled. Its rules are in `omnisend_validation`.
"""

from collections.abc import Iterator
from typing import Any

from sendara.automations.dialects import omnisend_errors, omnisend_triggers
from sendara.automations.dialects import omnisend_filters as filters
from sendara.automations.dialects.capabilities import (
    BODIES,
    DURATION,
    FREE,
    REQUIRED,
    Capabilities,
    Form,
    Limit,
    free,
)
from sendara.automations.dialects.dialect import Dialect, EditContext
from sendara.automations.dialects.omnisend_validation import (
    GAP_UNITS,
    JOINING_FORKS,
    LANGUAGE,
    MAX_GAP,
    MAX_TEXT_LENGTH,
    QUIET_TIME_UNITS,
    WAIT_UNITS,
)
from sendara.automations.model import graph_checks, timing
from sendara.automations.model.graph import (
    Action,
    Branch,
    ConsentLevel,
    Footer,
    Graph,
    Reentry,
    Rules,
    Tagging,
    Wait,
    WhenLooping,
    WhenStepRemoved,
    WhenStopped,
    WhenUnmailable,
)
from sendara.content.link_rewriting import Utm
from sendara.core.errors import FieldError
from sendara.core.ids import Kind
from sendara.db import Tx

API = "omnisend"
DEFAULT_RULES = Rules(
    reentry=Reentry.ALWAYS,
    when_looping=WhenLooping.REFUSE,
    when_stopped=WhenStopped.CONTINUE,
    when_step_removed=WhenStepRemoved.CANCEL,
    email_reach=ConsentLevel.SUBSCRIBED,
)

_SHORT, _WORD = Limit(maximum=MAX_TEXT_LENGTH), Limit(required=True, maximum=MAX_TEXT_LENGTH)
_SKIPS = {"when_unmailable": Limit(options=(WhenUnmailable.SKIP, WhenUnmailable.CANCEL))}
_TAG = Form(fields={"tags": Limit(maximum=1)}, blank={"ignore_case": True})
_SEGMENT = Form(fields={"list_id": FREE})


def utm_for(tx: Tx, automation_id: int, name: str, source: str) -> Utm:
    """Returns an automation's default UTM tags, whose campaign contains its name and its id."""
    public_id = tx.keyring.ids.hex(Kind.AUTOMATION, automation_id)
    return Utm(source=source, campaign=f"automation: {name} ({public_id})")


def _message(fields: dict[str, Limit], **blank: object) -> Form:
    usual = {"language": LANGUAGE, "when_unmailable": WhenUnmailable.SKIP}
    return Form(fields=fields | _SKIPS, blank=usual | blank)


def _event(limit: Limit, *, is_single: bool = False) -> Form:
    return Form(fields={"name": _WORD, "origin": _SHORT, "filter": limit}, is_single=is_single)


class Omnisend(Dialect):
    api = API
    title = "Omnisend"
    address = "/api/automations"
    capabilities = Capabilities(
        owner="an Omnisend automation",
        steps={
            "email": _message(
                {"subject": _WORD, "preheader": _SHORT, "from_name": _WORD, "locale": REQUIRED}
                | {"from_email": _SHORT, "reply_to": _SHORT}
                | free(*BODIES, "body_text", "language", "subject_language", "defaults"),
                body_html="",
                locale="en_US",
                footer=Footer.UNLESS_LINKED,
            ),
            "wait": Form(
                fields={DURATION: Limit(units=WAIT_UNITS)} | free("until", "weekdays"),
                blank={"days": 1},
            ),
            "branch": Form(fields={"condition": Limit(support=filters.OF_A_SPLIT)}),
            "split": Form(fields=free("percent"), blank={"percent": 50}),
            "add_tags": _TAG,
            "remove_tags": _TAG,
            "call": Form(
                fields={"body": REQUIRED} | free("url", "headers"), blank={"language": LANGUAGE}
            ),
            "sms": _message(
                {"text": REQUIRED, "stop_text": _SHORT, "link_text": _SHORT}
                | free("shorten_links", "adds_stop_text", "adds_link_text"),
                link_text="Opt out: [[unsubscribe_link]]",
            ),
            "push": _message({"title": _WORD, "text": _WORD, "url": REQUIRED}),
        },
        triggers={
            "event": _event(Limit(support=filters.OF_A_TRIGGER), is_single=True),
            "segment_entered": _SEGMENT,
            "birthday": Form(fields=free("offset_hours"), is_single=True),
        },
        exits={"event": _event(Limit(support=filters.OF_AN_EVENT)), "segment_entered": _SEGMENT},
        settings={
            "name": _WORD,
            "audience": Limit(support=filters.OF_THE_AUDIENCE),
            "quiet_time": Limit(units=QUIET_TIME_UNITS),
            "reentry": Limit(options=(Reentry.NEVER, Reentry.ALWAYS)),
            "min_gap": Limit(units=GAP_UNITS, maximum=MAX_GAP),
            **free("overlap", "email_reach", "sms_reach"),
        },
        needs_step=True,
        needs_trigger=True,
        mixes_triggers=False,
        joining=JOINING_FORKS,
    )
    edits_live = False
    takes_existing = True
    ends_runs = True
    keeps_timers = False
    starts_unready = False

    def shown(self, graph: Graph) -> Graph:
        rules = graph.rules
        plain = {
            "triggers": tuple(
                omnisend_triggers.shown(trigger, is_trigger=True) for trigger in rules.triggers
            ),
            "exits": tuple(
                omnisend_triggers.shown(trigger, is_trigger=False) for trigger in rules.exits
            ),
        }
        return Graph(rules=rules.model_copy(update=plain), steps=graph.steps)

    def field_errors(self, context: EditContext, edited: Graph) -> Iterator[FieldError]:
        return omnisend_errors.of_edit(context, edited)

    def stored_action(self, context: EditContext, action: Action) -> Action:
        match action:
            case Wait():
                length = timing.in_one_unit(action, WAIT_UNITS)
                return action.model_copy(update=dict(length or ()))
            case Branch():
                return Branch(condition=filters.as_group(action.condition))
            case Tagging():
                return action.model_copy(update={"tags": (action.tags[0].lower(),)})
        return action

    def stored(self, context: EditContext, edited: Graph) -> Graph:
        rules, known = edited.rules, graph_checks.by_key(edited.steps)
        quiet, gap = rules.quiet_time, rules.min_gap if rules.reentry is Reentry.ALWAYS else None
        changes: dict[str, Any] = omnisend_triggers.stored(context, rules) | {
            "audience": rules.audience and filters.as_group(rules.audience),
            "quiet_time": timing.in_one_unit(quiet, QUIET_TIME_UNITS)
            if quiet and quiet.fixed
            else None,
            "min_gap": timing.in_largest_unit(gap) if gap and gap.fixed else None,
        }
        steps = tuple(known[node.key] for node in context.outline.nodes())
        return Graph(rules=rules.model_copy(update=changes), steps=steps)

    def renamed(self, tx: Tx, automation_id: int, name: str, rules: Rules) -> Rules:
        utm = rules.utm and utm_for(tx, automation_id, name, rules.utm.source)
        return rules.model_copy(update={"utm": utm})
