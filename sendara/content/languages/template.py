"""Defines the interface that every template language compiles to, with its limits and escaping."""

import html
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from sendara.core.errors import Code, SendaraError
from sendara.db import to_json

Values = Mapping[str, Any]
Escape = Callable[[str], str]

# `link_rewriting` marks the links in a template's source with these. No input can hold a NUL.
_MARK = re.compile("(\x00[0-9]*;)")
# In an attribute only a reference with its semicolon counts: "?a=1&copy=2" holds no "©".
_REFERENCE = re.compile(r"&#?\w{1,32};")


class Bounds(NamedTuple):
    """Limits the steps that one rendering may take, and the characters that it may produce."""

    steps: int
    characters: int

    def check_size(self, characters: int) -> None:
        if characters > self.characters:
            raise TemplateError(f"renders to more than {self.characters:,} characters")


BODY_BOUNDS = Bounds(steps=50_000, characters=4_000_000)
# A subject is rendered for each recipient while the database's writer is held.
SUBJECT_BOUNDS = Bounds(steps=200, characters=10_000)


class Authored(str):
    """Marks output as the author's own: fixed text, or a value that they asked for unescaped."""

    __slots__ = ()


class Template(Protocol):
    @property
    def names(self) -> frozenset[str]:
        """Returns the names of the variables that the template may read."""

    @property
    def literals(self) -> Iterable[str]:
        """Returns the template's fixed text, which can be encoded once for all recipients."""

    def pieces(self, values: Values) -> list[str]:
        """Renders the template as a list of pieces, so that its fixed text can be recognised."""


class TemplateError(SendaraError):
    def __init__(self, problem: str) -> None:
        super().__init__(Code.INVALID_TEMPLATE, problem)


def literal_pieces(text: str) -> list[Authored]:
    """Splits a template's fixed text so that each link marker is a piece of its own."""
    return [Authored(piece) for piece in _MARK.split(text) if piece]


def render(template: Template, values: Values) -> str:
    return "".join(template.pieces(values))


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "" if value is None else to_json(value)


def no_escape(text: str) -> str:
    return text


def escape_html(text: str) -> str:
    return text if text.isalnum() else html.escape(text)


def escape_json(text: str) -> str:
    """Escapes text for use inside a JSON string, without adding the quotes."""
    return to_json(text)[1:-1]


def unescape_attribute(text: str) -> str:
    return _REFERENCE.sub(lambda found: html.unescape(found[0]), text)


def one_line(text: str) -> str:
    """Fits text for a header: each run of line breaks becomes one space."""
    if text.isprintable():
        return text.strip()
    return " ".join(filter(None, text.splitlines())).strip()
