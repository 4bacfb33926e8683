"""Reads a flow's document and finds all of its faults, apart from those that need the database."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

from pydantic import BaseModel

from sendara.automations.flows import document
from sendara.automations.flows.document import AnyStep, CallStep, EmailStep, Head, SmsStep
from sendara.automations.model import conditions, graph_checks
from sendara.automations.model.conditions import Condition, MessageTest
from sendara.automations.model.graph import MAX_CUES, MAX_STEPS, Pass, Rules, Step, Trigger
from sendara.content.authoring import markup
from sendara.content.languages import languages
from sendara.content.languages.languages import Language
from sendara.content.links import UNSUBSCRIBE_URL
from sendara.core.errors import FieldError, SendaraError
from sendara.core.ids import Ids
from sendara.formats import validation

M = TypeVar("M", bound=BaseModel)

_LISTS = ("triggers", "exits", "steps")
# A flow that was read can be sent back as it is.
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
    """A part that could not be read has a stand-in, so that the rest can still be checked."""

    name: str = ""
    rules: Rules = field(default_factory=Rules)
    steps: list[Step] = field(default_factory=list)
    cues: list[tuple[str, Trigger]] = field(
        default_factory=list
    )  # with the paths of their subjects
    faults: list[FieldError] = field(default_factory=list)


async def read(data: Any, ids: Ids, check_url: Callable[[str], str]) -> Reading:
    reader = _Reader(ids, check_url)
    if isinstance(data, dict):
        await reader.read({name: one for name, one in data.items() if name not in _READ_ONLY})
    else:
        reader.fault("body", "must be an object")
    return reader.reading


class _Reader:
    def __init__(self, ids: Ids, check_url: Callable[[str], str]) -> None:
        self.reading = Reading()
        self._ids = ids
        self._check_url = check_url

    def fault(self, path: str, problem: str) -> None:
        self.reading.faults.append(FieldError(path, problem))

    async def read(self, data: dict[str, Any]) -> None:
        reading = self.reading
        head = self._head({name: one for name, one in data.items() if name not in _LISTS})
        self._needs_no_run(head.audience, "audience")
        reading.name = head.name
        reading.rules = document.to_rules(
            head, self._cues(data, "triggers"), self._cues(data, "exits")
        )
        for path, one in self._items(data, "steps", MAX_STEPS):
            given = self._typed(document.STEPS, one, path)
            reading.steps.append(await self._step(given, path) if given else _stand_in(one, path))
        if data.get("steps") in (None, []):
            self.fault("steps", "must have at least one step")
        reading.faults += graph_checks.faults(reading.steps)

    def _head(self, data: dict[str, Any]) -> Head:
        found: list[FieldError] = []
        head = validation.read(Head, data, "", found)
        self.reading.faults += found
        faulty = {fault.path.replace("[", ".").partition(".")[0] for fault in found}
        sound = {name: data[name] for name in data.keys() & Head.model_fields.keys() - faulty}
        return head or Head.model_validate({"name": "?"} | sound)

    def _items(self, data: dict[str, Any], name: str, most: int) -> list[tuple[str, Any]]:
        items = data.get(name) or []
        if not isinstance(items, list) or len(items) > most:
            self.fault(name, f"must be an array of at most {most} items")
            return []
        return [(f"{name}[{position}]", one) for position, one in enumerate(items)]

    def _typed(self, models: Mapping[str, type[M]], data: Any, path: str) -> M | None:
        if not isinstance(data, dict):
            self.fault(path, "must be an object")
        elif not isinstance(data.get("type"), str) or data["type"] not in models:
            self.fault(f"{path}.type", f"must be one of {', '.join(models)}")
        else:
            return validation.read(models[data["type"]], data, path, self.reading.faults)
        return None

    def _cues(self, data: dict[str, Any], name: str) -> list[Trigger]:
        cues: list[Trigger] = []
        for path, one in self._items(data, name, MAX_CUES):
            if given := self._typed(document.CUES, one, path):
                cue = document.to_cue(self._ids, given)
                self._check_cue(cue, cues, path)
                cues.append(cue)
                self.reading.cues.append((path, cue))
        return cues

    def _check_cue(self, cue: Trigger, earlier: list[Trigger], path: str) -> None:
        self._needs_no_run(cue.filter, f"{path}.filter")
        if cue.filter and cue.kind not in ("event", "segment_entered"):
            self.fault(f"{path}.filter", "is only for event and segment_entered")
        if path.startswith("exits") and cue.kind in document.NO_EXITS:
            self.fault(f"{path}.type", f"{cue.kind} can only be a trigger")
        if cue.kind == "birthday" and any(one.kind == "birthday" for one in earlier):
            self.fault(f"{path}.type", "a flow can have one birthday trigger")

    def _needs_no_run(self, condition: Condition | None, path: str) -> None:
        for where, test in conditions.tests_in(condition, path) if condition else ():
            if isinstance(test, MessageTest):
                self.fault(where, "asks about the run's messages, and here there is no run yet")

    async def _step(self, given: AnyStep, path: str) -> Step:
        names = [*_TEMPLATES, *_TEXT_TEMPLATES, *(["url"] if given.type == "push" else [])]
        for name in names:
            if source := getattr(given, name, None):
                with self._noting(f"{path}.{name}"):
                    languages.parse(_language_of(given, name), source)
        if isinstance(given, EmailStep):
            return document.to_step(given, await self._html(given, path))
        if isinstance(given, CallStep):
            with self._noting(f"{path}.url"):
                self._check_url(given.url or "")
        if isinstance(given, SmsStep) and given.adds_link_text:
            with self._noting(f"{path}.link_text"):
                if UNSUBSCRIBE_URL not in languages.names_in(given.language, given.link_text):
                    raise ValueError(f"must show {UNSUBSCRIBE_URL}, in the step's language")
        return document.to_step(given)

    async def _html(self, email: EmailStep, path: str) -> str | None:
        bodies = list(filter(None, (email.body_html, email.body_markdown, email.body_mjml)))
        if len(bodies) > 1:
            self.fault(f"{path}.body_html", "give only one of it, body_markdown and body_mjml")
        elif not bodies and not email.body_text:
            self.fault(f"{path}.body_html", "is required, unless there is another body")
        elif email.source and email.language is Language.LIQUID_BRACKETS:
            self.fault(f"{path}.language", "liquid_brackets goes only with body_html and body_text")
        elif email.source:
            where = f"{path}.body_{email.source[0]}"
            with self._noting(where):
                return await markup.to_html(*email.source, field=where)
        return None

    @contextmanager
    def _noting(self, path: str) -> Iterator[None]:
        try:
            yield
        except (SendaraError, ValueError) as error:
            self.fault(path, str(error).removeprefix(f"{path}: "))


def _language_of(step: AnyStep, name: str) -> Language:
    """That of one of its fields."""
    if isinstance(step, EmailStep) and name in ("subject", "preheader"):
        return step.subject_language or step.language
    return getattr(step, "language", Language.LIQUID)


def _stand_in(data: Any, path: str) -> Step:
    given = data if isinstance(data, dict) else {}
    links = {
        name: given[name]
        for name in ("key", "next", "otherwise")
        if isinstance(given.get(name), str)
    }
    return Step.model_validate(
        {"key": path, "action": Pass(), "notes": {graph_checks.UNREAD: True}} | links
    )
