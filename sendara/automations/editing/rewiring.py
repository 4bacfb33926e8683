"""Adds, moves and removes steps in the editor, by changing their links. Nothing is stored."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sendara.automations.model import outline
from sendara.automations.model.outline import FORKS, START, Edge, Gap, Link, Node, Place
from sendara.core.errors import invalid

# Marks where a step is going while it is taken out of its old place. No step has this key.
_PLACEHOLDER = " "


class _MovedSteps(NamedTuple):
    """A step together with the steps that move with it."""

    keys: set[str]
    exits: tuple[Edge, ...]  # the links to what follows the moved steps
    loose_ends: tuple[Edge, ...] = ()  # the links that lead past the rest of their row


class Wiring:
    """Applies one change to the links between steps.

    `joining` lists the types of fork whose paths may meet again.
    """

    def __init__(self, nodes: Sequence[Node], joining: Collection[str]) -> None:
        self._outline = outline.of(nodes)
        self._joining = joining
        self._types = {node.key: node.type for node in nodes}
        self._links = {edge: to for node in nodes for edge, to in node.edges.items()}
        self._links[START] = nodes[0].key if nodes else None

    def open_gaps(self, moving: str | None = None) -> dict[str, Gap]:
        """Returns, by name, the gaps where a new step can be inserted.

        With `moving`, it returns the gaps to which the step with that key can be moved.
        """
        gaps = [
            gap
            for gap in self._outline.gaps()
            if gap.edges and gap.closes in (None, *self._joining)
        ]
        if moving is not None:
            own, keys = self._place(moving)[0].gap, self._moved_with(moving).keys
            gaps = [
                gap for gap in gaps if gap != own and any(key not in keys for key, _ in gap.edges)
            ]
        return {gap.name: gap for gap in gaps}

    def add(self, key: str, step_type: str, where: str) -> list[Node]:
        """Inserts a step in the named gap, and returns all the steps with their new links.

        If the new step is a branch, the steps below the gap become its Yes path. If it is a split
        whose paths may join, both paths lead to those steps.
        """
        gap = self._gap(where)
        if key in self._types:
            raise invalid("key", "is used by another step")
        self._put(key, step_type, gap)
        if step_type == "split" and step_type in self._joining:
            self._links[key, "otherwise"] = gap.target
        return self._nodes()

    def remove(self, key: str, keeps: Link | None) -> list[Node]:
        """Removes a step, and returns the remaining steps.

        A fork's paths are removed with it, except for the path that `keeps` names.
        """
        place, below = self._place(key)
        successor = (
            below.target if place.paths and not keeps else self._target(key, keeps or "next")
        )
        self._redirect(key, successor)
        return self._nodes()

    def move(self, key: str, where: str) -> list[Node]:
        moved = self._moved_with(key)
        self._put(_PLACEHOLDER, FORKS[0], self._gap(where, key))
        successor = self._links[moved.exits[0]] if moved.exits else self._place(key)[1].target
        self._redirect(key, successor)
        self._lead(moved.exits, self._links[_PLACEHOLDER, "next"])
        self._lead(moved.loose_ends, self._links[_PLACEHOLDER, "otherwise"])
        self._redirect(_PLACEHOLDER, key)
        return self._all_but(_PLACEHOLDER)

    def lead(self, key: str, link: Link, target: str | None) -> list[Node]:
        """Points a step's link at another step, or at the end, and returns all the steps."""
        self._target(key, link)  # these two refuse what does not exist
        if target:
            self._place(target)
        self._links[key, link] = target
        return self._all_but()

    def _moved_with(self, key: str) -> _MovedSteps:
        """Returns the steps that move when the given step moves.

        A branch whose paths do not join takes its No path along, and leaves its Yes path behind.
        """
        place, below = self._place(key)
        if not place.paths:
            return _MovedSteps({key}, ((key, "next"),))
        if self._types[key] == "split" or below.target != place.gap.meeting:
            inside = {node.key for path in place.paths for node in path.nodes()}
            return _MovedSteps({key, *inside}, below.edges)
        no = place.paths[1]
        ends = no.end.edges if no.end.flows_on else ()
        return _MovedSteps({key, *(node.key for node in no.nodes())}, ((key, "next"),), ends)

    def _place(self, key: str) -> tuple[Place, Gap]:
        """Returns a step's place in the outline, and the gap below it."""
        for row, _ in self._outline.rows():
            below = [*(place.gap for place in row.places), row.end][1:]
            for place, gap in zip(row.places, below, strict=True):
                if place.node and place.node.key == key:
                    return place, gap
        raise invalid("key", "names no step")

    def _gap(self, name: str, moving: str | None = None) -> Gap:
        gap = self.open_gaps(moving).get(name)
        if gap is None:
            raise invalid("gap", "is not a place where this step can go")
        return gap

    def _target(self, key: str, link: Link) -> str | None:
        if (key, link) not in self._links:
            raise invalid("key", "names no step with such a path")
        return self._links[key, link]

    def _put(self, key: str, step_type: str, gap: Gap) -> None:
        self._types[key] = step_type
        self._links |= Node(key, step_type, gap.target, gap.meeting).edges
        self._lead(gap.edges, key)

    def _lead(self, edges: Iterable[Edge], target: str | None) -> None:
        self._links |= dict.fromkeys(edges, target)

    def _redirect(self, old: str, new: str | None) -> None:
        self._lead([edge for edge, target in self._links.items() if target == old], new)

    def _all_but(self, *gone: str) -> list[Node]:
        nodes = self._nodes()
        if {node.key for node in nodes} != self._types.keys() - gone:
            raise invalid("steps", "cannot be left with no path that leads to them")
        return nodes

    def _nodes(self) -> list[Node]:
        """Returns the steps that can still be reached, in reading order."""
        found: dict[str, Node] = {}
        pending = [self._links[START]]
        while pending:
            if (key := pending.pop()) and key not in found:
                links = self._links[key, "next"], self._links.get((key, "otherwise"))
                found[key] = Node(key, self._types[key], *links)
                pending += links
        return list(outline.of(list(found.values())).nodes())
