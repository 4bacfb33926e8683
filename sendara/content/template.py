"""What every template language compiles to."""

import html
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Protocol

from sendara.db import to_json

Values = Mapping[str, Any]
Escape = Callable[[str], str]


class Template(Protocol):
    @property
    def names(self) -> frozenset[str]:
        """The variables that it reads."""

    @property
    def literals(self) -> Iterable[str]:
        """Its fixed text, which can be encoded for the wire once for all recipients."""

    def pieces(self, values: Values) -> list[str]:
        """The output, unjoined, so that the literals in it can be recognised."""


def render(template: Template, values: Values) -> str:
    return "".join(template.pieces(values))


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else to_json(value)


def no_escape(text: str) -> str:
    return text


def escape_html(text: str) -> str:
    return html.escape(text)


def one_line(text: str) -> str:
    """Fits text for a header: each run of line breaks becomes one space."""
    if text.isprintable():
        return text.strip()
    return " ".join(filter(None, text.splitlines())).strip()
