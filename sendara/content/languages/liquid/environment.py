"""Configures Liquid with the standard tags and filters, and without any way to load a file.

Variables are JSON values that the library reads by key alone, so no Python object is reachable.
"""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from functools import cache
from typing import Any, TextIO

from liquid import Environment, RenderContext, Token
from liquid.builtin.content import ContentNode, Literal
from liquid.builtin.filters.misc import date
from liquid.builtin.filters.string import url_encode
from liquid.builtin.output import Output, OutputNode
from liquid.filter import with_context
from liquid.stringify import to_liquid_string
from liquid.undefined import is_undefined

from sendara.content.languages.template import BODY_BOUNDS, Authored, literal_pieces
from sendara.db import to_json

# The variable with the time of sending, in the account's zone.
NOW = "now"

_HIDDEN_BRACE = "\ud800"  # no input can hold a lone surrogate


class _Environment(Environment):
    loop_iteration_limit = BODY_BOUNDS.steps
    local_namespace_limit = BODY_BOUNDS.characters
    output_stream_limit = BODY_BOUNDS.characters


class _BracketEnvironment(_Environment):
    def tokenizer(self) -> Callable[[str], Iterator[Token]]:
        """Returns a tokenizer that treats `{{` as plain text, which the library's never does."""
        tokenize = super().tokenizer()
        return lambda source: (
            token._replace(value=token.value.replace(_HIDDEN_BRACE, "{"))
            for token in tokenize(source.replace("{", _HIDDEN_BRACE))
        )


class _TextNode(ContentNode):
    def __init__(self, token: Token, text: str) -> None:
        super().__init__(token, text)
        self.pieces = literal_pieces(text)

    def render_to_output(self, _: RenderContext, buffer: TextIO) -> int:
        return sum(map(buffer.write, self.pieces))


class _Text(Literal):
    node_class = _TextNode


class _ValueNode(OutputNode):
    def render_to_output(self, context: RenderContext, buffer: TextIO) -> int:
        value = self.expression.evaluate(context)
        if isinstance(value, dict):  # the library would write it as Python does
            value = to_json(value)
        if not isinstance(value, Authored):
            value = to_liquid_string(value, context.autoescape)
        return buffer.write(value)


class _Value(Output):
    node_class = _ValueNode


@cache
def environment(*, brackets: bool, is_html: bool) -> Environment:
    tag, value = (("[%", "%]"), ("[[", "]]")) if brackets else (("{%", "%}"), ("{{", "}}"))
    env = (_BracketEnvironment if brackets else _Environment)(
        tag_start_string=tag[0],
        tag_end_string=tag[1],
        statement_start_string=value[0],
        statement_end_string=value[1],
        autoescape=is_html,
    )
    del env.tags["include"], env.tags["render"]
    env.add_tag(_Text)
    env.add_tag(_Value)
    env.add_filter("date", _date)
    env.add_filter("url_encode", _already_escaped(lambda text: url_encode(text, environment=env)))
    env.add_filter("json", _json if is_html else _already_escaped(_json))
    return env


def _already_escaped(convert: Callable[[Any], str]) -> Callable[[Any], str]:
    return lambda value: Authored(convert(value))


def _json(value: Any) -> str:
    return to_json(None if is_undefined(value) else value)


@with_context
def _date(value: Any, form: Any, *, context: RenderContext) -> str:
    """Implements Liquid's `date` filter, with "now" as the sending time in the account's zone.

    The library's own filter would use the machine's clock and zone.
    """
    given = context.globals.get(NOW)
    now = datetime.fromisoformat(given) if isinstance(given, str) else datetime.now(UTC)
    if value in ("now", "today"):
        value = now
    elif type(value) is int or (isinstance(value, str) and value.isdecimal()):
        value = datetime.fromtimestamp(int(value), now.tzinfo)
    formatted: str = date(value, form, environment=context.env)
    return formatted
