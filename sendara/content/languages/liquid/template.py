"""Wraps a Liquid template so that it lists its variables and renders like the other languages."""

import re
from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager
from typing import Any, TextIO, cast

from liquid.exceptions import LiquidError

from sendara.content.languages.liquid.bounds import BoundedContext, count_tags, line_of
from sendara.content.languages.liquid.environment import NOW, environment
from sendara.content.languages.template import (
    Authored,
    Bounds,
    Escape,
    TemplateError,
    Values,
    escape_html,
    literal_pieces,
    no_escape,
)
from sendara.content.links import UNSUBSCRIBE_URL

# Other services' templates use these names for the unsubscribe link.
_UNSUBSCRIBE_ALIASES = frozenset({"unsubscribe_link", "preferences_url", "preference_link"})
# These filters accept any value without failing.
_HARMLESS_FILTERS = {"default", "upcase", "downcase", "capitalize", "strip", "escape", "url_encode"}
_HARMLESS_TAGS = {"if", "unless", "case", "comment", "#"}
_RISKY_TEST = re.compile(r"[{\[]%[^%]*?(?:[<>]|contains|\.\.)|[{\[]{2}[^{}\[\]]*?\.\.")

# Filters let these through for values that they cannot take; OSError is for a far-off date.
_FILTER_ERRORS = (ArithmeticError, LookupError, OSError, RecursionError, TypeError, ValueError)


class Liquid:
    def __init__(self, source: str, escape: Escape, bounds: Bounds, *, brackets: bool) -> None:
        env = environment(brackets=brackets, is_html=escape is escape_html)
        self._tags = count_tags(env, source)
        self._source = source
        self._marks = {piece for piece in literal_pieces(source) if piece.startswith("\x00")}
        self._bounds = bounds
        self._escape = no_escape if env.autoescape else escape
        with self._explained():
            self._template = env.from_string(source)
            analysis = self._template.analyze(include_partials=False)
        if unknown := sorted(analysis.filters.keys() - env.filters.keys()):
            raise TemplateError(f'uses the filter "{unknown[0]}", which Liquid does not have')
        self.uses = {_use(use.segments) for uses in analysis.variables.values() for use in uses}
        self.uses |= {(NOW, None)} if "date" in analysis.filters else set()
        self.names = frozenset(name for name, _ in self.uses)
        self.may_fail = not (
            analysis.filters.keys() <= _HARMLESS_FILTERS
            and analysis.tags.keys() <= _HARMLESS_TAGS
            and not _RISKY_TEST.search(source)
        )
        self.literals = [piece for node in self._template.nodes for piece in _literals(node)]

    def pieces(self, values: Values) -> list[str]:
        if UNSUBSCRIBE_URL in values:
            values = {**values, **dict.fromkeys(_UNSUBSCRIBE_ALIASES, values[UNSUBSCRIBE_URL])}
        context = BoundedContext(self._template, values, self._bounds, self._tags)
        output = _Output(self._escape, self._bounds, self._marks)
        with self._explained():
            self._template.render_with_context(context, cast(TextIO, output))
        return output.pieces

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except LiquidError as error:
            line = line_of(self._source, error.token.start_index) if error.token else ""
            raise TemplateError(f"{str(error.message)[:200]}{line}") from None
        except _FILTER_ERRORS as error:
            raise TemplateError(f"cannot be rendered: {str(error)[:200]}") from None


class _Output:
    """Collects Liquid's output as a list of pieces, keeping the author's text apart from values."""

    def __init__(self, escape: Escape, bounds: Bounds, marks: Set[str]) -> None:
        self.pieces: list[str] = []
        self._marks = marks
        self._escape = escape
        self._bounds = bounds
        self._size = 0

    def write(self, text: str) -> int:
        self._size += len(text)
        self._bounds.check_size(self._size)
        if isinstance(text, Authored):
            self.pieces.append(text)
        elif "\x00" in text:  # captured text brings its link marks along; no other NUL may pass
            marks = literal_pieces(self._escape(str(text)))
            self.pieces += (
                piece if piece in self._marks else piece.replace("\x00", "") for piece in marks
            )
        else:
            self.pieces.append(self._escape(str(text)))
        return len(text)


def _use(path: Sequence[object]) -> tuple[str, str | None]:
    """Returns the variable that a Liquid path reads, and the field if the path fixes one."""
    name, field = str(path[0]), path[1] if len(path) > 1 else None
    is_fixed = isinstance(field, str) and field not in ("size", "first")
    if name in _UNSUBSCRIBE_ALIASES:
        name = UNSUBSCRIBE_URL
    return name, str(field) if is_fixed else None


def _literals(node: Any) -> Iterator[str]:
    yield from getattr(node, "pieces", ())
    for child in node.children(None, include_partials=False):
        yield from _literals(child)
