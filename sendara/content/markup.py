"""Compiles Markdown and MJML into HTML that mail programs show well, with its CSS inlined.

Template tags and Outlook's conditional comments are hidden from the compilers, which would move or
escape them, and put back afterwards.
"""

import asyncio
import re
import secrets
import threading
from concurrent.futures import ThreadPoolExecutor
from enum import StrEnum
from functools import cache
from importlib.resources import files

from sendara.errors import invalid

# The compilers are native code that recurses, and a stack overflow would end the daemon. Nesting
# cannot be deeper than the number of opening marks, and the thread's stack has room for that.
_MOST_OPENINGS = 10_000
_STACK_BYTES = 256 * 1024 * 1024

_TAG = r"\{\{\{[^{}]*\}\}\}|\{\{[^{}]*\}\}"
_COMMENT = r"<!--.*?-->|<!\[[^<>]*\]>"
_LONE_BLOCK_TAG = r"^[ \t]*\{\{\s*(?:[#^/!]|else\b)[^{}]*\}\}[ \t]*(?=\r?$)"
_IN_MARKDOWN = re.compile(f"(?P<comment>{_COMMENT}|{_LONE_BLOCK_TAG})|{_TAG}", re.S | re.M)
_IN_HTML = re.compile(f"(?P<comment>{_COMMENT}|{_TAG})|<[a-zA-Z][^<>]*>", re.DOTALL)
# The inliner would put the missing <tbody> before the first row, which is inside the block.
_ROWS_IN_A_BLOCK = re.compile(r"<table\b[^<>]*>(?=(?:\s*<!--\w+-->)+\s*<tr\b)", re.IGNORECASE)


class Markup(StrEnum):
    MARKDOWN = "markdown"
    MJML = "mjml"


async def to_html(markup: Markup, source: str, field: str) -> str:
    if sum(map(source.count, "<([{")) > _MOST_OPENINGS:
        raise invalid(field, f"has over {_MOST_OPENINGS:,} tags and brackets")
    try:
        return await asyncio.wrap_future(_compiler().submit(_compile, markup, source))
    except ValueError as error:
        raise invalid(field, f"cannot be compiled: {_located(str(error), source)}") from None


@cache
def _compiler() -> ThreadPoolExecutor:
    usual = threading.stack_size(_STACK_BYTES)
    try:
        executor = ThreadPoolExecutor(max_workers=1)
        executor.submit(int)  # starts the thread while the size holds
    finally:
        threading.stack_size(usual)
    return executor


class _Shield:
    """Swaps text for stand-ins that pass through a compiler untouched."""

    def __init__(self) -> None:
        self._prefix = f"s{secrets.token_hex(6)}n"
        self._hidden: list[str] = []

    def word(self, match: re.Match[str]) -> str:
        self._hidden.append(match[0])
        return f"{self._prefix}{len(self._hidden) - 1}e"

    def comment(self, match: re.Match[str]) -> str:
        return f"<!--{self.word(match)}-->"

    def restore(self, html: str) -> str:
        word = rf"{self._prefix}(\d+)e"
        # In a code block or a title, a comment's brackets come back escaped.
        stand_in = re.compile(rf"(?:<|&lt;)!--{word}--(?:>|&gt;)|{word}")
        return stand_in.sub(lambda found: self._hidden[int(found[1] or found[2])], html)


def _compile(markup: Markup, source: str) -> str:
    import css_inline

    html = _from_markdown(source) if markup is Markup.MARKDOWN else _from_mjml(source)
    shield = _Shield()
    # Between table rows only a comment stays in place; within an element's tag, only a word fits.
    shielded = _IN_HTML.sub(
        lambda it: shield.comment(it) if it["comment"] else re.sub(_TAG, shield.word, it[0]), html
    )
    inlined = css_inline.inline(
        _ROWS_IN_A_BLOCK.sub(r"\g<0><tbody>", shielded),
        load_remote_stylesheets=False,
        keep_link_tags=True,
        keep_style_tags=markup is Markup.MJML,  # its media queries make the layout responsive
    )
    return shield.restore(inlined)


def _from_markdown(source: str) -> str:
    from markdown_it import MarkdownIt

    shield = _Shield()
    shielded = _IN_MARKDOWN.sub(
        lambda it: shield.comment(it) if it["comment"] else shield.word(it), source
    )
    body = MarkdownIt("commonmark").enable(["table", "strikethrough"]).render(shielded)
    layout = files(__package__).joinpath("markdown.html").read_text(encoding="utf-8")
    return layout.replace("<!-- body -->", shield.restore(body))


def _from_mjml(source: str) -> str:
    import mjml

    shield = _Shield()
    shielded = re.sub(_COMMENT, shield.comment, source, flags=re.DOTALL)
    try:
        return shield.restore(mjml.mjml2html(shielded, fonts={}))  # web fonts would report readers
    except ValueError:
        mjml.mjml2html(source)  # raises again, with a position in the text that the author wrote
        raise


def _located(message: str, source: str) -> str:
    """MJML's errors give byte offsets."""

    def line_and_column(found: re.Match[str]) -> str:
        before = source.encode()[: int(found[1])].decode(errors="ignore")
        line, column = before.count("\n") + 1, len(before) - before.rfind("\n")
        return f"at line {line}, column {column}"

    return re.sub(r"at position (\d+)(?::|\.\.)\d+", line_and_column, message)
