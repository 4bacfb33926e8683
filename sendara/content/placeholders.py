"""The inline language: `{{ name }}` is replaced, and everything else is text."""

import re
from collections.abc import Sequence

from sendara.content.template import Escape, Values, as_text, no_escape

_PLACEHOLDER = re.compile(r"\{\{\s*(\w+)\s*\}\}")


class Placeholders:
    def __init__(self, parts: Sequence[str], escape: Escape = no_escape) -> None:
        """`parts` alternates text and variable names, and starts and ends with text."""
        self._parts = list(parts)
        self._slots = self._parts[1::2]
        self._escape = escape
        self.names = frozenset(self._slots)
        self.literals = self._parts[::2]

    def pieces(self, values: Values) -> list[str]:
        pieces = self._parts.copy()
        pieces[1::2] = [self._escape(as_text(values.get(name))) for name in self._slots]
        return pieces


def parse(source: str, escape: Escape) -> Placeholders:
    return Placeholders(_PLACEHOLDER.split(source), escape)
