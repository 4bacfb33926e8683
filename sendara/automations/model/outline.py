"""Lays linked steps out as nested rows, so that the editor can draw and rewire them.

Each step has one place. A step that several paths lead to stands below the last fork that all of
those paths go through.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Literal, NamedTuple

from sendara.automations.model.graph import Step
from sendara.core.errors import invalid

FORKS = ("branch", "split")

Link = Literal["next", "otherwise"]
Edge = tuple[str | None, Link]  # out of that step, or out of the start

START: Edge = (None, "next")


class Node(NamedTuple):
    key: str
    type: str
    next: str | None = None
    otherwise: str | None = None

    @property
    def edges(self) -> dict[Edge, str | None]:
        second: dict[Edge, str | None] = {(self.key, "otherwise"): self.otherwise}
        return {(self.key, "next"): self.next, **(second if self.type in FORKS else {})}


@dataclass(frozen=True, slots=True)
class Gap:
    """A connecting line between steps, on which a new step could be inserted."""

    edges: tuple[Edge, ...]
    target: str | None
    meeting: str | None  # the step where its path next meets another
    closes: str | None  # the type of the fork whose paths meet here

    @property
    def name(self) -> str:
        return " ".join(f"{key or ''}:{link}" for key, link in self.edges)

    @property
    def flows_on(self) -> bool:
        """Returns whether this gap, at the end of a row, leads to what is drawn below the row."""
        return bool(self.edges) and self.target == self.meeting


@dataclass(frozen=True, slots=True)
class Place:
    """One position in a row: a step, the gap above it and, for a fork, its two paths.

    A place with no step marks a break in the row: the step below it is reached from elsewhere, and
    not from the step above.
    """

    gap: Gap
    node: Node | None
    paths: tuple["Row", ...] = ()


@dataclass(frozen=True, slots=True)
class Row:
    """A sequence of steps that is drawn from top to bottom. A fork's paths are rows inside it."""

    places: list[Place]
    end: Gap
    width: int = field(compare=False)  # in columns

    def rows(self, depth: int = 1) -> Iterator[tuple["Row", int]]:
        """Yields this row and every row nested in it, each with its depth."""
        yield self, depth
        for place in self.places:
            for path in place.paths:
                yield from path.rows(depth + 1)

    def nodes(self) -> Iterator[Node]:
        """Yields the steps in reading order: a fork, its two paths, and then what follows both."""
        for place in self.places:
            if place.node:
                yield place.node
            for path in place.paths:
                yield from path.nodes()

    def gaps(self) -> Iterator[Gap]:
        for row, _ in self.rows():
            yield from (place.gap for place in row.places)
            yield row.end


def nodes_of(steps: Sequence[Step]) -> list[Node]:
    return [Node(step.key, step.action.type, step.next, step.otherwise) for step in steps]


def of(nodes: Sequence[Node]) -> Row:
    """Returns the outline of the steps, starting at the first.

    Duplicate keys, dead links, unlinked steps and loops raise an error.
    """
    return _Outliner(nodes).row((START,), nodes[0].key if nodes else None, None)


class _Outliner:
    def __init__(self, nodes: Sequence[Node]) -> None:
        self._nodes = {node.key: node for node in nodes}
        self._into: dict[str | None, list[Edge]] = defaultdict(list)
        for node in nodes:
            for edge, target in node.edges.items():
                self._into[target].append(edge)
        linked = self._into.keys() - {None}
        if len(self._nodes) < len(nodes) or linked != {node.key for node in nodes[1:]}:
            raise invalid("steps", "must each have a key of their own, and all be linked")
        self._shared = self._shared_by_fork()

    def row(self, edges: tuple[Edge, ...], key: str | None, stop: str | None) -> Row:
        """Returns the row that `edges` lead into, from the step `key` up to the join `stop`."""
        places: list[Place] = []
        ahead: list[str] = []  # the shared steps that have their places in this row
        closes = None
        while ahead or (key and len(self._into[key]) < 2):
            if ahead[:1] == [key]:
                ahead.pop(0)
            elif key is None or len(self._into[key]) > 1:
                places.append(Place(Gap(edges, key, ahead[0], closes), None))
                edges, key, closes = tuple(self._into[ahead[0]]), ahead[0], FORKS[0]
                continue
            node, gap = self._nodes[key or ""], Gap(edges, key, next(iter(ahead), stop), closes)
            edges, key, closes, paths = tuple(node.edges), node.next, None, []
            if node.type in FORKS:
                ahead = self._shared[node.key] + ahead
                key, closes = next(iter(ahead), stop), node.type
                for edge, target in node.edges.items():
                    paths.append(self.row((edge,), target, key))
                edges = tuple(
                    edge for path in paths if path.end.flows_on for edge in path.end.edges
                )
            places.append(Place(gap, node, tuple(paths)))
        width = max((sum(path.width for path in place.paths) for place in places), default=1)
        return Row(places, Gap(edges, key, stop, closes), width or 1)

    def _shared_by_fork(self) -> dict[str, list[str]]:
        """Returns the steps that several paths lead to, grouped by fork.

        Each step is listed under the last fork that all the paths to the step go through.
        """
        parents = {key: [edge[0] or "" for edge in self._into[key]] for key in self._nodes}
        try:
            order = list(TopologicalSorter(parents).static_order())
        except CycleError:
            raise invalid("steps", "cannot lead back to an earlier step") from None
        above: dict[str, list[str]] = {}  # the steps that every path to it goes through, and itself
        shared = defaultdict(list)
        for key in order:
            first, *others = [above[parent] for parent in parents[key]] or [[]]
            common = set(first).intersection(*others)
            above[key] = [*(ancestor for ancestor in first if ancestor in common), key]
            if others:
                shared[above[key][-2]].append(key)
        return shared
