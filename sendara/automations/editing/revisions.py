"""Checks a document from the editor against what its API can express, and stores it.

What an edit leaves alone stays exactly as it is stored, even if it would be refused as new.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import BaseModel, Field

from sendara.accounts.caller import Caller
from sendara.automations import automations, edit_impact
from sendara.automations.automations import Edit
from sendara.automations.dialects import checks
from sendara.automations.dialects.capabilities import BODIES, Form
from sendara.automations.dialects.dialect import EditContext
from sendara.automations.edit_impact import Impact
from sendara.automations.editing.editor_state import EditorState
from sendara.automations.flows import document, reading, saving
from sendara.automations.flows.document import Head, Key
from sendara.automations.flows.reading import Reading
from sendara.automations.live_edits.rerouting import Choices, Fate
from sendara.automations.model import graph_checks, outline
from sendara.automations.model.graph import MAX_STEPS, MAX_TRIGGERS, Graph, Move, Send, Step
from sendara.automations.model.outline import Node
from sendara.automations.preflight import NEEDS_CONTENT
from sendara.automations.store import records
from sendara.automations.store.records import AutomationScope
from sendara.core.errors import Code, FieldError, InvalidFieldsError, SendaraError
from sendara.core.ids import Ids
from sendara.db import Tx

_PART = re.compile(r"\w+(\[\d+\])?")


class _Typed(BaseModel, extra="allow"):
    type: str


class _Linked(_Typed):
    key: Key
    next: Key | None = None
    otherwise: Key | None = None


class Edited(BaseModel, extra="allow"):
    """The parts of an edited document that are needed to draw it. `read` validates the rest."""

    triggers: Annotated[list[_Typed], Field(max_length=MAX_TRIGGERS)] = []
    exits: Annotated[list[_Typed], Field(max_length=MAX_TRIGGERS)] = []
    steps: Annotated[list[_Linked], Field(max_length=MAX_STEPS)] = []

    @property
    def nodes(self) -> list[Node]:
        return [Node(step.key, step.type, step.next, step.otherwise) for step in self.steps]

    def with_links(self, nodes: list[Node]) -> "Edited":
        known = {step.key: step for step in self.steps}
        return self.model_copy(
            update={"steps": [known[node.key].model_copy(update=_links(node)) for node in nodes]}
        )


@dataclass(frozen=True, slots=True)
class Revision:
    """An edited document, together with the graph and the field errors that were read from it."""

    edited: Edited
    reading: Reading


async def read(edited: Edited, ids: Ids, check_url: Callable[[str], str]) -> Revision:
    data = edited.model_dump(exclude_none=True)
    for step in data["steps"]:
        for name in BODIES:
            if step.get(name) == "":  # it only says which format was chosen
                del step[name]
    return Revision(edited, await reading.read(data, ids, check_url))


class Review:
    """Checks a revision against the stored automation, and builds the graph to save."""

    def __init__(self, tx: Tx, state: EditorState, revision: Revision) -> None:
        self._tx, self._state, self._reading = tx, state, revision.reading
        self._capabilities = state.dialect.capabilities
        self._data = revision.edited.model_dump(exclude_none=True)
        self._old = {step["key"]: step for step in state.document["steps"]}
        self._untouched = set(self._untouched_parts())
        self.outline = outline.of(revision.edited.nodes)
        self._context = EditContext(tx, state.automation, self.name, state.stored, self.outline)
        self.graph = Graph(
            rules=self._reading.rules.model_copy(update={"notes": state.stored.rules.notes}),
            steps=tuple(map(self._step, range(len(self._reading.steps)))),
        )
        self.field_errors = list(dict.fromkeys(self._find_errors()))

    @property
    def name(self) -> str:
        return self._reading.name

    def impact(self) -> Impact:
        """Returns what saving would do to contacts.

        The result is empty if saving is not possible.
        """
        state = self._state
        if self.field_errors or state.is_locked or not state.automation.id:
            return Impact([], 0)
        return edit_impact.of(self._tx, state.automation, self._edit({}, include_existing=False))

    def save(self, caller: Caller, choices: Choices, *, include_existing: bool) -> int:
        """Saves the revision, or raises its field errors, and returns the automation's id."""
        tx, state = self._tx, self._state
        automation = state.automation
        if self.field_errors:
            raise InvalidFieldsError(self.field_errors)
        scope, graph = AutomationScope(caller, automation.api), self._stored()
        if not automation.id:
            return automations.create(tx, scope, self.name, graph).automation.id
        if (self.name, graph) == (automation.name, state.stored):
            return automation.id
        if state.is_locked:
            problem = (
                f"It is running, and {self._capabilities.owner} has to be paused to be changed."
            )
            raise SendaraError(Code.INVALID_STATE, problem)
        edit = self._edit(choices, include_existing=include_existing)
        changed = automations.update(tx, scope, automation.id, edit).automation
        if changed.is_active:
            automations.check_channels(tx, changed)
        return automation.id

    @property
    def changes_nothing(self) -> bool:
        state = self._state
        is_valid = not self.field_errors and self.name == state.automation.name
        return is_valid and self._stored() == state.stored

    def _edit(self, choices: Choices, *, include_existing: bool) -> Edit:
        dialect, graph = self._state.dialect, self._stored()
        rules = dialect.renamed(self._tx, self._state.automation.id, self.name, graph.rules)
        on_removal = Fate.GOES_ON if dialect.continues_after_removal else None
        return Edit(self.name, lambda _: rules, graph.steps, on_removal, choices, include_existing)

    def _untouched_parts(self) -> Iterator[str]:
        before = self._state.document
        for position, step in enumerate(self._data["steps"]):
            if _content(step) == _content(self._old.get(step["key"], {})):
                yield f"steps[{position}]"
        for name in ("triggers", "exits"):
            items = enumerate(self._data[name])
            yield from (
                f"{name}[{position}]" for position, trigger in items if trigger in before[name]
            )
        yield from (name for name in Head.model_fields if self._data.get(name) == before.get(name))

    def _step(self, position: int) -> Step:
        step = self._reading.steps[position]
        old = graph_checks.by_key(self._state.shown.steps).get(step.key)
        if old and f"steps[{position}]" in self._untouched:
            return old.model_copy(update={"next": step.next, "otherwise": step.otherwise})
        return (
            _with_hidden_parts(step, old) if old and old.action.type == step.action.type else step
        )

    def _stored(self) -> Graph:
        dialect, context = self._state.dialect, self._context
        steps = [
            step
            if f"steps[{position}]" in self._untouched
            else step.model_copy(update={"action": dialect.stored_action(context, step.action)})
            for position, step in enumerate(self.graph.steps)
        ]
        return dialect.stored(context, Graph(rules=self.graph.rules, steps=tuple(steps)))

    def _find_errors(self) -> Iterator[FieldError]:
        capabilities, steps, untouched = self._capabilities, self.graph.steps, self._untouched
        unread = {part_of(error) for error in self._reading.field_errors if error.kind}
        for error in self._reading.field_errors:
            is_stored = error.path.startswith("steps[") and part_of(error) in untouched
            if not is_stored and (error.path != "steps" or capabilities.needs_step):
                yield error
        found = saving.reference_errors(
            self._tx, self._context.automation.account_id, self._reading
        )
        found += [*self._foreign_references(), *self._unsupported_parts(unread)]
        yield from (error for error in found if part_of(error) not in untouched)
        yield from graph_checks.field_errors(steps)
        yield from checks.of_triggers(
            capabilities, [trigger["type"] for trigger in self._data["triggers"]]
        )
        paths = {step.key: f"steps[{position}]" for position, step in enumerate(steps)}
        yield from checks.of_paths(capabilities, self.outline, paths)
        if len(steps) > capabilities.max_steps:
            yield FieldError(
                "steps", f"{capabilities.owner} has at most {capabilities.max_steps} steps"
            )
        # If a trigger or exit could not be read, the others' positions would be wrong.
        if not any(part.startswith(("triggers", "exits")) for part in unread):
            yield from self._state.dialect.field_errors(self._context, self.graph)

    def _unsupported_parts(self, unread: set[str]) -> Iterator[FieldError]:
        capabilities, before = self._capabilities, self._state.document
        head = {name: value for name, value in self._data.items() if name not in unread}
        found = checks.of_part(
            capabilities, Form(fields=capabilities.settings), Head, head, before, ""
        )
        yield from (error for error in found if error.path not in unread)
        for name in ("triggers", "exits", "steps"):
            forms: dict[str, Form] = getattr(capabilities, name)
            models: dict[str, Any] = document.STEPS if name == "steps" else document.TRIGGERS
            for position, given in enumerate(self._data[name]):
                path, kind = f"{name}[{position}]", given["type"]
                old = self._old.get(given.get("key")) if name == "steps" else None
                if kind not in forms:
                    yield FieldError(
                        path, f"{capabilities.owner} has no {name} of the type “{kind[:40]}”"
                    )
                elif path not in unread:
                    old = old if old and old["type"] == kind else None
                    yield from checks.of_part(
                        capabilities, forms[kind], models[kind], given, old, path
                    )

    def _foreign_references(self) -> Iterator[FieldError]:
        """Yields an error for each move step or overlap entry whose target `may_name` refuses."""
        own, overlap = self._context.automation, self.graph.rules.overlap
        named = [("overlap", flow_id) for flow_id in (overlap.flow_ids if overlap else ())]
        named += [
            (f"steps[{position}].flow_id", step.action.flow_id or "")
            for position, step in enumerate(self.graph.steps)
            if isinstance(step.action, Move)
        ]
        for path, flow_id in named:
            other = records.referred_to(self._tx, own.account_id, flow_id)
            if other and not may_name(self._state, other):
                yield FieldError(
                    path, f"must be another one that is {self._capabilities.owner} too"
                )


def may_name(state: EditorState, other: records.Automation) -> bool:
    """Returns whether the edited automation may name `other` in a move step or overlap rule."""
    own = state.automation
    return state.dialect.capabilities.names_others or (other.api == own.api and other.id != own.id)


def part_of(error: FieldError) -> str:
    """Returns the step, trigger or setting that a field error is about, as `steps[2]` or `name`."""
    found = _PART.match(error.path)
    part = found[0] if found else ""
    return part if part.startswith(("steps", "triggers", "exits")) else part.partition("[")[0]


def _links(node: Node) -> dict[str, str | None]:
    return {"next": node.next, "otherwise": node.otherwise}


def _content(step: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in step.items() if name not in ("next", "otherwise")}


def _with_hidden_parts(step: Step, old: Step) -> Step:
    """Returns an edited step, after copying to it the data that the editor does not hold.

    That data is the old step's notes and, if an email's body is unchanged, its required variables.
    """
    action, notes = step.action, old.notes
    if isinstance(action, Send) and isinstance(old.action, Send):
        body, was = action.body, old.action.body
        if (body.html, body.text) == (was.html, was.text):
            body = body.model_copy(update={"required": was.required})
            action = action.model_copy(update={"body": body})
        else:
            notes = {name: note for name, note in notes.items() if name != NEEDS_CONTENT}
    return step.model_copy(update={"action": action, "notes": notes})
