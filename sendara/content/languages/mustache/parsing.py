"""Parses a Mustache template into a tree. Braces that do not form a tag are kept as text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from sendara.content.languages.template import Authored, TemplateError, literal_pieces

MAX_NESTING = 20

_PATH = r"(?:\.|@index|\w+(?:\.\w+)*)"
_TAG = re.compile(
    rf"""\{{\{{(?:
        (?P<comment>!)
      | \{{\s*+(?P<triple>{_PATH})\s*+\}}\}}\}}
      | \s*+(?P<keyword>[#](?:if|unless|each)\s|else\s++if\s|[#^/&]|)\s*+(?P<path>{_PATH})\s*+\}}\}}
    )""",
    re.VERBOSE,
)
_ANY_OPENING = re.compile(r"\{\{\s*+#\s*+(\w++)[^{}]*+\}\}")
_BLOCKS = "{{#x}}, {{^x}}, {{#if x}}, {{#unless x}} and {{#each xs}}"
_REST_OF_LINE = re.compile(r"[ \t]*(?:\r?\n|\Z)")


@dataclass(frozen=True, slots=True)
class Variable:
    path: tuple[str, ...]  # an empty one is the current item, and so is a first name of ""
    raw: bool


@dataclass(slots=True)
class Block:
    kind: str  # "section", "each" or "if"
    path: tuple[str, ...]
    when_true: list["Node"] = field(default_factory=list)
    when_false: list["Node"] = field(default_factory=list)


Node = Authored | Variable | Block


@dataclass(frozen=True, slots=True)
class _Tag:
    keyword: str
    name: str
    start: int
    end: int

    @property
    def path(self) -> tuple[str, ...]:
        if self.name == ".":
            return ()
        first, *rest = self.name.split(".")
        return ("", *rest) if first == "this" else (first, *rest)


@dataclass(slots=True)
class _Open:
    tag: _Tag
    closer: str | None  # None for `else if`, which ends with the block before it
    nodes: list[Node]
    otherwise: list[Node] | None  # None once its `else` has come


def parse(source: str) -> list[Node]:
    return _Parser(source).parse()


def _tags(source: str) -> Iterator[_Tag]:
    position, last_close = 0, source.rfind("}}")
    while match := _TAG.search(source, position):
        position = match.end()
        if match["comment"]:
            if position <= last_close:
                position = _end_of_comment(source, position)
                yield _Tag("!", "", match.start(), position)
        elif match["triple"]:
            yield _Tag("&", match["triple"], *match.span())
        elif (match["keyword"], match["path"]) == ("", "else"):
            yield _Tag("else", "", *match.span())
        else:
            yield _Tag(" ".join(match["keyword"].split()), match["path"], *match.span())


def _end_of_comment(source: str, start: int) -> int:
    """Returns the position at which a Mustache comment ends.

    A `{{!--` comment runs to the next `--}}`, so it can contain tags. If there is no `--}}` before
    the next such comment, it ends at the first `}}` instead.
    """
    if source.startswith("--", start):
        following = source.find("{{!--", start)
        end = source.find("--}}", start, following if following > 0 else None)
        if end > 0:
            return end + 4
    return source.index("}}", start) + 2


def _unsupported_opening(source: str, closing: _Tag) -> _Tag | None:
    """Finds the unsupported opening tag, such as `{{#with x}}`, that a closing tag belongs to."""
    for found in _ANY_OPENING.finditer(source, 0, closing.start):
        if found[1] == closing.name and not _TAG.match(source, found.start()):
            return _Tag("#", closing.name, *found.span())
    return None


class _Parser:
    def __init__(self, source: str) -> None:
        self._source = source
        self._root: list[Node] = []
        self._open: list[_Open] = []

    @property
    def _nodes(self) -> list[Node]:
        return self._open[-1].nodes if self._open else self._root

    def parse(self) -> list[Node]:
        position = 0
        for tag in _tags(self._source):
            start, end = self._extent(tag, position)
            self._nodes.extend(literal_pieces(self._source[position:start]))
            self._take(tag)
            position = end
        if self._open:
            unclosed = next(block for block in reversed(self._open) if block.closer)
            raise self._error(unclosed.tag, f"is never closed by {{{{/{unclosed.closer}}}}}")
        return self._root + literal_pieces(self._source[position:])

    def _extent(self, tag: _Tag, position: int) -> tuple[int, int]:
        """Returns the span of source that a tag replaces.

        That is the whole line if the tag prints nothing and stands alone on it.
        """
        start = position + len(self._source[position : tag.start].rstrip(" \t"))
        if tag.keyword not in ("", "&") and (start == 0 or self._source[start - 1] == "\n"):
            rest = _REST_OF_LINE.match(self._source, tag.end)
            if rest:
                return start, rest.end()
        return tag.start, tag.end

    def _take(self, tag: _Tag) -> None:
        match tag.keyword:
            case "!":
                pass
            case "" | "&":
                self._nodes.append(Variable(tag.path, raw=tag.keyword == "&"))
            case "#" | "^":
                self._begin(tag, "section", tag.name, inverted=tag.keyword == "^")
            case "#if" | "#unless":
                self._begin(tag, "if", tag.keyword[1:], inverted=tag.keyword == "#unless")
            case "#each":
                self._begin(tag, "each", "each")
            case "/":
                self._close(tag)
            case _:
                self._otherwise(tag)

    def _begin(self, tag: _Tag, kind: str, closer: str | None, *, inverted: bool = False) -> None:
        if len(self._open) >= MAX_NESTING:
            raise self._error(tag, f"is nested more than {MAX_NESTING} deep")
        block = Block(kind, tag.path)
        self._nodes.append(block)
        sides = [block.when_true, block.when_false]
        self._open.append(_Open(tag, closer, sides[inverted], sides[not inverted]))

    def _otherwise(self, tag: _Tag) -> None:
        innermost = self._open[-1] if self._open else None
        if innermost is None or innermost.otherwise is None:
            raise self._error(tag, "belongs to no block")
        innermost.nodes, innermost.otherwise = innermost.otherwise, None
        if tag.keyword == "else if":
            self._begin(tag, "if", None)

    def _close(self, tag: _Tag) -> None:
        while self._open and self._open[-1].closer is None:
            self._open.pop()
        expected = self._open.pop().closer if self._open else None
        if tag.name == expected:
            return
        if opening := _unsupported_opening(self._source, tag):
            raise self._error(opening, f"is not supported: the blocks are {_BLOCKS}")
        if expected is None:
            raise self._error(tag, "closes no block")
        raise self._error(tag, f"stands where {{{{/{expected}}}}} is expected")

    def _error(self, tag: _Tag, problem: str) -> TemplateError:
        line = self._source.count("\n", 0, tag.start) + 1
        column = tag.start - self._source.rfind("\n", 0, tag.start)
        text = self._source[tag.start : tag.end][:80]
        return TemplateError(f"line {line}, column {column}: {text} {problem}")
