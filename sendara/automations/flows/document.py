"""Defines a flow's JSON document, and translates it to and from a graph."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, StringConstraints
from pydantic_core import to_jsonable_python

from sendara.audience.events.signals import SignalKind
from sendara.automations.evaluation.references import SUBJECT_KINDS
from sendara.automations.model import graph
from sendara.automations.model.conditions import Condition
from sendara.automations.model.graph import (
    MAX_STEPS,
    MAX_TRIGGERS,
    Mailbox,
    Part,
    Policies,
    Rules,
    Step,
    Text,
    Trigger,
    Word,
)
from sendara.content.authoring.markup import Markup
from sendara.content.languages.languages import Language
from sendara.content.store.contents import Body
from sendara.core.ids import Ids

Key = Annotated[str, StringConstraints(pattern=r"^[A-Za-z0-9_.-]{1,64}$")]
_BodyText = Annotated[str, StringConstraints(max_length=2_000_000)]
_MarkupText = Annotated[str, StringConstraints(max_length=200_000)]


class TagTrigger(Part, frozen=True):
    type: Literal["tag_added", "tag_removed"]
    tag: Word


class ListTrigger(Part, frozen=True):
    type: Literal["list_joined", "list_opted_out", "segment_entered", "in_segment"]
    list_id: str
    filter: Condition | None = None


class FormTrigger(Part, frozen=True):
    type: Literal["form_signed"]
    form_id: str


class OptOutTrigger(Part, frozen=True):
    type: Literal["opted_out"]
    channel: Literal["email", "sms"] = "email"


class DeactivationTrigger(Part, frozen=True):
    type: Literal["deactivated"]


class EventTrigger(Part, frozen=True):
    type: Literal["event"]
    name: Word
    origin: Word | None = None
    filter: Condition | None = None


class BirthdayTrigger(Part, frozen=True):
    type: Literal["birthday"]
    offset_hours: Annotated[int, Field(ge=-8760, le=8760, strict=True)] = 0


class Placed(Part, frozen=True):
    key: Key
    label: Text = ""
    next: Key | None = None


class Forked(Placed, frozen=True):
    otherwise: Key | None = None


class EmailStep(graph.EmailOptions, Placed, frozen=True):
    language: Language = Language.LIQUID
    subject: Annotated[str, StringConstraints(min_length=1, max_length=2000)]
    body_html: _BodyText | None = None
    body_markdown: _MarkupText | None = None
    body_mjml: _MarkupText | None = None
    body_text: _BodyText | None = None
    defaults: dict[str, Any] = {}

    @property
    def source(self) -> tuple[Markup, str] | None:
        given = {Markup.MARKDOWN: self.body_markdown, Markup.MJML: self.body_mjml}
        return next(((markup, text) for markup, text in given.items() if text), None)


class PassStep(graph.Pass, Placed, frozen=True): ...


class WaitStep(graph.Wait, Placed, frozen=True): ...


class SmsStep(graph.Sms, Placed, frozen=True): ...


class PushStep(graph.Push, Placed, frozen=True): ...


class BranchStep(graph.Branch, Forked, frozen=True): ...


class SplitStep(graph.Split, Forked, frozen=True): ...


class TagStep(graph.Tagging, Placed, frozen=True): ...


class CallStep(graph.WebhookStep, Placed, frozen=True): ...


class MoveStep(graph.Move, Placed, frozen=True): ...


class DeactivateStep(graph.Deactivate, Placed, frozen=True): ...


AnyTrigger = (
    TagTrigger
    | ListTrigger
    | FormTrigger
    | OptOutTrigger
    | DeactivationTrigger
    | EventTrigger
    | BirthdayTrigger
)
AnyStep = (
    EmailStep | WaitStep | BranchStep | SplitStep | TagStep | CallStep | MoveStep
    | SmsStep | PushStep | DeactivateStep | PassStep
)  # fmt: skip
_Triggers = Annotated[
    list[Annotated[AnyTrigger, Field(discriminator="type")]], Field(max_length=MAX_TRIGGERS)
]


class Head(Policies, frozen=True):
    name: Word
    from_email: Mailbox | None = None


class FlowDocument(Head, frozen=True):
    triggers: _Triggers = []
    exits: _Triggers = []
    steps: Annotated[
        list[Annotated[AnyStep, Field(discriminator="type")]], Field(max_length=MAX_STEPS)
    ]


def _by_type(union: Any) -> dict[str, Any]:
    return {
        name: model
        for model in union.__args__
        for name in model.model_fields["type"].annotation.__args__
    }


TRIGGERS: dict[str, type[AnyTrigger]] = _by_type(AnyTrigger)
STEPS: dict[str, type[AnyStep]] = _by_type(AnyStep)
NO_EXITS = ("in_segment", "birthday")
# The field in which each kind of trigger has its subject.
SUBJECTS = {
    TagTrigger: "tag",
    ListTrigger: "list_id",
    FormTrigger: "form_id",
    OptOutTrigger: "channel",
    EventTrigger: "name",
}


def defaults_of(model: type[BaseModel]) -> dict[str, Any]:
    """Returns the default of each of a model's fields as JSON, with None for a required field."""
    return {
        name: None if field.is_required() else to_jsonable_python(field.default)
        for name, field in model.model_fields.items()
    }


def defaults() -> dict[str, Any]:
    """Returns the field defaults of a flow's settings, and of each type of step and trigger."""
    return {name: defaults_of(model) for name, model in {"head": Head, **STEPS, **TRIGGERS}.items()}


def to_trigger(ids: Ids, given: AnyTrigger) -> Trigger:
    kind, subject = SignalKind(given.type), getattr(given, SUBJECTS.get(type(given), ""), "")
    if kind in SUBJECT_KINDS:
        subject = str(ids.decode(SUBJECT_KINDS[kind], subject) or 0)
    return Trigger(kind=kind, subject=subject, **_shared(given, Trigger))


def to_step(given: AnyStep, html: str | None = None) -> Step:
    """Converts a document's step to a graph's. `html` is an email's compiled Markdown or MJML."""
    if isinstance(given, EmailStep):
        texts = {"subject": given.subject, "html": html or given.body_html, "text": given.body_text}
        body = Body(language=given.language, defaults=given.defaults, **texts)
        action = graph.Send(body=body, source=given.source, **_shared(given, graph.EmailOptions))
    else:
        kind = type(given).__bases__[0]
        action = kind(**_shared(given, kind))
    return Step(action=action, **_shared(given, Forked))


def to_rules(head: Head, triggers: list[Trigger], exits: list[Trigger]) -> Rules:
    own = {"triggers": triggers, "exits": exits}
    return Rules(sender=head.from_email, **own, **_shared(head, Policies))


def from_graph(ids: Ids, name: str, rules: Rules, steps: list[Step]) -> FlowDocument:
    return FlowDocument.model_construct(
        name=name,
        from_email=rules.sender,
        triggers=[_from_trigger(ids, trigger) for trigger in rules.triggers],
        exits=[_from_trigger(ids, trigger) for trigger in rules.exits],
        steps=list(map(_from_step, steps)),
        **_shared(rules, Policies),
    )


def to_file(document: FlowDocument) -> dict[str, Any]:
    """Returns a flow as JSON data for a file, without defaults and with its keys in reading order.

    A diff of two such files then shows only intended changes.
    """

    def lean(part: BaseModel, *first: str) -> dict[str, Any]:
        fields = part.model_dump(mode="json", exclude_defaults=True)
        last = {name: fields.pop(name) for name in ("next", "otherwise") if name in fields}
        return {name: getattr(part, name) for name in first} | fields | last

    head = lean(document, "name")
    lists = {
        "triggers": [lean(trigger, "type") for trigger in document.triggers],
        "exits": [lean(trigger, "type") for trigger in document.exits],
        "steps": [lean(step, "key", "type") for step in document.steps],
    }
    return {name: value for name, value in head.items() if name not in lists} | lists


def _from_trigger(ids: Ids, trigger: Trigger) -> AnyTrigger:
    model, subject = TRIGGERS[trigger.kind], trigger.subject
    if trigger.kind in SUBJECT_KINDS:
        subject = ids.encode(SUBJECT_KINDS[trigger.kind], int(subject))
    named: dict[str, Any] = {SUBJECTS[model]: subject} if model in SUBJECTS else {}
    named["type"] = trigger.kind.value
    return model.model_construct(**named, **_shared(trigger, model))


def _from_step(step: Step) -> AnyStep:
    action, model = step.action, STEPS[step.action.type]
    fields = _shared(action, model) | _shared(step, model)
    if isinstance(action, graph.Send):
        markup, source = action.source or ("html", action.body.html)
        fields |= _shared(action.body, model)
        fields |= {f"body_{markup}": source, "body_text": action.body.text}
    return model.model_construct(**fields)


def _shared(given: BaseModel, model: type[BaseModel]) -> dict[str, Any]:
    """Returns the values of those fields of `given` that `model` also has."""
    return {name: value for name, value in given if name in model.model_fields}
