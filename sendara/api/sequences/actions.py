"""Translates a step's flat fields to and from the engine's actions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, get_args

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints

from sendara.api.sequences.errors import BLANK, INVALID, NOT_LISTED
from sendara.api.sequences.fields import Number, Tags
from sendara.api.v1.fields import Model, empty_as_object
from sendara.audience.contacts import tags
from sendara.automations.dialects.sequences import (
    DEFAULT_BODY,
    MAX_DELAY_SECONDS,
    WHEN_UNMAILABLE,
    name_of,
)
from sendara.automations.model import graph
from sendara.automations.model.conditions import MessageTest
from sendara.automations.model.graph import Action, Footer
from sendara.automations.model.timing import Duration, check_time_of_day
from sendara.automations.store import records
from sendara.automations.store.records import Automation
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.languages.template import TemplateError
from sendara.content.store.contents import Body
from sendara.core.clock import check_timezone
from sendara.core.ids import Kind
from sendara.db import Tx
from sendara.web.fields import BodyText
from sendara.webhooks.step_requests import Header, HeaderName, HeaderValue, Method

_MAX_TAGS = 100
_SETTINGS = {
    f"{which}_email_{was}": MessageTest(email=which, was=was)
    for which in ("any", "previous")
    for was in ("opened", "clicked")
}
_Line = Annotated[str, StringConstraints(max_length=2000)]
_Headers = Annotated[
    dict[HeaderName, HeaderValue], Field(max_length=50), BeforeValidator(empty_as_object)
]


def _at_most_a_year(seconds: int | None) -> int | None:
    if (seconds or 0) > MAX_DELAY_SECONDS:
        raise ValueError(INVALID)
    return seconds


class ActionFields(Model):
    """The fields of all types of step.

    A field is null where it does not apply to the step's type.
    """

    subject: _Line | None = None
    preheader: _Line | None = None
    body: BodyText | None = None
    html_body: bool | None = None
    html_body_add_footer: bool | None = None
    delay: Annotated[Number, AfterValidator(_at_most_a_year)] = None
    delay_until_time: Annotated[str, AfterValidator(check_time_of_day)] | None = None
    delay_until_timezone: Annotated[str, AfterValidator(check_timezone)] | None = None
    condition_setting: str | None = None
    target_sequence_id: Number = None
    tags: Tags = []
    http_url: _Line | None = None
    http_method: Annotated[str, AfterValidator(str.upper)] | None = None
    http_headers: _Headers | None = None
    http_body: Annotated[str, StringConstraints(max_length=65_536)] | None = None


@dataclass
class Builder:
    """Builds one action from a request's fields, and collects the errors in those fields."""

    tx: Tx
    sequence: Automation
    fields: ActionFields
    problems: dict[str, str]  # by field; at first, the errors from parsing the request
    check_url: Callable[[str], str]

    def build(self, name: str) -> Action:
        """Builds the named type of action.

        The result is valid only if `problems` is empty afterwards.
        """
        unread, self.problems = self.problems, {}
        make, own_fields = _BUILDERS[name]
        action = make(self)
        self.problems |= {field: text for field, text in unread.items() if field in own_fields}
        return action

    def send_email(self) -> Action:
        fields = self.fields
        for name in ("subject", "body"):
            if not (getattr(fields, name) or "").strip():
                self.problems[name] = BLANK
        self._check_liquid("subject", "preheader", "body")
        return graph.Send(
            body=Body(language=Language.LIQUID, subject=fields.subject or "", html=fields.body),
            preheader=fields.preheader or "",
            is_fragment=not fields.html_body,
            footer=Footer.NEVER if fields.html_body_add_footer is False else Footer.ALWAYS,
            when_unmailable=WHEN_UNMAILABLE,
        )

    def delay(self) -> Action:
        self._require("delay", BLANK)
        return graph.Wait(seconds=self.fields.delay or 0)

    def delay_until_time(self) -> Action:
        self._require("delay_until_time", INVALID)
        self._require("delay_until_timezone", INVALID)
        fields = self.fields
        return graph.Wait(until=fields.delay_until_time, timezone=fields.delay_until_timezone)

    def condition(self) -> Action:
        test = _SETTINGS.get(self.fields.condition_setting or "")
        if test is None:
            self.problems["condition_setting"] = NOT_LISTED
            return graph.Pass()
        delay = self.fields.delay
        return graph.Branch(condition=test, after=Duration(seconds=delay) if delay else None)

    def move_to_sequence(self) -> Action:
        target = _sequence(self.tx, self.sequence, self.fields.target_sequence_id)
        if target is None or target.id == self.sequence.id:
            self.problems["target_sequence"] = "must exist" if target is None else INVALID
            return graph.Pass()
        return graph.Move(flow_id=self.tx.keyring.ids.encode(Kind.AUTOMATION, target.id))

    def tagging(self, kind: Any) -> Action:
        names = tags.tidied(self.fields.tags or ())
        if not 0 < len(names) <= _MAX_TAGS:
            self.problems["taggify_list"] = INVALID if names else BLANK
            return graph.Pass()
        return graph.Tagging(type=kind, tags=names)

    def make_http_request(self) -> Action:
        fields, method = self.fields, self.fields.http_method or "POST"
        self._check_liquid("http_body")
        try:
            url = self.check_url(fields.http_url) if fields.http_url else None
        except ValueError as error:
            url, self.problems["http_url"] = None, f"{INVALID}: it {error}"
        if method not in get_args(Method):
            self.problems["http_method"] = NOT_LISTED
            return graph.Pass()
        headers = [
            Header(name=name, value=value) for name, value in (fields.http_headers or {}).items()
        ]
        body = fields.http_body or DEFAULT_BODY
        return graph.WebhookStep.model_validate(
            {"url": url, "method": method, "headers": headers, "body": body}
        )

    def _require(self, name: str, problem: str) -> None:
        if getattr(self.fields, name) is None:
            self.problems[name] = problem

    def _check_liquid(self, *names: str) -> None:
        for name in names:
            try:
                languages.parse(Language.LIQUID, getattr(self.fields, name) or "")
            except TemplateError:
                self.problems[name] = "contains invalid Liquid"


_BUILDERS: dict[str, tuple[Callable[[Builder], Action], tuple[str, ...]]] = {
    "send_email": (
        Builder.send_email,
        ("subject", "preheader", "body", "html_body", "html_body_add_footer"),
    ),
    "delay": (Builder.delay, ("delay",)),
    "delay_until_time": (Builder.delay_until_time, ("delay_until_time", "delay_until_timezone")),
    "condition": (Builder.condition, ("delay",)),
    "move_to_sequence": (Builder.move_to_sequence, ()),
    "add_tag_to_subscriber": (lambda builder: builder.tagging("add_tags"), ("taggify_list",)),
    "remove_tag_from_subscriber": (
        lambda builder: builder.tagging("remove_tags"),
        ("taggify_list",),
    ),
    "deactivate_subscriber": (lambda _: graph.Deactivate(), ()),
    "make_http_request": (
        Builder.make_http_request,
        ("http_url", "http_method", "http_headers", "http_body"),
    ),
}
NAMES = tuple(_BUILDERS)


def read_back(tx: Tx, sequence: Automation, action: Action) -> tuple[str, dict[str, Any]]:
    """Returns an action's name in the API, and the fields that apply to its type.

    The name is empty for a marker, which is the Yes or No step below a condition.
    """
    return name_of(action), _fields_of(tx, sequence, action)


def _fields_of(tx: Tx, sequence: Automation, action: Action) -> dict[str, Any]:
    match action:
        case graph.Send():
            return {
                "subject": action.body.subject,
                "preheader": action.preheader or None,
                "body": action.body.html,
                "html_body": not action.is_fragment,
                "html_body_add_footer": action.footer is Footer.ALWAYS,
            }
        case graph.Wait(until=None):
            return {"delay": round(action.seconds)}
        case graph.Wait():
            return {"delay_until_time": action.until, "delay_until_timezone": action.timezone}
        case graph.Branch():
            setting = next(name for name, test in _SETTINGS.items() if test == action.condition)
            delay = round(action.after.seconds) if action.after else 0
            return {"condition_setting": setting, "delay": delay}
        case graph.Move():
            target = records.referred_to(tx, sequence.account_id, action.flow_id)
            return {"target_sequence_id": target and target.id}
        case graph.Tagging():
            return {"tags": list(action.tags)}
        case graph.WebhookStep():
            return {
                "http_url": action.url,
                "http_method": action.method,
                "http_headers": {header.name: header.value for header in action.headers},
                "http_body": None if action.body == DEFAULT_BODY else action.body,
            }
    return {}


def _sequence(tx: Tx, own: Automation, number: int | None) -> Automation | None:
    found = records.by_ids(tx, [number or 0]).get(number or 0)
    is_alike = found and (found.account_id, found.api) == (own.account_id, own.api)
    return found if is_alike else None
