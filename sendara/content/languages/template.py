"""What every template language compiles to."""

import html
import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, Protocol

from sendara.core.errors import Code, SendaraError
from sendara.db import to_json

Values = Mapping[str, Any]
Escape = Callable[[str], str]

# `hrefs` marks links in a template's source with these. No input can hold a NUL.
_MARK = re.compile("(\x00[0-9]*;)")
# In an attribute only a reference with its semicolon counts: "?a=1&copy=2" holds no "©".
_REFERENCE = re.compile(r"&#?\w{1,32};")


class Bounds(NamedTuple):
    """The most that one rendering may take."""

    steps: int
    characters: int

    def check_size(self, characters: int) -> None:
        if characters > self.characters:
            raise TemplateError(f"renders to more than {self.characters:,} characters")


BODY_BOUNDS = Bounds(steps=50_000, characters=4_000_000)
# A subject is rendered for each recipient while the database's writer is held.
SUBJECT_BOUNDS = Bounds(steps=200, characters=10_000)


class Authored(str):
    """A piece that is the author's own: fixed text, or a value that they asked for unescaped."""

    __slots__ = ()


class Template(Protocol):
    @property
    def names(self) -> frozenset[str]:
        """The variables that it may read."""

    @property
    def literals(self) -> Iterable[str]:
        """Its fixed text, which can be encoded for the wire once for all recipients."""

    def pieces(self, values: Values) -> list[str]:
        """The output, unjoined, so that the literals in it can be recognised."""


class TemplateError(SendaraError):
    def __init__(self, problem: str) -> None:
        super().__init__(Code.INVALID_TEMPLATE, problem)


def literal_pieces(text: str) -> list[Authored]:
    """Splits fixed text so that each link mark is a piece of its own."""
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
    """For a value that stands inside a JSON string."""
    return to_json(text)[1:-1]


def unescape_attribute(text: str) -> str:
    return _REFERENCE.sub(lambda found: html.unescape(found[0]), text)


def one_line(text: str) -> str:
    """Fits text for a header: each run of line breaks becomes one space."""
    if text.isprintable():
        return text.strip()
    return " ".join(filter(None, text.splitlines())).strip()
