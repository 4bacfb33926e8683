"""The routes that list, create, change, move and delete a sequence's steps."""

from typing import Any

from pydantic import Field

from sendara.accounts.keys import Permission
from sendara.api import step_keys
from sendara.api.sequences import actions, errors, fields
from sendara.api.sequences.actions import ActionFields, Builder
from sendara.api.sequences.errors import INVALID, NOT_LISTED, RefusedError
from sendara.api.sequences.fields import Created, Done, Number, Tags, Text, Time, number_in
from sendara.api.sequences.lookup import PATH, scope_of, sequence_in_path
from sendara.api.sequences.tree import Tree
from sendara.api.v1.fields import Model
from sendara.automations import automations
from sendara.automations.automations import Edit
from sendara.automations.dialects.sequences import default_label, needed_tracking
from sendara.automations.model import graph
from sendara.automations.model.graph import Action, Rules
from sendara.automations.store import steps
from sendara.automations.store.records import Automation
from sendara.automations.store.steps import StoredStep
from sendara.db import Tx
from sendara.web.bodies import Unchecked
from sendara.web.request import ApiRequest
from sendara.web.routes import MEGABYTE, Routes

routes = Routes()

_STEP = PATH + "/steps/{step_id}"
_MAX_BODY = 8 * MEGABYTE
_READ, _WRITE = Permission.SEQUENCES_READ, Permission.SEQUENCES_WRITE
_COMMON = ("label", "true_branch")
# A step without this field is not ready.
_NEEDED = {"move_to_sequence": "target_sequence_id", "make_http_request": "http_url"}


class StepChanges(ActionFields):
    label: Text | None = None
    taggify_list: Tags = Field(None, description="The tags, with commas between them.")


class NewStep(StepChanges):
    action: str | None = None
    parent_id: Number = None
    true_branch: bool | None = Field(None, description="The side, if the parent is a condition.")


class StepMove(Model):
    under_id: Number = None
    true_branch: bool | None = None


class SequenceStep(ActionFields):
    id: int
    action: str
    label: str
    parent_id: int | None
    true_branch: bool
    has_true_branch: bool
    has_false_branch: bool
    ready: bool
    created_at: Time
    updated_at: Time


class SequenceSteps(Model):
    data: list[SequenceStep]
    total: int


class Steps:
    """Reads and edits one sequence's steps, inside a transaction."""

    def __init__(self, tx: Tx, request: ApiRequest, sequence: Automation | None = None) -> None:
        self._tx = tx
        self._request = request
        self._sequence = sequence or sequence_in_path(tx, request)
        self._load()

    def shown(self) -> list[SequenceStep]:
        return [self._present(stored) for stored in self._stored.values()]

    def show(self) -> SequenceStep:
        return self._present(self._in_path())

    def create(self, data: dict[str, Any]) -> int:
        given, problems = fields.read(NewStep, fields.unwrapped(data, "sequence_step"))
        name, parent = given.action or "", self._find(given.parent_id)
        own = {field: text for field, text in problems.items() if field in _COMMON}
        if "parent_id" in problems or (given.parent_id is not None and parent is None):
            own["parent"] = "must exist"
        if name not in actions.NAMES:
            errors.refuse({"action": NOT_LISTED} | own)
        action = self._build(name, given, problems, own)
        key = next(step_keys.unused(self._tx, self._sequence.id, action.type))
        step = graph.Step(key=key, action=action, label=given.label or default_label(action))
        self._tree.add(
            step, parent.step.key if parent else None, on_true_side=given.true_branch is not False
        )
        self._save()
        return self._stored[key].id

    def update(self, data: dict[str, Any]) -> SequenceStep:
        """Changes the step that the URL names, validating it with the changes merged in."""
        step = self._in_path().step
        name, current = actions.read_back(self._tx, self._sequence, step.action)
        changes = fields.unwrapped(data, "sequence_step")
        given, problems = fields.read(StepChanges, current | changes)
        own = {"label": INVALID} if "label" in problems else {}
        action = self._build(name, given, problems, own) if name else step.action
        errors.refuse(own)
        label = given.label or step.label
        self._tree.replace(step.model_copy(update={"action": action, "label": label}))
        self._save()
        return self.show()

    def delete(self) -> None:
        self._tree.delete(self._in_path().step.key)
        self._save()

    def move(self, data: dict[str, Any]) -> SequenceStep:
        moved = self._in_path()
        given, _ = fields.read(StepMove, data)
        self._tree.check_movable(moved.step.key)
        if given.under_id in (None, moved.id):
            raise RefusedError(f"Under {INVALID}")
        under = self._find(given.under_id)
        if under is None:
            raise errors.missing("Step")
        self._tree.move(moved.step.key, under.step.key, on_true_side=given.true_branch is not False)
        self._save()
        return self.show()

    def _load(self) -> None:
        self._stored = {
            stored.step.key: stored for stored in steps.stored(self._tx, self._sequence.id)
        }
        self._tree = Tree([stored.step for stored in self._stored.values()])

    def _save(self) -> None:
        edited = self._tree.steps

        def tracked(rules: Rules) -> Rules:
            return rules.model_copy(update=dict.fromkeys(needed_tracking(edited), True))

        automations.update(
            self._tx, scope_of(self._request), self._sequence.id, Edit(None, tracked, edited)
        )
        self._load()

    def _find(self, step_id: int | None) -> StoredStep | None:
        return next((stored for stored in self._stored.values() if stored.id == step_id), None)

    def _in_path(self) -> StoredStep:
        found = self._find(number_in(self._request.path("step_id")))
        if found is None:
            raise errors.missing("Step")
        return found

    def _build(
        self, name: str, given: StepChanges, unread: dict[str, str], own: dict[str, str]
    ) -> Action:
        """Builds a step's action, or raises all of the step's field errors.

        `own` holds the errors already found in fields outside the action, such as the label.
        """
        if "taggify_list" in given.model_fields_set:
            given = given.model_copy(update={"tags": given.taggify_list})
        if "tags" in unread:
            unread["taggify_list"] = INVALID
        check_url = self._request.services.outbound.check_url
        builder = Builder(self._tx, self._sequence, given, unread, check_url)
        action = builder.build(name)
        errors.refuse(builder.problems | own)
        return action

    def _present(self, stored: StoredStep) -> SequenceStep:
        step, parent = stored.step, self._tree.parent_of(stored.step.key)
        name, its_fields = actions.read_back(self._tx, self._sequence, step.action)
        return SequenceStep(
            id=stored.id,
            action=self._tree.role_of(step.key) or name,
            label=step.label,
            parent_id=self._stored[parent.key].id if parent else None,
            true_branch=parent is None or parent.next == step.key,
            has_true_branch=step.next is not None,
            has_false_branch=step.otherwise is not None,
            ready=name not in _NEEDED or its_fields[_NEEDED[name]] is not None,
            created_at=stored.created_at,
            updated_at=stored.updated_at,
            **its_fields,
        )


@routes.get(PATH + "/steps", _READ)
async def list_steps(request: ApiRequest) -> SequenceSteps:
    """Lists a sequence's steps depth first, with a condition's true side before its false side."""
    found = await request.db.read(lambda tx: Steps(tx, request).shown())
    return SequenceSteps(data=found, total=len(found))


@routes.post(PATH + "/steps", _WRITE, status=201, max_body=_MAX_BODY)
async def create_step(request: ApiRequest, body: Unchecked[NewStep]) -> Created:
    """Adds a step to a sequence. Its fields may be at the top level or under `sequence_step`."""
    return Created(id=await request.db.write(lambda tx: Steps(tx, request).create(body.data)))


@routes.get(_STEP, _READ)
async def get_step(request: ApiRequest) -> SequenceStep:
    return await request.db.read(lambda tx: Steps(tx, request).show())


@routes.patch(_STEP, _WRITE, max_body=_MAX_BODY)
async def update_step(request: ApiRequest, body: Unchecked[StepChanges]) -> SequenceStep:
    return await request.db.write(lambda tx: Steps(tx, request).update(body.data))


@routes.delete(_STEP, _WRITE, status=200)
async def delete_step(request: ApiRequest) -> Done:
    await request.db.write(lambda tx: Steps(tx, request).delete())
    return Done(message="Step deleted successfully")


@routes.post(_STEP + "/move", _WRITE)
async def move_step(request: ApiRequest, body: Unchecked[StepMove]) -> SequenceStep:
    return await request.db.write(lambda tx: Steps(tx, request).move(body.data))
