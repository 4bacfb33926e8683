"""Omnisend's automations: nested lists of blocks, which are edited only while they are disabled."""

from collections.abc import Iterator, Mapping
from typing import Any

from sendara.accounts import accounts
from sendara.automations.dialects import omnisend_filters as filters
from sendara.automations.dialects import omnisend_triggers as cues
from sendara.automations.dialects.capabilities import (
    ANY_UNIT,
    BODIES,
    DAYS_AT_MOST,
    DURATION,
    FREE,
    REQUIRED,
    Capabilities,
    Form,
    Limit,
    free,
)
from sendara.automations.dialects.dialect import Dialect, EditContext
from sendara.automations.model import conditions, graph_checks, timing
from sendara.automations.model.conditions import MessageTest
from sendara.automations.model.graph import (
    Action,
    Branch,
    ConsentLevel,
    Footer,
    Graph,
    Push,
    Reentry,
    Rules,
    Send,
    Sms,
    Step,
    Tagging,
    Wait,
    WhenLooping,
    WhenStepRemoved,
    WhenStopped,
    WhenUnmailable,
)
from sendara.content.languages.languages import Language
from sendara.content.link_rewriting import Utm
from sendara.content.store.contents import Body
from sendara.core.clock import DAY
from sendara.core.errors import FieldError
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.domains import senders
from sendara.formats.addresses import parse_mailbox
from sendara.net.outbound import split_web_url

API = "omnisend"
LANGUAGE = Language.LIQUID_BRACKETS
USUAL_RULES = Rules(
    reentry=Reentry.ALWAYS,
    when_looping=WhenLooping.REFUSE,
    when_stopped=WhenStopped.CONTINUE,
    when_step_removed=WhenStepRemoved.CANCEL,
    email_reach=ConsentLevel.SUBSCRIBED,
)
DEEPEST = 10
LONGEST_WORD = 250
LONGEST_GAP = 365 * DAY
MOST_OVERLAP_DAYS = 7

_SHORT, _WORD = Limit(most=LONGEST_WORD), Limit(required=True, most=LONGEST_WORD)
_SKIPS = {"when_unmailable": Limit(options=(WhenUnmailable.SKIP, WhenUnmailable.CANCEL))}
_TAG = Form(fields={"tags": Limit(most=1)}, blank={"ignore_case": True})
_SEGMENT = Form(fields={"list_id": FREE})


def utm_for(tx: Tx, automation_id: int, name: str, source: str) -> Utm:
    """The usual campaign has the name and the id in it."""
    public_id = tx.keyring.ids.hex(Kind.AUTOMATION, automation_id)
    return Utm(source=source, campaign=f"automation: {name} ({public_id})")


def subject_language_for(body: Body) -> Language | None:
    """A subject is in this API's language, though the body may be a template's in another."""
    return None if body.language is LANGUAGE else LANGUAGE


def check_link(url: str) -> None:
    """A push message's, in which template tags may stand."""
    if not url.startswith("["):
        split_web_url(url.partition("[")[0] + "x")


def _message(fields: dict[str, Limit], **blank: object) -> Form:
    usual = {"language": LANGUAGE, "when_unmailable": WhenUnmailable.SKIP}
    return Form(fields=fields | _SKIPS, blank=usual | blank)


def _event(limit: Limit, *, is_single: bool = False) -> Form:
    return Form(fields={"name": _WORD, "origin": _SHORT, "filter": limit}, is_single=is_single)


class Omnisend(Dialect):
    api = API
    title = "Omnisend"
    address = "/api/automations"
    offer = Capabilities(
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
                fields={DURATION: Limit(units=ANY_UNIT)} | free("until", "weekdays"),
                blank={"days": 1},
            ),
            "branch": Form(fields={"condition": Limit(asking=filters.OF_A_SPLIT)}),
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
            "event": _event(Limit(asking=filters.OF_A_TRIGGER), is_single=True),
            "segment_entered": _SEGMENT,
            "birthday": Form(fields=free("offset_hours"), is_single=True),
        },
        exits={"event": _event(Limit(asking=filters.OF_AN_EVENT)), "segment_entered": _SEGMENT},
        settings={
            "name": _WORD,
            "audience": Limit(asking=filters.OF_THE_AUDIENCE),
            "quiet_time": Limit(units=DAYS_AT_MOST),
            "reentry": Limit(options=(Reentry.NEVER, Reentry.ALWAYS)),
            "min_gap": Limit(units=DAYS_AT_MOST[1:], most=LONGEST_GAP),
            **free("overlap", "email_reach", "sms_reach"),
        },
        needs_step=True,
        needs_trigger=True,
        mixes_triggers=False,
        joining=("split",),
    )
    edits_live = False
    takes_existing = True
    ends_runs = True
    keeps_timers = False
    starts_unready = False

    def shown(self, graph: Graph) -> Graph:
        rules = graph.rules
        plain = {
            "triggers": tuple(cues.shown(cue, is_trigger=True) for cue in rules.triggers),
            "exits": tuple(cues.shown(cue, is_trigger=False) for cue in rules.exits),
        }
        return Graph(rules=rules.model_copy(update=plain), steps=graph.steps)

    def faults(self, context: EditContext, edited: Graph) -> Iterator[FieldError]:
        paths = {step.key: f"steps[{position}]" for position, step in enumerate(edited.steps)}
        yield from _shape_faults(context, paths)
        yield from cues.faults(context, edited.rules)
        old, known = graph_checks.by_key(context.before.steps), graph_checks.by_key(edited.steps)
        for step in edited.steps:
            is_changed = step.key not in old or old[step.key].action != step.action
            for field, problem in _action_faults(context, step.action, known) if is_changed else ():
                yield FieldError(f"{paths[step.key]}.{field}", problem)
        overlap = edited.rules.overlap
        if overlap and (overlap.within_days or 0) > MOST_OVERLAP_DAYS:
            yield FieldError("overlap.within_days", f"must be at most {MOST_OVERLAP_DAYS} days")

    def stored_action(self, context: EditContext, action: Action) -> Action:
        match action:
            case Wait():
                length = timing.in_one_unit(action, ANY_UNIT)
                return action.model_copy(update=dict(length or ()))
            case Branch():
                return Branch(condition=filters.as_group(action.condition))
            case Tagging():
                return action.model_copy(update={"tags": (action.tags[0].lower(),)})
        return action

    def stored(self, context: EditContext, edited: Graph) -> Graph:
        rules, known = edited.rules, graph_checks.by_key(edited.steps)
        quiet, gap = rules.quiet_time, rules.min_gap if rules.reentry is Reentry.ALWAYS else None
        changes: dict[str, Any] = cues.stored(context, rules) | {
            "audience": rules.audience and filters.as_group(rules.audience),
            "quiet_time": timing.in_one_unit(quiet, DAYS_AT_MOST)
            if quiet and quiet.fixed
            else None,
            "min_gap": timing.in_largest_unit(gap) if gap and gap.fixed else None,
        }
        steps = tuple(known[node.key] for node in context.outline.nodes())
        return Graph(rules=rules.model_copy(update=changes), steps=steps)

    def renamed(self, tx: Tx, automation_id: int, name: str, rules: Rules) -> Rules:
        utm = rules.utm and utm_for(tx, automation_id, name, rules.utm.source)
        return rules.model_copy(update={"utm": utm})


def _shape_faults(context: EditContext, paths: Mapping[str, str]) -> Iterator[FieldError]:
    for row, depth in context.outline.rows():
        for node, ways in ((place.node, place.ways) for place in row.places if place.node):
            if depth > DEEPEST:
                yield FieldError(
                    paths[node.key], f"Omnisend has steps at most {DEEPEST} forks deep"
                )
            elif ways and not any(way.places for way in ways):
                yield FieldError(paths[node.key], "Omnisend needs a step on one of its two ways")
            elif node.type == "wait" and node.next is None:
                yield FieldError(paths[node.key], "Omnisend cannot end a way with a wait")


def _action_faults(
    context: EditContext, action: Action, known: Mapping[str, Step]
) -> Iterator[tuple[str, str]]:
    match action:
        case Send():
            yield from _email_faults(context, action)
        case Wait(until=str(time)) if not time.endswith(":00"):
            yield "until", "must be a whole minute"
        case Tagging() if len(action.tags[0]) > LONGEST_WORD:
            yield "tags", f"must have at most {LONGEST_WORD} characters"
        case Sms() if action.adds_stop_text and not action.stop_text.strip():
            yield "stop_text", "is required while it is added"
        case Push():
            try:
                check_link(action.url)
            except ValueError as error:
                yield "url", str(error)
        case Branch():
            for _, test in conditions.tests_in(action.condition):
                is_open = isinstance(test, MessageTest) and test.was == "opened"
                asked = known.get(getattr(test, "step", "")) if is_open else None
                if asked and isinstance(asked.action, Sms):
                    yield "condition", "cannot ask whether an SMS was opened"


def _email_faults(context: EditContext, email: Send) -> Iterator[tuple[str, str]]:
    for field, mailbox in (("from_email", email.from_email), ("reply_to", email.reply_to)):
        if mailbox and parse_mailbox(mailbox).address != mailbox:
            yield field, "must be an address alone, without a name"
    if email.subject_language != subject_language_for(email.body):
        yield "subject", "must be in Liquid with square brackets in an Omnisend automation"
    tx, automation = context.tx, context.automation
    if email.from_email and not automation.test_mode:
        account = accounts.get(tx, automation.account_id)
        if not senders.is_verified(tx, account, email.from_email):
            yield "from_email", "is not on a verified domain"
