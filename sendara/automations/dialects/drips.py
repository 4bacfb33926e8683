"""The dialect of /v1/automations. A drip has one trigger, then emails and waits in a row."""

from collections.abc import Collection, Iterable, Sequence
from difflib import SequenceMatcher
from itertools import count, pairwise

from sendara.audience.events.signals import SignalKind
from sendara.automations.dialects.capabilities import (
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
from sendara.automations.model.graph import (
    Action,
    Graph,
    Reentry,
    Rules,
    Send,
    Step,
    Trigger,
    Wait,
    WhenStepRemoved,
    WhenStopped,
)
from sendara.automations.store import duplicate_messages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import one_line
from sendara.core.clock import HOUR
from sendara.formats.addresses import Channel

API = "v1"
LANGUAGE = Language.PLACEHOLDERS
MAX_DRIP_STEPS = 100
MAX_WAIT_HOURS = 8760

_TRACKING = ("track_opens", "track_clicks")


def to_rules(sender: str | None, trigger: Trigger) -> Rules:
    return Rules(
        sender=sender,
        triggers=(trigger,),
        exits=_exits([trigger]),
        when_stopped=WhenStopped.FREEZE,
        when_step_removed=WhenStepRemoved.COMPLETE,
        reentry=Reentry.NEVER,
    )


def in_a_row(
    actions: Sequence[Action], current: Sequence[Step] = (), used_keys: Collection[str] = ()
) -> list[Step]:
    """Links actions into a row of steps. An action that matches a current step takes its key.

    `used_keys` holds every key that the drip has ever had, and other actions get keys that are not
    among them. If the drip has no steps now, the keys are the positions instead, so that runs are
    back in their places when a drip is emptied and filled again.
    """
    kept = _matched_keys(actions, current)
    unused = (key for number in count() if (key := str(number)) not in used_keys or not current)
    keys = [kept.get(position) or next(unused) for position in range(len(actions))]
    return [
        Step(key=key, action=action, next=after)
        for key, action, after in zip(keys, actions, [*keys[1:], None], strict=False)
    ]


class Drips(Dialect):
    api = API
    title = "Drip"
    address = "/v1/automations"
    capabilities = Capabilities(
        owner="a drip",
        steps={
            "email": Form(
                fields={"subject": REQUIRED} | free(*BODIES, "body_text", "utm", *_TRACKING),
                blank={"language": LANGUAGE, "body_markdown": ""} | dict.fromkeys(_TRACKING, True),
            ),
            "wait": Form(
                fields={
                    DURATION: Limit(
                        required=True, units=DAYS_AT_MOST, maximum=MAX_WAIT_HOURS * HOUR
                    )
                },
                blank={"days": 1},
            ),
        },
        triggers={
            "list_joined": Form(fields={"list_id": FREE}, is_single=True),
            "tag_added": Form(fields={"tag": FREE}, is_single=True),
            "form_signed": Form(fields={"form_id": FREE}, is_single=True),
        },
        settings={"name": FREE, "from_email": REQUIRED},
        max_steps=MAX_DRIP_STEPS,
        needs_trigger=True,
        mixes_triggers=False,
    )
    continues_after_removal = True

    def shown(self, graph: Graph) -> Graph:
        return Graph(rules=graph.rules.model_copy(update={"exits": ()}), steps=graph.steps)

    def own_exits(self, triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
        return _exits(triggers)

    def stored_action(self, context: EditContext, action: Action) -> Action:
        if isinstance(action, Wait):
            return Wait(hours=action.fixed / HOUR)
        assert isinstance(action, Send)
        body = action.body.model_copy(update={"subject": one_line(action.body.subject)})
        tracking = {name: getattr(action, name) is not False for name in _TRACKING}
        return action.model_copy(update={"body": body, **tracking})

    def stored(self, context: EditContext, edited: Graph) -> Graph:
        rules = edited.rules
        return Graph(rules=to_rules(rules.sender, rules.triggers[0]), steps=edited.steps)


def _matched_keys(actions: Sequence[Action], current: Sequence[Step]) -> dict[int, str]:
    """Matches actions with the current steps, and returns the steps' keys by action position.

    An email is matched by its subject, wherever it has moved. Any other action is matched, in
    order, with a step of the same type that lies between the same two matched emails.
    """
    old = [
        duplicate_messages.digest_of(step.action) or f"old {index}"
        for index, step in enumerate(current)
    ]
    new = [
        duplicate_messages.digest_of(action) or f"new {index}"
        for index, action in enumerate(actions)
    ]
    blocks = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    pairs = {j + index: i + index for i, j, size in blocks for index in range(size)}

    def pair(position: int, candidates: Iterable[int]) -> None:
        free = [index for index in candidates if index not in pairs.values()]
        if free and position not in pairs:
            pairs[position] = free[0]

    for position, digest in enumerate(new):
        pair(position, (index for index, old_digest in enumerate(old) if old_digest == digest))
    for (i, j, size), (next_i, next_j, _) in pairwise([(0, 0, 0), *blocks]):
        for position in range(j + size, next_j):
            kind = actions[position].type
            pair(
                position,
                (index for index in range(i + size, next_i) if current[index].action.type == kind),
            )
    return {position: current[index].key for position, index in pairs.items()}


def _exits(triggers: Sequence[Trigger]) -> tuple[Trigger, ...]:
    lists = (trigger.subject for trigger in triggers if trigger.kind is SignalKind.LIST_JOINED)
    return (
        Trigger(kind=SignalKind.OPTED_OUT, subject=Channel.EMAIL),
        *(Trigger(kind=SignalKind.LIST_OPTED_OUT, subject=subject) for subject in lists),
    )
