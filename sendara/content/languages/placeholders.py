"""Implements the simplest template language: `{{ name }}` is replaced, and all else is text."""

import re
from collections.abc import Sequence

from sendara.content.languages.template import Bounds, Escape, Values, as_text, literal_pieces

_PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")


class Placeholders:
    def __init__(self, parts: Sequence[str], escape: Escape, bounds: Bounds) -> None:
        """Builds the template. `parts` alternates text and variable names, starting with text."""
        self._escape = escape
        self._bounds = bounds
        self._slots: dict[str, list[int]] = {}
        self.literals: list[str] = []
        for position, part in enumerate(parts):
            if position % 2:
                self._slots.setdefault(part, []).append(len(self.literals))
                self.literals.append("")
            else:
                self.literals += literal_pieces(part)
        self.names = frozenset(parts[1::2])

    def pieces(self, values: Values) -> list[str]:
        pieces, size = self.literals.copy(), 0
        for name, positions in self._slots.items():
            text = self._escape(as_text(values.get(name)))
            size += len(text) * len(positions)
            for position in positions:
                pieces[position] = text
        self._bounds.check_size(size)
        return pieces


def parse(source: str, escape: Escape, bounds: Bounds) -> Placeholders:
    return Placeholders(_PLACEHOLDER.split(source), escape, bounds)
