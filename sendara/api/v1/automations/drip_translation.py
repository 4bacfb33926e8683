"""Translates a drip's trigger and list of steps to and from the engine's graph."""

from typing import Annotated, Literal

from pydantic import Field

from sendara.api.v1.content import InlineContent, TrackingOptions
from sendara.api.v1.fields import Model, Request
from sendara.audience.events.signals import SignalKind
from sendara.automations.dialects.drips import LANGUAGE, MAX_WAIT_HOURS
from sendara.automations.evaluation import references
from sendara.automations.model.graph import Action, Send, Step, Trigger, Wait
from sendara.content.link_rewriting import Utm
from sendara.core.errors import invalid
from sendara.core.ids import Ids, Kind
from sendara.db import Tx
from sendara.web.fields import Text

TriggerType = Literal["list_added", "tag_added", "form_signup"]

# These triggers refer to a list or a form. Each has its signal, its id field and the kind of id.
_TRIGGERS_WITH_ID: dict[TriggerType, tuple[SignalKind, str, Kind]] = {
    "list_added": (SignalKind.LIST_JOINED, "list_id", Kind.LIST),
    "form_signup": (SignalKind.FORM_SIGNED, "form_id", Kind.FORM),
}


class TriggerConfig(Request):
    list_id: str | None = None
    tag: Text | None = None
    form_id: str | None = None


class StepRequest(InlineContent, TrackingOptions):
    type: Literal["wait", "email"]
    hours: Annotated[float, Field(strict=True, le=MAX_WAIT_HOURS)] | None = None


class DripWaitStep(Model):
    type: Literal["wait"] = "wait"
    hours: int | float


class DripEmailStep(Model):
    type: Literal["email"] = "email"
    subject: str
    body_html: str | None = Field(exclude_if=lambda body: body is None)
    body_text: str | None = Field(exclude_if=lambda body: body is None)
    track_opens: bool = Field(exclude_if=bool)
    track_clicks: bool = Field(exclude_if=bool)
    utm: Utm | None = Field(exclude_if=lambda tags: tags is None)


def to_trigger(ids: Ids, trigger_type: TriggerType, config: TriggerConfig) -> Trigger:
    if trigger_type == "tag_added":
        if not (tag := (config.tag or "").strip()):
            raise invalid("trigger_config.tag", "is required for tag_added")
        return Trigger(kind=SignalKind.TAG_ADDED, subject=tag)
    signal, field, kind = _TRIGGERS_WITH_ID[trigger_type]
    if not getattr(config, field):
        raise invalid(f"trigger_config.{field}", f"is required for {trigger_type}")
    # A malformed id becomes 0, which is refused like any other unknown id.
    return Trigger(kind=signal, subject=str(ids.decode(kind, getattr(config, field)) or 0))


def from_trigger(ids: Ids, trigger: Trigger) -> tuple[TriggerType, dict[str, str]]:
    for trigger_type, (signal, field, kind) in _TRIGGERS_WITH_ID.items():
        if trigger.kind is signal:
            return trigger_type, {field: ids.encode(kind, int(trigger.subject))}
    return "tag_added", {"tag": trigger.subject}


async def to_actions(steps: list[StepRequest]) -> list[Action]:
    return [await _action(step, f"steps[{position}].") for position, step in enumerate(steps)]


def from_step(step: Step) -> DripWaitStep | DripEmailStep:
    action = step.action
    if isinstance(action, Wait):
        hours = float(action.hours)
        return DripWaitStep(hours=int(hours) if hours.is_integer() else hours)
    assert isinstance(action, Send)
    return DripEmailStep(
        subject=action.body.subject,
        body_html=action.body.html,
        body_text=action.body.text,
        track_opens=bool(action.track_opens),
        track_clicks=bool(action.track_clicks),
        utm=action.utm,
    )


def check_trigger(tx: Tx, account_id: int, trigger: Trigger) -> None:
    for signal, field, kind in _TRIGGERS_WITH_ID.values():
        if trigger.kind is signal and not references.has_subject(tx, account_id, trigger):
            raise invalid(f"trigger_config.{field}", f"this account has no such {kind.noun}")


async def _action(step: StepRequest, path: str) -> Action:
    if step.type == "email":
        if step.hours:
            raise invalid(f"{path}hours", "does not delay an email; put a wait step before it")
        tracking = step.to_tracking(marketing=True)
        return Send(
            body=await step.to_body(LANGUAGE, path),
            track_opens=tracking.opens,
            track_clicks=tracking.clicks,
            utm=tracking.utm,
        )
    if step.hours is None or step.hours <= 0:
        raise invalid(f"{path}hours", f"must be above 0 and at most {MAX_WAIT_HOURS}")
    return Wait(hours=step.hours)
