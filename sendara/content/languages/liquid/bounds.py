"""Limits the work of rendering Liquid where python-liquid's own limits do not.

The library limits nested loops, assignments and output. It does not limit consecutive loops, ranges
outside a loop, or filters that multiply their input. Its lexer also takes quadratic time on
unclosed tags.
"""

import re
from collections.abc import Callable, Sized
from typing import Any

from liquid import BoundTemplate, Environment, RenderContext, Token
from liquid.builtin.expressions.primitive import RangeLiteral

from sendara.content.languages.template import Bounds, TemplateError, Values

_MAX_TAGS = 5000
_MAX_TAG_LENGTH = 5000
_MAX_ARRAY_LENGTH = 2000
_MAX_NUMBER = 10**100
_CHARACTERS_IN_A_STEP = 1000
_TAGS_IN_A_STEP = 20


def count_tags(env: Environment, source: str) -> int:
    """Returns the number of Liquid tags in a source.

    Raises TemplateError if there are too many, or if a tag is unclosed or too long.
    """
    ends = {
        env.tag_start_string: env.tag_end_string,
        env.statement_start_string: env.statement_end_string,
    }
    opener, start = re.compile("|".join(map(re.escape, ends))), re.escape(env.tag_start_string)
    verbatim = re.compile(rf"{start}-?\s*(raw|doc)\b")
    count = position = 0
    while found := opener.search(source, position):
        count, end = count + 1, ends[found[0]]
        if count > _MAX_TAGS:
            raise TemplateError(f"has over {_MAX_TAGS:,} tags")
        if block := verbatim.match(source, found.start()):
            found = re.compile(rf"{start}-?\s*+end{block[1]}\b").search(source, block.end())
            if found is None:
                raise TemplateError(f"expected end{block[1]}{line_of(source, block.start())}")
        position = source.find(end, found.end(), found.end() + _MAX_TAG_LENGTH)
        if position < 0:
            raise TemplateError(f"expected {end} to end a tag{line_of(source, found.start())}")
    return count


def line_of(source: str, position: int) -> str:
    number = source.count("\n", 0, position) + 1
    return f" (line {number})"


class BoundedContext(RenderContext):
    def __init__(self, template: BoundTemplate, values: Values, bounds: Bounds, tags: int) -> None:
        super().__init__(template, globals=values)
        self._bounds = bounds
        self._steps = 0
        self._steps_in_a_turn = 1 + tags // _TAGS_IN_A_STEP

    def raise_for_loop_limit(self, length: int = 1) -> None:
        super().raise_for_loop_limit(length)
        self._spend(length * self._steps_in_a_turn)

    def filter(self, name: str, token: Token | None) -> Callable[..., object]:
        function = super().filter(name, token)

        def bounded(value: Any, *arguments: Any, **options: Any) -> object:
            self._bounds.check_size(_growth(name, value, arguments))
            result = function(value, *arguments, **options)
            size = _size(result)
            self._bounds.check_size(size)
            items = len(value) if isinstance(value, list | range) else 0
            self._spend(1 + items + (_size(value) + size) // _CHARACTERS_IN_A_STEP)
            return result

        return bounded

    def _spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > self._bounds.steps:
            raise TemplateError(f"takes more than {self._bounds.steps:,} steps to render")


def _growth(name: str, value: Any, arguments: tuple[Any, ...]) -> int:
    """Predicts how many characters a `replace` or `join` filter would add, before it is run."""
    if name == "replace" and len(arguments) == 2:
        return str(value).count(str(arguments[0])) * len(str(arguments[1]))
    if name == "join" and arguments and isinstance(value, Sized):
        return len(value) * len(str(arguments[0]))
    return 0


def _size(value: Any) -> int:
    if isinstance(value, list):
        _check_length(len(value))
        return sum(len(item) for item in value if isinstance(item, str))
    if isinstance(value, int) and abs(value) > _MAX_NUMBER:
        raise TemplateError("computes too large a number")
    return len(value) if isinstance(value, str) else 0


def _check_length(items: int) -> None:
    if items > _MAX_ARRAY_LENGTH:
        raise TemplateError(f"uses an array or a range of over {_MAX_ARRAY_LENGTH:,} items")


def _evaluate_range(literal: RangeLiteral, context: RenderContext) -> range:
    numbers = _unbounded_range(literal, context)
    _check_length(numbers.stop - numbers.start)
    return numbers


# The library has no hook for this, and makes ranges in several places.
_unbounded_range = RangeLiteral.evaluate
RangeLiteral.evaluate = _evaluate_range  # type: ignore[method-assign,assignment]
