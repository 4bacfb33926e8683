"""Parses a flow's document and finds all its field errors, except those that need the database."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from sendara.automations.flows import document
from sendara.automations.flows.document import AnyStep, CallStep, EmailStep, Head, SmsStep
from sendara.automations.model import conditions, graph_checks
from sendara.automations.model.conditions import Condition, MessageTest
from sendara.automations.model.graph import MAX_STEPS, MAX_TRIGGERS, Pass, Rules, Step, Trigger
from sendara.content.authoring import markup
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.links import UNSUBSCRIBE_URL
from sendara.core.errors import FieldError, SendaraError
from sendara.core.ids import Ids
from sendara.formats import validation

M = TypeVar("M", bound=BaseModel)

_LISTS = ("triggers", "exits", "steps")
# These fields of a reply are ignored, so that a flow that was fetched can be sent back as it is.
_READ_ONLY = (
    "id",
    "api",
    "status",
    "test_mode",
    "live_runs",
    "held",
    "hold_reason",
    "blocked",
    "created_at",
    "updated_at",
)
_TEMPLATES = ("subject", "preheader", "body_html", "body_markdown", "body_mjml", "body_text")
_TEXT_TEMPLATES = ("title", "text", "stop_text", "link_text", "body")


@dataclass
class Reading:
    """The result of parsing a flow's document: its name, rules, steps and field errors.

    A part that could not be read is replaced by a placeholder, so that the rest can still be
    checked.
    """

    name: str = ""
    rules: Rules = field(default_factory=Rules)
    steps: list[Step] = field(default_factory=list)
    # The triggers and the exits, each with its path in the document.
    triggers: list[tuple[str, Trigger]] = field(default_factory=list)
    field_errors: list[FieldError] = field(default_factory=list)


async def read(data: Any, ids: Ids, check_url: Callable[[str], str]) -> Reading:
    reader = _Reader(ids, check_url)
    if isinstance(data, dict):
        await reader.read({name: value for name, value in data.items() if name not in _READ_ONLY})
    else:
        reader.add_error("body", "must be an object")
    return reader.reading


class _Reader:
    def __init__(self, ids: Ids, check_url: Callable[[str], str]) -> None:
        self.reading = Reading()
        self._ids = ids
        self._check_url = check_url

    def add_error(self, path: str, problem: str) -> None:
        self.reading.field_errors.append(FieldError(path, problem))

    async def read(self, data: dict[str, Any]) -> None:
        reading = self.reading
        head = self._head({name: value for name, value in data.items() if name not in _LISTS})
        self._refuse_message_tests(head.audience, "audience")
        reading.name = head.name
        reading.rules = document.to_rules(
            head, self._triggers(data, "triggers"), self._triggers(data, "exits")
        )
        for path, value in self._items(data, "steps", MAX_STEPS):
            given = self._typed(document.STEPS, value, path)
            reading.steps.append(
                await self._step(given, path) if given else _placeholder_step(value, path)
            )
        if data.get("steps") in (None, []):
            self.add_error("steps", "must have at least one step")
        reading.field_errors += graph_checks.field_errors(reading.steps)

    def _head(self, data: dict[str, Any]) -> Head:
        found: list[FieldError] = []
        head = validation.read(Head, data, "", found)
        self.reading.field_errors += found
        invalid = {error.path.replace("[", ".").partition(".")[0] for error in found}
        valid = {name: data[name] for name in data.keys() & Head.model_fields.keys() - invalid}
        return head or Head.model_validate({"name": "?"} | valid)

    def _items(self, data: dict[str, Any], name: str, limit: int) -> list[tuple[str, Any]]:
        items = data.get(name) or []
        if not isinstance(items, list) or len(items) > limit:
            self.add_error(name, f"must be an array of at most {limit} items")
            return []
        return [(f"{name}[{position}]", value) for position, value in enumerate(items)]

    def _typed(self, models: Mapping[str, type[M]], data: Any, path: str) -> M | None:
        if not isinstance(data, dict):
            self.add_error(path, "must be an object")
        elif not isinstance(data.get("type"), str) or data["type"] not in models:
            self.add_error(f"{path}.type", f"must be one of {', '.join(models)}")
        else:
            return validation.read(models[data["type"]], data, path, self.reading.field_errors)
        return None

    def _triggers(self, data: dict[str, Any], name: str) -> list[Trigger]:
        triggers: list[Trigger] = []
        for path, value in self._items(data, name, MAX_TRIGGERS):
            if given := self._typed(document.TRIGGERS, value, path):
                trigger = document.to_trigger(self._ids, given)
                self._check_trigger(trigger, triggers, path)
                triggers.append(trigger)
                self.reading.triggers.append((path, trigger))
        return triggers

    def _check_trigger(self, trigger: Trigger, earlier: list[Trigger], path: str) -> None:
        self._refuse_message_tests(trigger.filter, f"{path}.filter")
        if trigger.filter and trigger.kind not in ("event", "segment_entered"):
            self.add_error(f"{path}.filter", "is only for event and segment_entered")
        if path.startswith("exits") and trigger.kind in document.NO_EXITS:
            self.add_error(f"{path}.type", f"{trigger.kind} can only be a trigger")
        if trigger.kind == "birthday" and any(other.kind == "birthday" for other in earlier):
            self.add_error(f"{path}.type", "a flow can have one birthday trigger")

    def _refuse_message_tests(self, condition: Condition | None, path: str) -> None:
        for where, test in conditions.tests_in(condition, path) if condition else ():
            if isinstance(test, MessageTest):
                self.add_error(where, "asks about the run's messages, and here there is no run yet")

    async def _step(self, given: AnyStep, path: str) -> Step:
        names = [*_TEMPLATES, *_TEXT_TEMPLATES, *(["url"] if given.type == "push" else [])]
        for name in names:
            if source := getattr(given, name, None):
                with self._recording_errors(f"{path}.{name}"):
                    languages.parse(_language_of(given, name), source)
        if isinstance(given, EmailStep):
            return document.to_step(given, await self._html(given, path))
        if isinstance(given, CallStep):
            with self._recording_errors(f"{path}.url"):
                self._check_url(given.url or "")
        if isinstance(given, SmsStep) and given.adds_link_text:
            with self._recording_errors(f"{path}.link_text"):
                if UNSUBSCRIBE_URL not in languages.names_in(given.language, given.link_text):
                    raise ValueError(f"must show {UNSUBSCRIBE_URL}, in the step's language")
        return document.to_step(given)

    async def _html(self, email: EmailStep, path: str) -> str | None:
        bodies = list(filter(None, (email.body_html, email.body_markdown, email.body_mjml)))
        if len(bodies) > 1:
            self.add_error(f"{path}.body_html", "give only one of it, body_markdown and body_mjml")
        elif not bodies and not email.body_text:
            self.add_error(f"{path}.body_html", "is required, unless there is another body")
        elif email.source and email.language is Language.LIQUID_BRACKETS:
            self.add_error(
                f"{path}.language", "liquid_brackets goes only with body_html and body_text"
            )
        elif email.source:
            where = f"{path}.body_{email.source[0]}"
            with self._recording_errors(where):
                return await markup.to_html(*email.source, field=where)
        return None

    @contextmanager
    def _recording_errors(self, path: str) -> Iterator[None]:
        try:
            yield
        except (SendaraError, ValueError) as error:
            self.add_error(path, str(error).removeprefix(f"{path}: "))


def _language_of(step: AnyStep, name: str) -> Language:
    """Returns the template language of the named field of a step."""
    if isinstance(step, EmailStep) and name in ("subject", "preheader"):
        return step.subject_language or step.language
    return getattr(step, "language", Language.LIQUID)


def _placeholder_step(data: Any, path: str) -> Step:
    given = data if isinstance(data, dict) else {}
    links = {
        name: given[name]
        for name in ("key", "next", "otherwise")
        if isinstance(given.get(name), str)
    }
    return Step.model_validate(
        {"key": path, "action": Pass(), "notes": {graph_checks.UNREAD: True}} | links
    )
