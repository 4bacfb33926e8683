"""Renders a parsed template. It reads only dictionaries and lists, and its work is bounded."""

from collections.abc import Iterator, Sequence
from typing import Any

from sendara.content.languages.mustache.parsing import Block, Node, Variable, parse
from sendara.content.languages.template import (
    Authored,
    Bounds,
    Escape,
    TemplateError,
    Values,
    as_text,
)


class Mustache:
    def __init__(self, source: str, escape: Escape, bounds: Bounds) -> None:
        self._nodes = parse(source)
        self._escape = escape
        self._bounds = bounds
        nodes = list(_walk(self._nodes))
        self.literals = [node for node in nodes if isinstance(node, Authored)]
        paths = (node.path for node in nodes if not isinstance(node, Authored))
        self.names = frozenset(name for path in paths for name in _names_read(path))

    def pieces(self, values: Values) -> list[str]:
        rendering = _Rendering(values, self._escape, self._bounds)
        rendering.add(self._nodes)
        return rendering.pieces


def _names_read(path: tuple[str, ...]) -> tuple[str, ...]:
    """Returns the variable names that a path may read.

    Outside a block, `this.name` reads the variable `name`.
    """
    return path[:2] if path[:1] == ("",) else path[:1]


def _walk(nodes: Sequence[Node]) -> Iterator[Node]:
    for node in nodes:
        yield node
        if isinstance(node, Block):
            yield from _walk(node.when_true + node.when_false)


class _Rendering:
    def __init__(self, values: Values, escape: Escape, bounds: Bounds) -> None:
        self.pieces: list[str] = []
        self._escape = escape
        self._bounds = bounds
        self._contexts: list[Any] = [values]
        self._indexes: list[int] = []
        self._steps = 0
        self._size = 0

    def add(self, nodes: Sequence[Node]) -> None:
        self._steps += len(nodes) + 1
        if self._steps > self._bounds.steps:
            raise TemplateError(f"takes more than {self._bounds.steps:,} steps to render")
        for node in nodes:
            if isinstance(node, Block):
                self._add_block(node)
                continue
            piece = self._text_of(node) if isinstance(node, Variable) else node
            self.pieces.append(piece)
            self._size += len(piece)
            self._bounds.check_size(self._size)

    def _text_of(self, variable: Variable) -> str:
        text = as_text(self._look_up(variable.path))
        return Authored(text) if variable.raw else self._escape(text)

    def _add_block(self, block: Block) -> None:
        value = self._look_up(block.path)
        if block.kind == "each" and isinstance(value, dict):
            value = list(value.values())
        if value is None or value is False or value in ("", []):
            self.add(block.when_false)
        elif block.kind == "if":
            self.add(block.when_true)
        elif isinstance(value, list):
            for index, item in enumerate(value):
                self._indexes.append(index)
                self._add_within(item, block.when_true)
                self._indexes.pop()
        else:
            self._add_within(value, block.when_true)

    def _add_within(self, context: Any, nodes: Sequence[Node]) -> None:
        self._contexts.append(context)
        self.add(nodes)
        self._contexts.pop()

    def _look_up(self, path: tuple[str, ...]) -> Any:
        """Returns the value at a dotted path, searching from the innermost block outward.

        An empty first name stands for `this`, the current item.
        """
        if not path or not path[0]:
            value = self._contexts[-1]
        elif path[0] == "@index":
            value = self._indexes[-1] if self._indexes else None
        else:
            holders = (c for c in reversed(self._contexts) if isinstance(c, dict) and path[0] in c)
            value = next(holders, {}).get(path[0])
        for name in path[1:]:
            value = value.get(name) if isinstance(value, dict) else None
        return value
