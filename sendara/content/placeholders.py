"""The inline language: `{{ name }}` is replaced, and everything else is text."""

import re
from collections.abc import Sequence

from sendara.content.template import Escape, Values, as_text, literal_pieces, no_escape

_PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")


class Placeholders:
    def __init__(self, parts: Sequence[str], escape: Escape = no_escape) -> None:
        """`parts` alternates text and variable names, and starts with text."""
        self._escape = escape
        self._slots: list[tuple[int, str]] = []
        self.literals: list[str] = []
        for position, part in enumerate(parts):
            if position % 2:
                self._slots.append((len(self.literals), part))
                self.literals.append("")
            else:
                self.literals += literal_pieces(part)
        self.names = frozenset(parts[1::2])

    def pieces(self, values: Values) -> list[str]:
        pieces = self.literals.copy()
        for position, name in self._slots:
            pieces[position] = self._escape(as_text(values.get(name)))
        return pieces


def parse(source: str, escape: Escape) -> Placeholders:
    return Placeholders(_PLACEHOLDER.split(source), escape)
