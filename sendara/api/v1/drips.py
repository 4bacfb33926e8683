"""Translates this API's automations, a trigger and a row of steps, to and from a graph."""

from typing import Annotated, Literal

from pydantic import Field

from sendara.addresses import Channel
from sendara.api.v1.fields import InlineContent, Model, Request, Text
from sendara.audience.signals import SignalKind
from sendara.automations.graph import Action, Cue, Reentry, Rules, Send, Step, Wait, WhenStopped
from sendara.content.languages import Language
from sendara.errors import invalid
from sendara.ids import Ids, Kind

TriggerType = Literal["list_added", "tag_added"]

_HOUR_SECONDS = 3600


class TriggerConfig(Request):
    list_id: str | None = None
    tag: Text | None = None


class StepRequest(InlineContent):
    type: Literal["wait", "email"]
    hours: Annotated[float, Field(strict=True, le=8760)] | None = None


class WaitStep(Model):
    type: Literal["wait"] = "wait"
    hours: int | float


class EmailStep(Model):
    type: Literal["email"] = "email"
    subject: str
    body_html: str | None = Field(exclude_if=lambda body: body is None)
    body_text: str | None = Field(exclude_if=lambda body: body is None)


def to_rules(sender: str, trigger: Cue) -> Rules:
    return Rules(
        sender=sender,
        triggers=(trigger,),
        exits=(Cue(kind=SignalKind.OPTED_OUT, subject=Channel.EMAIL),),
        when_stopped=WhenStopped.FREEZE,
        reentry=Reentry.NEVER,
    )


def to_trigger(ids: Ids, trigger_type: TriggerType, config: TriggerConfig) -> Cue:
    if trigger_type == "tag_added":
        if not (tag := (config.tag or "").strip()):
            raise invalid("trigger_config.tag", "is required for tag_added")
        return Cue(kind=SignalKind.TAG_ADDED, subject=tag)
    if not config.list_id:
        raise invalid("trigger_config.list_id", "is required for list_added")
    # An id that we never made becomes 0, which the engine refuses like any other unknown list.
    return Cue(kind=SignalKind.LIST_JOINED, subject=str(ids.decode(Kind.LIST, config.list_id) or 0))


def from_trigger(ids: Ids, trigger: Cue) -> tuple[TriggerType, dict[str, str]]:
    if trigger.kind is SignalKind.TAG_ADDED:
        return "tag_added", {"tag": trigger.subject}
    return "list_added", {"list_id": ids.encode(Kind.LIST, int(trigger.subject))}


def to_steps(steps: list[StepRequest]) -> tuple[Step, ...]:
    """A step's key is its position, so that runs keep their position through an edit."""
    return tuple(
        Step(
            key=str(position),
            action=_action(step, f"steps[{position}]."),
            next=str(position + 1) if position + 1 < len(steps) else None,
        )
        for position, step in enumerate(steps)
    )


def from_step(step: Step) -> WaitStep | EmailStep:
    if isinstance(step.action, Wait):
        hours = float(f"{step.action.seconds / _HOUR_SECONDS:.15g}")
        return WaitStep(hours=int(hours) if hours.is_integer() else hours)
    body = step.action.body
    return EmailStep(subject=body.subject, body_html=body.html, body_text=body.text)


def _action(step: StepRequest, path: str) -> Action:
    if step.type == "email":
        return Send(body=step.to_body(Language.PLACEHOLDERS, path))
    if step.hours is None or step.hours <= 0:
        raise invalid(f"{path}hours", "must be above 0 and at most 8760")
    return Wait(seconds=step.hours * _HOUR_SECONDS)
