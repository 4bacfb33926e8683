"""Edits a sequence's steps as a tree, one step at a time.

A condition has exactly two children, the markers Yes and No, which start its true side and its
false side. Any other step has at most one child.
"""

from collections.abc import Sequence

from sendara.api.sequences.errors import RefusedError
from sendara.automations.dialects.sequences import markers
from sendara.automations.model import graph_checks
from sendara.automations.model.graph import MAX_STEPS, Branch, Pass, Step

ENTRY_POINT = "entry_point"
CONDITION = "condition"
MARKER = "condition_branch"


class Tree:
    def __init__(self, steps: Sequence[Step]) -> None:
        self._steps = graph_checks.by_key(steps)
        self._root = steps[0].key

    @property
    def steps(self) -> list[Step]:
        """Returns the steps depth first, each true side before the false."""
        return list(graph_checks.walk(self._steps, self._root))

    def parent_of(self, key: str) -> Step | None:
        return next((step for step in self._steps.values() if key in step.onward), None)

    def role_of(self, key: str) -> str | None:
        """Returns a step's role (entry point, condition or marker), or None if it has none."""
        action = self._steps[key].action
        if isinstance(action, Pass):
            return ENTRY_POINT if key == self._root else MARKER
        return CONDITION if isinstance(action, Branch) else None

    def add(self, step: Step, parent: str | None, *, on_true_side: bool) -> None:
        """Inserts a step below `parent`.

        Without a parent, the step goes at the end of the path that takes every condition's true
        side.
        """
        parent = parent or self._end_of_true_path()
        self._steps[step.key] = step
        self._insert(step.key, parent, on_true_side)
        if isinstance(step.action, Branch):
            yes, no = markers(step.key, self._steps[step.key].next, None)
            self._steps |= {yes.key: yes, no.key: no}
            self._link(step.key, next=yes.key, otherwise=no.key)
        if len(self._steps) > MAX_STEPS:
            raise RefusedError(f"A sequence can have at most {MAX_STEPS} steps")

    def replace(self, step: Step) -> None:
        self._steps[step.key] = step

    def delete(self, key: str) -> None:
        role, step = self.role_of(key), self._steps[key]
        if role in (ENTRY_POINT, MARKER):
            raise RefusedError(f"Cannot delete {role} step")
        below = [step.next]
        if role == CONDITION:
            below = [self._steps[marker].next for marker in step.onward]
            if all(below):
                raise RefusedError("Cannot delete a condition with steps on both branches")
        self._close_gap(key, next(filter(None, below), None))

    def check_movable(self, key: str) -> None:
        if role := self.role_of(key):
            raise RefusedError(f"Cannot move {role} step")

    def move(self, key: str, under: str, *, on_true_side: bool) -> None:
        """Moves a step to below the step `under`, leaving its descendants where they are.

        `under` may be one of those descendants.
        """
        self._close_gap(key, self._steps[key].next)
        self._insert(key, under, on_true_side)

    def _insert(self, key: str, parent_key: str, on_true_side: bool) -> None:
        parent = self._steps[parent_key]
        if self.role_of(parent_key) == CONDITION:
            parent = self._steps[parent.onward[0 if on_true_side else 1]]
        self._link(key, next=parent.next)
        self._link(parent.key, next=key)

    def _close_gap(self, key: str, child: str | None) -> None:
        parent = self.parent_of(key)
        assert parent is not None
        self._link(parent.key, next=child)

    def _link(self, key: str, **links: str | None) -> None:
        self._steps[key] = self._steps[key].model_copy(update=links)

    def _end_of_true_path(self) -> str:
        step = self._steps[self._root]
        while step.next:
            step = self._steps[step.next]
        return step.key
