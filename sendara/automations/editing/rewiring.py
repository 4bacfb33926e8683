"""Adds, moves and removes steps. It changes only their links, and stores nothing."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from sendara.automations.model import outline
from sendara.automations.model.outline import FORKS, START, Edge, Gap, Link, Node, Place
from sendara.core.errors import invalid

# Marks where a step is going while it is taken out of its old place. No step has this key.
_SPOT = " "


class _Block(NamedTuple):
    """What moves with a step."""

    keys: set[str]
    exits: tuple[Edge, ...]  # these lead to what follows it
    loose_ends: tuple[Edge, ...] = ()  # and these, past the rest of its row


class Wiring:
    """For one change. `joining` has the types of fork whose ways may meet again."""

    def __init__(self, nodes: Sequence[Node], joining: Collection[str]) -> None:
        self._outline = outline.of(nodes)
        self._joining = joining
        self._types = {node.key: node.type for node in nodes}
        self._links = {edge: to for node in nodes for edge, to in node.edges.items()}
        self._links[START] = nodes[0].key if nodes else None

    def open_gaps(self, moving: str | None = None) -> dict[str, Gap]:
        """By name: where a new step can go, or that one."""
        gaps = [g for g in self._outline.gaps() if g.edges and g.closes in (None, *self._joining)]
        if moving is not None:
            own, keys = self._place(moving)[0].gap, self._block(moving).keys
            gaps = [gap for gap in gaps if gap != own and any(k not in keys for k, _ in gap.edges)]
        return {gap.name: gap for gap in gaps}

    def add(self, key: str, step_type: str, where: str) -> list[Node]:
        """What follows comes under a branch's Yes, and after both ways of a split."""
        gap = self._gap(where)
        if key in self._types:
            raise invalid("key", "is that of another step")
        self._put(key, step_type, gap)
        if step_type == "split" and step_type in self._joining:
            self._links[key, "otherwise"] = gap.target
        return self._nodes()

    def remove(self, key: str, keeps: Link | None) -> list[Node]:
        """Of a fork's ways only the one that it `keeps` stays."""
        place, below = self._place(key)
        heir = below.target if place.ways and not keeps else self._target(key, keeps or "next")
        self._redirect(key, heir)
        return self._nodes()

    def move(self, key: str, where: str) -> list[Node]:
        block = self._block(key)
        self._put(_SPOT, FORKS[0], self._gap(where, key))
        heir = self._links[block.exits[0]] if block.exits else self._place(key)[1].target
        self._redirect(key, heir)
        self._lead(block.exits, self._links[_SPOT, "next"])
        self._lead(block.loose_ends, self._links[_SPOT, "otherwise"])
        self._redirect(_SPOT, key)
        return self._all_but(_SPOT)

    def lead(self, key: str, link: Link, target: str | None) -> list[Node]:
        """Has one way out of a step lead to another step, or to the end."""
        self._target(key, link)  # these two refuse what does not exist
        if target:
            self._place(target)
        self._links[key, link] = target
        return self._all_but()

    def _block(self, key: str) -> _Block:
        """A branch whose ways stay apart moves as it was added: with its No, and not its Yes."""
        place, below = self._place(key)
        if not place.ways:
            return _Block({key}, ((key, "next"),))
        if self._types[key] == "split" or below.target != place.gap.meeting:
            inside = {node.key for way in place.ways for node in way.nodes()}
            return _Block({key, *inside}, below.edges)
        no = place.ways[1]
        ends = no.end.edges if no.end.flows_on else ()
        return _Block({key, *(node.key for node in no.nodes())}, ((key, "next"),), ends)

    def _place(self, key: str) -> tuple[Place, Gap]:
        """With the gap below it."""
        for row, _ in self._outline.rows():
            below = [*(place.gap for place in row.places), row.end][1:]
            for place, gap in zip(row.places, below, strict=True):
                if place.node and place.node.key == key:
                    return place, gap
        raise invalid("key", "names no step")

    def _gap(self, name: str, moving: str | None = None) -> Gap:
        gap = self.open_gaps(moving).get(name)
        if gap is None:
            raise invalid("gap", "is no place for this step")
        return gap

    def _target(self, key: str, link: Link) -> str | None:
        if (key, link) not in self._links:
            raise invalid("key", "names no step with such a way")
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
            raise invalid("steps", "cannot be left with no way that leads to them")
        return nodes

    def _nodes(self) -> list[Node]:
        """Those that can still be reached, as they are read."""
        found: dict[str, Node] = {}
        ahead = [self._links[START]]
        while ahead:
            if (key := ahead.pop()) and key not in found:
                links = self._links[key, "next"], self._links.get((key, "otherwise"))
                found[key] = Node(key, self._types[key], *links)
                ahead += links
        return list(outline.of(list(found.values())).nodes())
