"""The drips of /v1/automations: one trigger, and emails and waits in a row."""

from collections.abc import Sequence

from sendara.addresses import Channel
from sendara.audience.signals import SignalKind
from sendara.automations.dialects.dialect import Dialect, Scene
from sendara.automations.dialects.offer import (
    BODIES,
    DAYS_AT_MOST,
    DURATION,
    FREE,
    REQUIRED,
    Form,
    Limit,
    Offer,
    free,
)
from sendara.automations.graph import (
    Action,
    Cue,
    Graph,
    Reentry,
    Rules,
    Send,
    Step,
    Wait,
    WhenStepRemoved,
    WhenStopped,
)
from sendara.clock import HOUR
from sendara.content.languages import Language
from sendara.content.template import one_line

API = "v1"
LANGUAGE = Language.PLACEHOLDERS
MOST_STEPS = 100
MOST_HOURS = 8760

_TRACKING = ("track_opens", "track_clicks")


def to_rules(sender: str | None, trigger: Cue) -> Rules:
    return Rules(
        sender=sender,
        triggers=(trigger,),
        exits=_exits([trigger]),
        when_stopped=WhenStopped.FREEZE,
        when_step_removed=WhenStepRemoved.COMPLETE,
        reentry=Reentry.NEVER,
    )


def in_a_row(actions: Sequence[Action], current: Sequence[Step] = ()) -> list[Step]:
    """Each takes the key that its position has, so that runs keep their positions."""
    keys = [step.key for step in current[: len(actions)]]
    for position in range(len(keys), len(actions)):
        key = str(position)
        while key in keys:  # the editor has moved that step up
            key += "_"
        keys.append(key)
    return [
        Step(key=key, action=action, next=after)
        for key, action, after in zip(keys, actions, [*keys[1:], None], strict=False)
    ]


class Drips(Dialect):
    api = API
    title = "Drip"
    address = "/v1/automations"
    offer = Offer(
        owner="a drip",
        steps={
            "email": Form(
                fields={"subject": REQUIRED} | free(*BODIES, "body_text", "utm", *_TRACKING),
                blank={"language": LANGUAGE, "body_markdown": ""} | dict.fromkeys(_TRACKING, True),
            ),
            "wait": Form(
                fields={DURATION: Limit(required=True, units=DAYS_AT_MOST, most=MOST_HOURS * HOUR)},
                blank={"days": 1},
            ),
        },
        triggers={
            "list_joined": Form(fields={"list_id": FREE}, is_single=True),
            "tag_added": Form(fields={"tag": FREE}, is_single=True),
            "form_signed": Form(fields={"form_id": FREE}, is_single=True),
        },
        settings={"name": FREE, "from_email": REQUIRED},
        most_steps=MOST_STEPS,
        needs_trigger=True,
        mixes_triggers=False,
    )
    # Its policy is for a row that is cut short, but the editor also takes steps out of the middle.
    hands_runs_on = True

    def shown(self, graph: Graph) -> Graph:
        return Graph(rules=graph.rules.model_copy(update={"exits": ()}), steps=graph.steps)

    def own_exits(self, triggers: Sequence[Cue]) -> tuple[Cue, ...]:
        return _exits(triggers)

    def stored_action(self, scene: Scene, action: Action) -> Action:
        if isinstance(action, Wait):
            return Wait(hours=action.fixed / HOUR)
        assert isinstance(action, Send)
        body = action.body.model_copy(update={"subject": one_line(action.body.subject)})
        tracking = {name: getattr(action, name) is not False for name in _TRACKING}
        return action.model_copy(update={"body": body, **tracking})

    def stored(self, scene: Scene, edited: Graph) -> Graph:
        rules = edited.rules
        return Graph(rules=to_rules(rules.sender, rules.triggers[0]), steps=edited.steps)


def _exits(triggers: Sequence[Cue]) -> tuple[Cue, ...]:
    lists = (cue.subject for cue in triggers if cue.kind is SignalKind.LIST_JOINED)
    return (
        Cue(kind=SignalKind.OPTED_OUT, subject=Channel.EMAIL),
        *(Cue(kind=SignalKind.LIST_OPTED_OUT, subject=subject) for subject in lists),
    )
