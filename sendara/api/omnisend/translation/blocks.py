"""Reads nested lists of blocks as linked steps."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from sendara.api import step_keys
from sendara.api.omnisend.translation import actions, filters
from sendara.api.omnisend.translation.action_models import COMPLIANCE_FLAGS
from sendara.api.omnisend.translation.actions import Made
from sendara.api.omnisend.translation.block_models import BlockHead, Delay, Share
from sendara.api.omnisend.translation.block_output import BLOCK_TYPES, LISTS, block_type, show_block
from sendara.api.omnisend.translation.document_reader import Reader
from sendara.automations.dialects import omnisend_validation as validation
from sendara.automations.model import graph, graph_checks
from sendara.automations.model.graph import MAX_STEPS, Step
from sendara.automations.model.outline import FORKS
from sendara.automations.store import steps
from sendara.core.ids import Kind

_TYPES = ("delay", "action", "split", "abTesting")
# The types of block whose two paths never meet again, so that nothing can follow them.
_LAST_IN_LIST = {BLOCK_TYPES[fork] for fork in FORKS if fork not in validation.JOINING_FORKS}


@dataclass
class _Node:
    """One block of a request, with its path and the key of the step that it becomes."""

    path: str
    name: str | None  # the block's id or temporary id in the request
    key: str
    type: str | None  # None if that could not be read
    data: dict[str, Any]
    old: Step | None = None
    lists: list[list["_Node"]] = field(default_factory=list)

    @property
    def fields(self) -> Any:
        return self.data.get(self.type or "")

    @property
    def step_type(self) -> str | None:
        """Returns the type of step that an action block becomes, or None for another block."""
        name = self.fields.get("type") if isinstance(self.fields, dict) else None
        return next((kind for kind, known in actions.NAMES.items() if known == name), None)


class BlockReader:
    def __init__(self, reader: Reader, automation_id: int | None) -> None:
        self._reader = reader
        stored = steps.stored(reader.tx, automation_id or 0)
        self._old = {reader.ids.hex(Kind.STEP, row.id): row for row in stored}
        self._is_new = automation_id is None
        self._new_keys = step_keys.unused(reader.tx, automation_id, "block")
        self._named: dict[str, tuple[str, str | None]] = {}  # each block's key and type of step
        self._links: dict[str, Step] = {}

    def replace(self, data: Any) -> list[Step]:
        """Reads a complete list of blocks, and returns its steps in the blocks' written order."""
        if data in (None, []):
            self._reader.add_error("blocks", "required", "needs at least one block")
        top = self._nodes(data, "blocks", depth=1)
        nodes = list(_flat(top))
        if len(nodes) > MAX_STEPS:
            self._reader.add_error("blocks", "too_long", f"can hold at most {MAX_STEPS} blocks")
            return []
        self._link(top, None)
        return [self._step(node) for node in nodes]

    def patch(self, data: Any) -> list[Step]:
        if data == []:
            self._reader.add_error(
                "blocks", "required", "needs at least one block, or leave it out"
            )
        self._links = graph_checks.by_key([stored.step for stored in self._old.values()])
        items = self._reader.items(data, "blocks", MAX_STEPS)
        nodes = [node for path, block in items if (node := self._patched(block, path))]
        self._named = {
            name: (stored.step.key, stored.action.type) for name, stored in self._old.items()
        }
        return list((self._links | {node.key: self._step(node) for node in nodes}).values())

    def _nodes(self, data: Any, path: str, depth: int) -> list[_Node]:
        nodes = [
            self._node(block, where) for where, block in self._reader.items(data, path, MAX_STEPS)
        ]
        if nodes and (violation := validation.check_depth(depth)):
            self._reader.report(path, violation)
            return nodes
        for node in nodes:
            if node.type in LISTS and isinstance(node.fields, dict):
                where = f"{node.path}.{node.type}"
                node.lists = [
                    self._nodes(node.fields.get(name), f"{where}.{name}", depth + 1)
                    for name in LISTS[node.type]
                ]
            with self._reader.naming(node.name):
                self._check_place(node, is_last=node is nodes[-1])
        return nodes

    def _node(self, data: Any, path: str) -> _Node:
        given = data if isinstance(data, dict) else {}
        name = given.get("temporaryID") or given.get("id")
        kind = given["type"] if given.get("type") in _TYPES else None
        node = _Node(path, str(name)[:36] if name else None, next(self._new_keys), kind, given)
        with self._reader.naming(node.name):
            if head := self._reader.read(BlockHead, data, path):
                self._identify(node, head)
            for other in _TYPES:
                if kind and other != kind and given.get(other) is not None:
                    problem = f"does not go with the type {kind}"
                    self._reader.add_error(f"{path}.{other}", "not_allowed", problem)
        if node.name:
            self._named.setdefault(node.name, (node.key, node.step_type))
        return node

    def _identify(self, node: _Node, head: BlockHead) -> None:
        """Checks a block's id or temporary id, and links the block to any stored step with its id.

        In a new automation each `id` is treated as temporary, so that a client can create an
        automation by posting the reply to a GET.
        """
        add_error, field_name = self._reader.add_error, "temporaryID" if head.temporary_id else "id"
        if not (head.id or head.temporary_id):
            add_error(
                f"{node.path}.temporaryID", "required", "a block needs a temporaryID or an id"
            )
        elif node.name in self._named:
            add_error(f"{node.path}.{field_name}", "duplicate", "another block has it too")
        elif self._is_new or not head.id:
            return
        elif head.temporary_id:
            add_error(f"{node.path}.temporaryID", "not_allowed", "give either it or an id")
        elif head.id not in self._old:
            add_error(f"{node.path}.id", "not_found", "names no block of this automation")
        elif block_type(old := self._old[head.id].step) != head.type:
            add_error(f"{node.path}.type", "not_allowed", f"must stay {block_type(old)}")
        else:
            node.key, node.old = old.key, old

    def _check_place(self, node: _Node, *, is_last: bool) -> None:
        if node.type in _LAST_IN_LIST and not is_last:
            problem = "a split must be last in its list; what follows belongs in its branches"
            self._reader.add_error(node.path, "not_allowed", problem)
        if violation := validation.check_paths(node.lists):
            where = f"{node.path}.{node.type}.{LISTS[node.type or ''][0]}"
            self._reader.report(where, violation)

    def _link(self, nodes: list[_Node], onward: str | None) -> str | None:
        """Links a list of blocks in order, and returns the first step's key.

        The last block leads to the step `onward`.
        """
        for node in reversed(nodes):
            first, second = [self._link(nested, onward) for nested in node.lists] or (onward, None)
            self._links[node.key] = Step(
                key=node.key, action=graph.Pass(), next=first, otherwise=second
            )
            onward = node.key
        return onward

    def _patched(self, data: Any, path: str) -> _Node | None:
        """Returns an existing block with a PATCH's changes merged in, or None after an error."""
        if isinstance(data, dict) and not data.get("id"):
            self._reader.add_error(f"{path}.id", "required", "PATCH changes only existing blocks")
            return None
        node = self._node(data, path)
        if node.old is None or node.type is None:
            return None
        current = show_block(self._reader.ids, self._old[node.data["id"]], list(self._old.values()))
        with self._reader.naming(node.name):
            fields = _merged(self._reader, node, current[node.type])
        node.data = node.data | {node.type: fields}
        return node

    def _step(self, node: _Node) -> Step:
        with self._reader.naming(node.name):
            made = self._make(node, f"{node.path}.{node.type}") if node.type else None
        linked = self._links[node.key]
        return linked.model_copy(update=made._asdict()) if made else linked

    def _make(self, node: _Node, path: str) -> Made | None:
        reader = self._reader
        if node.type == "action":
            return actions.read(reader, node.fields, path, node.old)
        if node.type == "delay":
            reader.report(node.path, validation.check_wait(self._links[node.key].next))
            return self._delay(reader.read(Delay, node.fields, path), path)
        if node.type == "abTesting":
            share = reader.read(Share, node.fields, path)
            return Made(graph.Split(percent=share.a_blocks_percentage), {}) if share else None
        if reader.object(node.fields, path) is None:
            return None

        def resolve(name: str, step_type: str, where: str) -> str:
            key, found_type = self._named.get(name, ("", None))
            if not key:
                reader.add_error(where, "not_found", "names no block")
            elif found_type != step_type or node.key not in graph_checks.reachable(
                self._links, key
            ):
                reader.add_error(
                    where, "invalid_value", f"must be a block above that sends {step_type}"
                )
            return key

        group = filters.read_group(
            reader, node.fields.get("filterGroup"), f"{path}.filterGroup", resolve
        )
        return Made(graph.Branch(condition=group), {}) if group else None

    def _delay(self, given: Delay | None, path: str) -> Made | None:
        if given is None:
            return None
        needed = {"duration": "duration", "specificTime": "time"}.get(given.mode)
        if needed and getattr(given, needed) is None:
            self._reader.add_error(f"{path}.{needed}", "required", f"is required for {given.mode}")
            return None
        wait: dict[str, Any] = {"weekdays": tuple(dict.fromkeys(given.allowed_weekdays))}
        if needed == "time":
            wait["until"] = given.time
        elif needed and given.duration:
            wait |= dict(
                given.duration.to_duration(self._reader, f"{path}.duration", validation.WAIT_UNITS)
                or ()
            )
        return Made(graph.Wait(**wait), {})


def _flat(nodes: list[_Node]) -> Iterator[_Node]:
    for node in nodes:
        yield node
        for nested in node.lists:
            yield from _flat(nested)


def _merged(reader: Reader, node: _Node, current: dict[str, Any]) -> Any:
    """Returns a block's fields with a PATCH's changes applied.

    An action's fields are merged one by one, and the parts of other blocks are replaced whole.
    """
    given = node.fields
    if given is None and node.type != "action":
        return current
    if node.type == "delay" or not isinstance(given, dict):
        return given
    if node.type != "action":
        return current | given
    name = current["type"]
    changes = given.get(name) or {}
    if given.get("type") != name or not isinstance(changes, dict):
        return given
    if isinstance(compliance := changes.get("compliance"), dict):
        for flag in COMPLIANCE_FLAGS.values():
            if compliance.get(flag) is None:
                where = f"{node.path}.action.{name}.compliance.{flag}"
                reader.add_error(where, "required", "is required")
    return given | {name: current[name] | changes}
